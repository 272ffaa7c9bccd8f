"""Formulas that are independent of any solver, and their translations for solvers.

Start with `formula.py`: a formula consists of clauses and of *sums*, which say that exactly k of some variables are
true. `cnf.py` translates the sums to clauses, and `cpsat.py` translates a formula to CP-SAT.
"""
