"""The solvers, behind one interface: given a formula, list its models.

Read `loop.py` first. It defines the interface `Solver`, and the loop that finds a model, blocks it and solves again.
`pysat.py`, `cpsat.py` and `program.py` implement the interface for python-sat's solvers, for CP-SAT and for outside
programs. `registry.py` turns the name that a user gives into a `Backend`, and `capabilities.py` is the table of what
each engine can do. Backtracking uses no formula, and is in `phsat.backtrack`.
"""
