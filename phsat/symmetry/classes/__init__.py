"""Equivalence classes of matrices: telling them apart, collecting them, and getting from a class to its matrices.

Start with `descendants.py`, which finds the isomorphism classes of 0/1 matrices that come from one Hadamard class.
`corners.py` does so for generations 1 to 3, and `mass.py` has the formulas for counting the matrices of a class.

`catalogue.py` collects the Hadamard classes of one order, and finds more with `switching.py`. `batch.py` defines the
batches in which classes are passed on, and `saved.py` stores them.

`register.py` tells Hadamard classes apart exactly, with the hash table of `numbering.py`, and `distinct.py` does so for
0/1 matrices. `classifier.py` sorts a user's matrices into classes. `names.py` gives each class a permanent name, with
the help of `largest.py`.
"""
