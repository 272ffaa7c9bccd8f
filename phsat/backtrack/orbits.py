"""Finding the completions of a cube of orbits by backtracking, in one compiled call.

A completion is a clique in the graph that joins two candidate orbits if their rows are orthogonal.
"""

import numpy as np

from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.prune import orthogonal_to_orbit
from phsat.matrices.problem import IntArray
from phsat.stats import Stats, Tally

# How often one search may test a candidate against an orbit. That takes under a second; a harder cube is split.
TEST_BUDGET = 200_000_000


def _index_of(rows: IntArray, row: int) -> int:
    """Return the index of `row` in the ascending array `rows`, by binary search."""
    low = 0
    high = len(rows) - 1
    while low < high:
        middle = (low + high) >> 1
        if rows[middle] < row:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _search(rows: Int1D, orbits: Int2D, n: int, out: Int2D) -> tuple[int, int]:
    """Fill each row of `out` with the ascending indices of a set of pairwise orthogonal orbits.

    Returns the number of sets and the number of nodes visited. The first is -1 if `out` is too small or the budget runs
    out. `lists[k]` has the candidates for orbit k, and those before `cursors[k]` have been tried.
    """
    missing = out.shape[1]
    lists = np.empty((missing + 1, len(rows)), np.int64)
    lengths = np.zeros(missing + 1, np.int64)
    cursors = np.zeros(missing + 1, np.int64)
    chosen = np.empty(missing, np.int64)
    for i in range(len(rows)):
        lists[0, i] = rows[i]
    lengths[0] = len(rows)
    depth = 0
    found = 0
    tests = 0
    nodes = 0
    while depth >= 0:
        if tests > TEST_BUDGET or (depth == missing and found == len(out)):
            return -1, nodes
        if depth == missing:
            for k in range(missing):
                out[found, k] = chosen[k]
            found += 1
            depth -= 1
        elif lengths[depth] - cursors[depth] < missing - depth:
            depth -= 1
        else:
            chosen[depth] = _index_of(rows, lists[depth, cursors[depth]])
            cursors[depth] += 1
            nodes += 1
            later = lists[depth, cursors[depth] : lengths[depth]]
            tests += len(later) + 50  # The set-up costs about as much as 50 tests.
            kept = orthogonal_to_orbit(later, orbits[chosen[depth]], n)
            depth += 1
            for i in range(len(kept)):
                lists[depth, i] = kept[i]
            lengths[depth] = len(kept)
            cursors[depth] = 0
    return found, nodes


def orbit_cliques(cube: Cube, most: int, tally: Tally | None = None) -> IntArray | None:
    """Return the completions of a cube of orbits, as rows of candidate indices.

    Returns None if there are more than `most`, or if the search exceeds `TEST_BUDGET`.
    """
    assert cube.cycles
    out = np.empty((most, cube.missing), np.int64)
    found, nodes = _search(cube.candidates, cube.cycles.orbits(cube.candidates), cube.order, out)
    if tally:
        tally.add(Stats(nodes=nodes))
    return None if found < 0 else out[:found].copy()
