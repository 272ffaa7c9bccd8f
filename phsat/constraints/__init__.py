"""A user's constraints on a matrix: clauses, given cells and a structure.

Start with `constraints.py`, which holds them all, adds them to a formula, and tests finished matrices against them.
Clauses come in through `reading.py`. It reads each file (`dimacs.py`) or Python object (`objects.py`), and `clauses.py`
joins them in one numbering. `group.py` finds the permutations of rows and columns that preserve the constraints.
"""
