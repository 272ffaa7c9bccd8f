"""Exporting formulas for other solvers, and reading their answers back.

Start with `instances.py`. An *instance* is an exported formula, and its file describes itself in comments. `files.py`
writes an instance as DIMACS, iCNF, OPB or a CP-SAT model, and `encoding.py` offers it as Python objects. On the way
back, `answers.py` parses a solver's output, and `decoding.py` turns the models into checked matrices. `cube_records.py`
records the cubes of the block designs in an instance, and `manifest.py` describes a folder that has a file for each
cube.
"""
