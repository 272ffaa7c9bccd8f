"""The symmetry of matrices: automorphism groups, equivalence classes, and symmetry that the user prescribes.

There are three folders, and each builds on those before it. `groups` has permutation groups, and finds the group and
the canonical form of a matrix. `classes` tells classes apart, collects them, and lists the matrices in them.
`structures` finds the matrices of a class that are symmetric, skew or circulant, or have a given automorphism.

Start with `groups/graphs.py`, and then read `classes/descendants.py`. docs/mathematics.md has the arguments that the
code relies on. In the names of variables, a `line` is a row or a column.
"""
