"""Equivalence classes of matrices: telling them apart, collecting them, and getting from a class to its matrices.

Start with `descendants.py`, which finds the isomorphism classes of 0/1 matrices that come from one Hadamard class.
`transversal.py` then lists the matrices of such a class, and `mass.py` has the formulas for counting them.

`catalogue.py` collects the Hadamard classes of one order, and finds more with `switching.py`. `batch.py` defines the
batches in which classes are passed on, and `shelf.py` and `saved.py` store them.

`register.py` and `forms.py` tell Hadamard classes apart exactly, and `distinct.py` does so for 0/1 matrices.
`numbering.py` and `seen.py` hold the keys of the classes met so far. `classifier.py` sorts a user's matrices into
classes. `names.py` gives each class a permanent name, from the canonical matrix that `canonical.py`, `largest.py` and
`tied_rows.py` find.
"""
