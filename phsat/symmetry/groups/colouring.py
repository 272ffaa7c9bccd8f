"""Colour refinement of a graph, to estimate how much searching bliss will need to find its automorphisms.

bliss is the program for graph isomorphism that igraph contains. It must search among the vertices that refinement
cannot tell apart.
"""

from collections.abc import Iterator

import numpy as np

from phsat.matrices.problem import IntArray


def _scattered(numbers: IntArray) -> IntArray:
    """Hash each number, so that different sets of numbers rarely have the same sum of hashes."""
    words = (numbers + 1).astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    words = (words ^ (words >> np.uint64(31))) * np.uint64(0xBF58476D1CE4E5B9)
    return (words ^ (words >> np.uint64(29))).view(np.int64)


def alike_vertices(edges: IntArray, colours: IntArray) -> Iterator[int]:
    """Yield how many vertices share their colour with another: at first, and after each round that splits a colour.

    A round gives different colours to vertices whose neighbours have different colours. In a path of five vertices
    the first round tells the ends from the rest, and the second finds the middle:

    >>> list(alike_vertices(np.array([[0, 1], [1, 2], [2, 3], [3, 4]]), np.zeros(5, np.int64)))
    [5, 5, 4]
    """
    tails, heads = np.concatenate([edges, edges[:, ::-1]]).T
    colours_before = 0
    while True:
        _, colours, sizes = np.unique(colours, return_inverse=True, return_counts=True)
        if len(sizes) <= colours_before:
            return
        colours_before = len(sizes)
        yield int(sizes[sizes > 1].sum())
        sums = _scattered(colours + len(sizes))  # A vertex's own colour is hashed apart from those of its neighbours.
        np.add.at(sums, tails, _scattered(colours)[heads])
        colours = sums
