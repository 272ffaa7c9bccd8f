"""The jobs that write work for other programs, or check what those have done.

Read `export.py` first, which writes a problem as one formula for another solver. `export_cubes.py` writes it as a
folder of small formulas instead. `decode.py` turns a solver's answer back into matrices, and `claims.py` tries to
refute an answer that says there are no more. `certify.py` writes a certificate of a count, and `check.py` checks one.
"""
