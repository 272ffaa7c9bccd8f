"""The jobs that write work for other programs, or check what those have done.

Read `export.py` first, which writes a problem as one formula for another solver. `export_cubes.py` writes it as a
folder of small formulas instead. `decode.py` turns a solver's answer back into matrices or a count. `certificates.py`
writes and checks the certificate of a count.
"""
