"""Formulas that are independent of any solver, and their translations for solvers.

Start with `formula.py`: a formula consists of clauses and of *sums*, which say that exactly k of some variables are
true. `builder.py` helps an encoding to make one. `cnf.py` translates the sums to clauses, calling PySAT through
`card_enc.py` where it needs to, and `cpsat.py` translates a formula to CP-SAT. `exclusions.py` merges binary clauses
into at-most-one constraints.
"""
