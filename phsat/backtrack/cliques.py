"""Finding the completions of a cube by backtracking, with one compiled call for each branch.

A completion is a clique in the graph that joins orthogonal candidates. The search branches on a scarce quota (see
`cubes/prune.py`), since every completion must contain one of that quota's few candidates.

In a cube whose candidates are orbits of rows, the graph joins two orbits if all their rows are orthogonal.
"""

from collections.abc import Iterable

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.cubes.bitsets import BARRED, EVERY, fill_neighbours, scarce_quotas
from phsat.cubes.branches import Branch, candidate_indices, only_branch, small_branches
from phsat.cubes.cube import Cube
from phsat.cubes.cyclic.prune import orthogonal_to_orbit
from phsat.matrices.problem import IntArray

NODE_BUDGET = 2_000_000  # Under a second. A cube that needs more is split instead.
FEW = 1024  # A branch with more candidates than this is cut into smaller ones, which choose their quotas anew.
QUOTAS = 126  # How many quotas the search tracks. With the sets EVERY and BARRED, they fill vector registers exactly.
QUOTAS_OF_A_BRANCH = 30  # Most branches fail within a few nodes, so they track fewer quotas to save on the set-up.

# The indices into the array `counters`.
FOUND = 0  # The matrices in `out`.
WORK = 1  # The nodes and the cost of set-ups, which together are held to NODE_BUDGET.
NODES = 2  # The nodes alone, for the statistics.


def _take_all(
    prefix: IntArray, chosen: IntArray, depth: int, rows: IntArray, free: IntArray, out: IntArray, counters: IntArray
) -> None:
    """Complete a matrix with all the rows in the set `free`, and record it if those are pairwise orthogonal.

    The set must have exactly as many rows as are missing. If `out` is full, this ends the search by using up its
    budget.
    """
    n = out.shape[1]
    at = depth
    for w in range(len(free)):
        word = free[w]
        while word:
            row = rows[64 * w + popcount((word & -word) - 1)]
            chosen[at] = row
            for k in range(depth, at):
                if 2 * popcount(row ^ chosen[k]) != n:
                    return
            word = word & (word - 1)
            at = at + 1
    if counters[FOUND] == len(out):
        counters[WORK] = NODE_BUDGET
        return
    for k in range(n):
        out[counters[FOUND], k] = prefix[k] if k < len(prefix) else chosen[k - len(prefix)]
    counters[FOUND] += 1


@kernel
def _on_bit_sets(prefix: Int1D, rows: Int1D, n: int, triples: Int2D, quotas: int, out: Int2D, counters: Int1D) -> None:
    """Add to `out` every completion of the prefix, for at most `FEW` candidates `rows`.

    The search tracks the `quotas` scarcest quotas as bit sets, and always branches on the one with the fewest
    candidates to spare. It ends early if the budget runs out.
    """
    counters[WORK] += 200  # The set-up costs about as much as 200 nodes.
    sets, first_needs = scarce_quotas(prefix, rows, n, triples, quotas, False)
    (words, count) = sets.shape
    missing = n - len(prefix)
    if first_needs[EVERY] > len(rows):
        return
    near = np.empty((len(rows), words), np.int64)
    known = np.zeros(len(rows), np.bool_)
    free = np.empty((missing + 1, words), np.int64)
    needed = np.empty((missing + 1, count), np.int64)
    spare = np.empty(count, np.int64)
    chosen = np.empty(missing, np.int64)
    depth = 0
    for w in range(words):
        free[0, w] = sets[w, EVERY] & ~sets[w, BARRED]
    for c in range(count):
        needed[0, c] = first_needs[c]
    while depth >= 0 and counters[WORK] < NODE_BUDGET:
        counters[WORK] += 1
        counters[NODES] += 1
        left = depth
        for w in range(words):
            left += popcount(free[depth, w])
        if left <= missing:
            if left == missing:
                _take_all(prefix, chosen, depth, rows, free[depth], out, counters)
            depth -= 1
            continue
        for c in range(count):
            spare[c] = -needed[depth, c]
        for w in range(words):
            word = free[depth, w]
            if word:
                for c in range(count):
                    spare[c] += popcount(word & sets[w, c])
        best = 1 << 62  # The smallest spare in the high bits, and the index of its set in the low 16.
        for c in range(count):
            best = min(best, (spare[c] << 16) | c if needed[depth, c] > 0 else 1 << 62)
        if best < 0:
            depth -= 1
            continue
        at = 0
        while not free[depth, at] & sets[at, best & 0xFFFF]:
            at += 1
        options = free[depth, at] & sets[at, best & 0xFFFF]
        bit = popcount((options & -options) - 1)
        index = 64 * at + bit
        if not known[index]:
            fill_neighbours(rows, index, n, near[index])
            known[index] = True
        free[depth, at] ^= 1 << bit
        chosen[depth] = rows[index]
        filled = -(needed[depth, best & 0xFFFF] == 1)
        for w in range(words):
            free[depth + 1, w] = free[depth, w] & near[index, w] & ~(sets[w, best & 0xFFFF] & filled)
        for c in range(count):
            needed[depth + 1, c] = needed[depth, c] - ((sets[at, c] >> (bit & 63)) & 1)
        depth += 1


def cliques(
    cube: Cube, most: int, stop: Stop, branches: Iterable[Branch] | None = None, tally: Tally | None = None
) -> IntArray | None:
    """Return the completions of a cube, or of some of its branches, as rows of candidate indices.

    The result may include matrices that exceed the cube's peak, which weighing discards. Returns None if there are more
    than `most`, or if the search exceeds `NODE_BUDGET`.
    """
    out = np.empty((most, cube.order), np.int64)
    counters = np.zeros(3, np.int64)
    for prefix, rows, triples in small_branches(cube, [only_branch(cube)] if branches is None else branches, FEW, stop):
        quotas = QUOTAS if len(prefix) == len(cube.prefix) else QUOTAS_OF_A_BRANCH
        _on_bit_sets(prefix, rows, cube.order, triples, quotas, out, counters)
        if counters[WORK] >= NODE_BUDGET:
            break
    if tally:
        tally.add(Stats(nodes=int(counters[NODES])))
    if counters[WORK] >= NODE_BUDGET:
        return None
    return candidate_indices(cube.candidates, out[: counters[FOUND], len(cube.prefix) :].copy())


# How often one search may test a candidate against an orbit. That takes under a second; a harder cube is split.
TEST_BUDGET = 200_000_000


@kernel
def _search_orbits(rows: Int1D, orbits: Int2D, n: int, out: Int2D) -> tuple[int, int]:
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
            chosen[depth] = np.searchsorted(rows, lists[depth, cursors[depth]])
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
    found, nodes = _search_orbits(cube.candidates, cube.cycles.orbits(cube.candidates), cube.order, out)
    if tally:
        tally.add(Stats(nodes=nodes))
    return None if found < 0 else out[:found].copy()
