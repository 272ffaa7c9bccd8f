"""The searches that need no Hadamard classes.

Read `entries.py` first. It has the two searches over the entries of a matrix: a solver on the cell encoding, and the
paper's backtracking. `cells.py` and `partitions.py` offer them as routes, and `proof.py` writes DRAT proofs.
`given_rows.py` is separate: it completes a matrix of which some rows are given.
"""
