"""The weighted tree of partial Hadamard matrices that the method `cubes` searches.

A *cube* is the first rows of a matrix, with the candidates for the other rows and a weight. Splitting a cube adds one
row. Symmetric choices are tried only once and get a larger weight, so the weights still add up to the number of all
Hadamard matrices. docs/mathematics.md has the proofs.

Read `cube.py` first, then `split.py`, and then `tree.py`, which walks the tree. The other files serve these three:

    candidates.py   lists the rows that are orthogonal to a cube's rows
    prune.py        drops candidates that are in no completion, with the kernels of bitsets.py
    group.py        finds a cube's symmetries
    branches.py     splits a large leaf cheaply, just before it is solved
    weigh.py        turns the completions of a leaf into a number of matrices
    solved.py       holds the results so far
    given.py        makes a cube from a user's rows
    cyclic/         has the tree for matrices with a prescribed automorphism
"""
