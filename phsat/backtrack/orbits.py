"""The completions of a cube of orbits as cliques among its candidates, in one compiled call."""

import numpy as np

from phsat.compiled.kernels import inline_kernel, kernel
from phsat.compiled.signatures import Int1D, Int2D
from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.prune import orthogonal_to_orbit
from phsat.matrices.problem import IntArray
from phsat.stats import Stats, Tally

TEST_BUDGET = 200_000_000  # Of one candidate against an orbit: under a second. A cube that needs more is split.


@inline_kernel
def _index_of(rows: IntArray, row: int) -> int:
    """Where a row stands among some that are in ascending order."""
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
    """Fill `out` with ascending lists of pairwise orthogonal orbits.

    Returns how many there are, or -1 for too much; and the nodes.
    `lists[k]` has the candidates for orbit k, and those before `cursors[k]` have been tried.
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
            tests += len(later) + 50  # The set-up costs as much as these.
            kept = orthogonal_to_orbit(later, orbits[chosen[depth]], n)
            depth += 1
            for i in range(len(kept)):
                lists[depth, i] = kept[i]
            lengths[depth] = len(kept)
            cursors[depth] = 0
    return found, nodes


def orbit_cliques(cube: Cube, most: int, tally: Tally | None = None) -> IntArray | None:
    """The completions of a cube as candidate indices. None if there are more than `most`, or the budget ends."""
    assert cube.cycles
    out = np.empty((most, cube.missing), np.int64)
    found, nodes = _search(cube.candidates, cube.cycles.orbits(cube.candidates), cube.order, out)
    if tally:
        tally.add(Stats(nodes=nodes))
    return None if found < 0 else out[:found].copy()
