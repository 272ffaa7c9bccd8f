"""The jobs that search for matrices of one size.

The planner has already decided how to search, and `phsat.search` does the searching. The jobs here open the checkpoint,
start the search, and make a result of what it yields.

Read `count.py` first, and then `enumerate.py`. `sample.py` draws random matrices, and `estimate.py` estimates a count
that is too expensive to compute. `complete.py` fills in a partial matrix, and `conflicts.py` explains why that is
impossible if it is. `conjecture.py` tests the paper's Conjectures 5.1 and 5.2.
"""
