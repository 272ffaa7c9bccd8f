"""The solvers, behind one interface: given a formula, list its models.

`phsat/blocking_loop.py` defines the interface `Solver`. `pysat.py`, `cpsat.py` and `program.py` implement it for
python-sat's solvers, for CP-SAT and for outside programs. `registry.py` turns the name that a user gives into a
`Backend`, and `capabilities.py` is the table of what each engine can do. `answers.py` parses the output of a solver
program, and `claims.py` settles its word that no model is left. Backtracking uses no formula, and is in
`phsat.backtrack`.
"""
