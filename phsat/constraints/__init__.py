"""A user's constraints on a matrix: clauses, given cells and a structure.

Start with `constraints.py`, which holds them all and adds them to a formula. Clauses come in through `reading.py`. It
reads each file (`dimacs.py`) or Python object (`objects.py`, with `shapes.py`) into a `Draft` (`draft.py`), and
`clauses.py` joins the drafts in one numbering. `checking.py` tests finished matrices against the constraints, and
`group.py` finds the permutations of rows and columns that preserve them.
"""
