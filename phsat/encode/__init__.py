"""Turning a problem into a formula, and exchanging formulas and answers with other solvers.

`formulas/` defines a formula that is independent of any solver, and translates it to CNF and to CP-SAT. `encodings/`
has the ways to write a problem as such a formula. `constraints/` reads and checks what a user requires in addition,
such as clauses. `exchange/` writes the files for other solvers, and reads their answers.

Read `formulas/formula.py` first, and then `encodings/cells.py`, which has a variable for each entry of the matrix.
"""
