"""The completions of a cube of orbits as cliques among its candidates, in one compiled call."""

import numpy as np

from phsat.compiled.kernels import kernel
from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.prune import orthogonal_to_orbit
from phsat.matrices.problem import IntArray
from phsat.stats import Stats, Tally

TEST_BUDGET = 200_000_000  # Of one candidate against an orbit: under a second. A cube that needs more is split.


@kernel
def _search(rows: IntArray, orbits: IntArray, n: int, out: IntArray) -> tuple[int, int]:
    """Fill `out` with ascending lists of pairwise orthogonal orbits.

    Returns how many there are, or -1 for too much; and the nodes.
    `lists[k]` has the candidates for orbit k, and those before `cursors[k]` have been tried.
    """
    missing = out.shape[1]
    lists = np.empty((missing + 1, len(rows)), np.int64)
    lengths = np.zeros(missing + 1, np.int64)
    cursors = np.zeros(missing + 1, np.int64)
    chosen = np.empty(missing, np.int64)
    lists[0] = rows
    lengths[0] = len(rows)
    depth = 0
    found = 0
    tests = 0
    nodes = 0
    while depth >= 0:
        if tests > TEST_BUDGET or (depth == missing and found == len(out)):
            return -1, nodes
        if depth == missing:
            out[found] = chosen
            found += 1
            depth -= 1
        elif lengths[depth] - cursors[depth] < missing - depth:
            depth -= 1
        else:
            chosen[depth] = np.searchsorted(rows, lists[depth, cursors[depth]])
            cursors[depth] += 1
            nodes += 1
            later = lists[depth, cursors[depth] : lengths[depth]]
            tests += len(later) + 50  # The set-up costs as much as these.
            kept = orthogonal_to_orbit(later, orbits[chosen[depth]], n)
            depth += 1
            lists[depth, : len(kept)] = kept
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
