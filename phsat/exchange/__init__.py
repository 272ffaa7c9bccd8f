"""Exporting formulas for other solvers, and reading their answers back.

Start with `instances.py`. An *instance* is an exported formula, and its file describes itself in comments. `files.py`
writes an instance as DIMACS, iCNF, OPB or a CP-SAT model, and `encoding.py` offers it as Python objects. On the way
back, `decoding.py` turns a solver's models into checked matrices, and `edits.py` holds them to the constraints that a
user has added to the file. `manifest.py` describes a folder that has a file for each cube.
"""
