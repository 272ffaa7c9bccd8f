"""Permutation groups, and the graphs and invariants from which the automorphism group of a matrix is found.

Start with `graphs.py`. It turns a matrix into a graph, whose group and canonical form igraph computes; `profiles.py`
gives it invariants that make this faster. `permutations.py`, `chain.py` and `actions.py` compute orbits, stabilisers,
cosets and centralisers.

The other files are compiled code for large batches of Hadamard matrices. `fingerprints.py` and
`switched_fingerprints.py` make a hash of each matrix's class, and `refinement.py` finds exact canonical forms.
"""
