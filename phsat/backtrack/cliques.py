"""The completions of a cube as cliques among its candidates, in one compiled call for each branch."""

from collections.abc import Iterable

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import inline_kernel, kernel
from phsat.compiled.signatures import Int1D, Int2D
from phsat.cubes.bitsets import BARRED, EVERY, fill_neighbours, scarce_quotas
from phsat.cubes.branches import Branch, candidate_indices, only_branch
from phsat.cubes.cube import Cube
from phsat.cubes.prune import orthogonal, within_budget
from phsat.matrices.problem import IntArray
from phsat.stats import Stats, Tally

NODE_BUDGET = 2_000_000  # Under a second. A cube that needs more is split instead.
FEW = 1024  # Candidates. Up to here the search is on bit sets; above, the quotas are chosen anew for each row.
QUOTAS = 126  # With the two other sets, whole vectors.
QUOTAS_OF_A_BRANCH = 30  # Most branches fail within a few nodes, so for them the set-up counts.
FOUND = 0
WORK = 1
NODES = 2


@inline_kernel
def _take_all(
    prefix: IntArray, chosen: IntArray, depth: int, rows: IntArray, free: IntArray, out: IntArray, counters: IntArray
) -> None:
    """Record the matrix of all the rows that are left, if they are orthogonal. There are just enough of them."""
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
            word = word & word - 1
            at = at + 1
    if counters[FOUND] == len(out):
        counters[WORK] = NODE_BUDGET
        return
    for k in range(n):
        out[counters[FOUND], k] = prefix[k] if k < len(prefix) else chosen[k - len(prefix)]
    counters[FOUND] += 1


@kernel
def _on_bit_sets(prefix: Int1D, rows: Int1D, n: int, triples: Int2D, quotas: int, out: Int2D, counters: Int1D) -> None:
    """Record every completion among few rows. The search always fills the quota with the fewest rows to spare."""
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
        best = 1 << 62
        for c in range(count):
            best = min(best, spare[c] << 16 | c if needed[depth, c] > 0 else 1 << 62)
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
            needed[depth + 1, c] = needed[depth, c] - (sets[at, c] >> (bit & 63) & 1)
        depth += 1


@kernel
def _search(
    given: Int1D,
    rows: Int1D,
    n: int,
    peak: int,
    triples: Int2D,
    quotas: int,
    out: Int2D,
    counters: Int1D,
) -> None:
    """Add whole matrices to `out`, until the search or the budget ends. `counters` has FOUND, WORK and NODES.

    `lists[k]` has the candidates for row k. Those of a scarce quota come first, and `ends[k]` are tried.
    """
    top = len(given)
    prefix = np.empty(n, np.int64)
    lists = np.empty((n, len(rows)), np.int64)
    lengths = np.zeros(n, np.int64)
    cursors = np.zeros(n, np.int64)
    ends = np.zeros(n, np.int64)
    for k in range(top):
        prefix[k] = given[k]
    depth = top
    while True:
        if len(rows) <= FEW:
            _on_bit_sets(prefix[:depth], rows, n, triples, quotas, out, counters)
            depth -= 1
        else:
            sets, needed = scarce_quotas(prefix[:depth], rows, n, triples, 1, False)
            lengths[depth] = 0
            cursors[depth] = 0
            ends[depth] = 0
            for inside in range(1, -1 if needed[EVERY] <= len(rows) else 1, -1):
                for i in range(len(rows)):
                    if sets[i >> 6, 2] >> (i & 63) & 1 == inside and not sets[i >> 6, BARRED] >> (i & 63) & 1:
                        lists[depth, lengths[depth]] = rows[i]
                        lengths[depth] += 1
                ends[depth] += inside * (lengths[depth] - needed[2] + 1)
        counters[WORK] += 200  # The set-up costs as much as these.
        while depth >= top and cursors[depth] >= ends[depth]:
            depth -= 1
        if depth < top or counters[WORK] >= NODE_BUDGET:
            return
        prefix[depth] = lists[depth, cursors[depth]]
        cursors[depth] += 1
        counters[NODES] += 1
        rows = orthogonal(lists[depth, cursors[depth] : lengths[depth]], prefix[depth], n)
        rows = within_budget(prefix[: depth + 1], rows, n, peak, depth)
        depth += 1


def cliques(
    cube: Cube, most: int, branches: Iterable[Branch] | None = None, tally: Tally | None = None
) -> IntArray | None:
    """The completions of a cube, or of some of its branches, as candidate indices; with some that pass the peak.

    None if there are more than `most`, or the budget ends.
    """
    out = np.empty((most, cube.order), np.int64)
    counters = np.zeros(3, np.int64)
    for prefix, rows, triples in [only_branch(cube)] if branches is None else branches:
        quotas = QUOTAS if len(prefix) == len(cube.prefix) else QUOTAS_OF_A_BRANCH
        _search(prefix, rows, cube.order, cube.peak, triples, quotas, out, counters)
        if counters[WORK] >= NODE_BUDGET:
            break
    if tally:
        tally.add(Stats(nodes=int(counters[NODES])))
    if counters[WORK] >= NODE_BUDGET:
        return None
    return candidate_indices(cube.candidates, out[: counters[FOUND], len(cube.prefix) :].copy())
