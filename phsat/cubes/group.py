"""The symmetry group of a cube, and its orbits on the candidates.

The group consists of the permutations of columns, with changes of sign, that preserve the prefix. It is computed as the
automorphism group of a coloured graph.
"""

from collections.abc import Callable
from functools import partial
from itertools import accumulate

import numpy as np

from phsat.core.errors import MismatchError
from phsat.cubes.candidates import column_runs
from phsat.cubes.cube import Cube
from phsat.matrices.arrays import are_equal
from phsat.matrices.packed import unpack_rows
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.graphs import ColouredGraph, signed_graph, with_cycles
from phsat.symmetry.groups.permutations import orbit_labels

OCTETS = unpack_rows(np.arange(256), 8)[:, ::-1]


def cube_graph(cube: Cube) -> ColouredGraph:
    """Return the coloured graph whose automorphisms are the symmetries of a cube.

    They may permute the root's rows. They fix each candidate that joined the prefix later, and so preserve the marks.
    """
    colours = np.maximum((np.arange(len(cube.prefix)) - cube.free) // cube.rows_of_a_candidate + 1, 0)
    graph = signed_graph(unpack_rows(cube.prefix, cube.order)[:, ::-1], colours)
    return with_cycles(graph, cube.cycles.bits) if cube.cycles else graph


def group_order(cube: Cube) -> int:
    """The order of a cube's group, modulo sign and modulo the automorphism that all its completions have."""
    return cube.group or cube_graph(cube).group_order() // (2 * cube.rows_of_a_candidate)


def generators(cube: Cube) -> IntArray:
    """Return generators of a cube's group, one in each row of an array.

    The generator `row` moves bit j of a packed word to bit `row[j] // 2`, and flips it if `row[j]` is odd.
    """
    if cube.group == 1:
        return np.zeros((0, cube.order), np.int64)
    return cube_graph(cube).generators()[:, : 2 * cube.order : 2]


def _images(rows: IntArray, generator: IntArray) -> IntArray:
    """Apply a generator to each of some packed rows, eight bits at a time."""
    images = np.zeros_like(rows)
    for low in range(0, len(generator), 8):
        some = generator[low : low + 8]
        images |= ((OCTETS[:, : len(some)] ^ (some & 1)) @ (1 << (some >> 1)))[(rows >> low) & 255]
    return images


def _sorted_in_runs(rows: IntArray, runs: list[int], n: int) -> IntArray:
    """Return a normal form of each row, shared by all rows that differ only by sign and by permutations within runs."""
    words = rows.view(np.uint64)
    singles = np.uint64(sum(run for run in runs if run.bit_count() == 1))
    own = words & singles
    negated = ~words & singles
    for run in (run for run in runs if run.bit_count() > 1):
        lowest = np.array([0, *accumulate(1 << bit for bit in range(n) if (run >> bit) & 1)], np.uint64)
        minus = np.bitwise_count(words & np.uint64(run))
        own |= lowest.take(minus)
        negated |= lowest[::-1].take(minus)
    return np.minimum(own, negated).view(np.int64)


def _as_permutation(images: IntArray, points: IntArray) -> IntArray:
    """Return the inverse of the map from the ascending `points` to their `images`, as a permutation of indices.

    Raises `MismatchError` if the images are not a rearrangement of the points.
    """
    inverse = np.argsort(images)
    if not are_equal(images[inverse], points):
        raise MismatchError("the candidates of a cube are not closed under its group.")
    return inverse


def orbits_of_rows(moves: IntArray, rows: IntArray, normal_form: Callable[[IntArray], IntArray]) -> IntArray:
    """Label each row with the index of the first row in its orbit under `moves`, which are `generators`.

    The rows must be ascending, and in the form that the function `normal_form` gives.
    """
    permutations = (_as_permutation(normal_form(_images(rows, each)), rows) for each in moves)
    return orbit_labels(len(rows), permutations)


def candidate_orbits(cube: Cube) -> IntArray:
    """Label each candidate with a number for its orbit. The labels do not depend on the choice of generators.

    The permutations of equal columns form a normal subgroup, which is often most of the group. So the candidates are
    first reduced to one row for each orbit of that subgroup, and the generators are applied only to those rows.
    """
    if cube.group == 1:
        return np.arange(len(cube.candidates))
    n = cube.order
    runs = column_runs(cube, cube.order)
    keys = _sorted_in_runs(cube.candidates, runs, n)
    points = np.sort(keys)
    points = points[np.concatenate([[True], points[1:] != points[:-1]])]
    run_of = ((np.array(runs, np.uint64)[:, None] >> np.arange(n, dtype=np.uint64)) & 1).argmax(axis=0)

    # A generator that stays within the runs, and negates all columns or none, changes no normal form.
    moves = generators(cube)
    moves = moves[((run_of[moves >> 1] != run_of) | ((moves ^ moves[:, :1]) & 1)).any(axis=1)]
    return orbits_of_rows(moves, points, partial(_sorted_in_runs, runs=runs, n=n))[np.searchsorted(points, keys)]
