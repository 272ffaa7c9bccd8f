"""The last split of a cube, whose children go straight to an engine.

An ordinary child in the tree is pruned by every rule, and is saved and weighed separately. Near the leaves that costs
more than searching it. A *branch* is a lightweight child: just a prefix, and the candidates that pass the quick rules,
which are orthogonality, the peak and the budgets.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.core.stop import Stop
from phsat.cubes.bitsets import (
    BARRED,
    EVERY,
    drop_unsupported,
    neighbour_sets,
    not_barred,
    scarce_quotas,
    scarce_triples,
    selected,
)
from phsat.cubes.cube import Cube
from phsat.cubes.prune import SCARCE, triple_pairs, unflagged, within_budget
from phsat.cubes.split import Family
from phsat.matrices.problem import BoolArray, IntArray

# A branch looks only at about this many of its cube's scarcest triples of columns. Its own scarce quotas nearly always
# lie among them.
WATCHED = 384
FEW_SETS = 16  # The last split is made very often, so it compares only this many sets of each kind to branch on.


class Branch(NamedTuple):
    """A prefix, its candidates `rows`, and the triples of columns in which to look for scarce quotas."""

    prefix: IntArray
    rows: IntArray
    triples: IntArray


def only_branch(cube: Cube) -> Branch:
    """Return an entire cube as a single branch."""
    return Branch(np.array(cube.prefix), cube.candidates, triple_pairs(cube.order))


@kernel
def _rows_of_child(prefix: Int1D, candidates: Int1D, ranks: Int1D, index: int, n: int, peak: int) -> Int1D:
    """Return the candidates of child `index`, whose new row is the last of `prefix`.

    They are the parent's candidates that pass the quick rules and lie in no orbit of an earlier child.
    """
    flags = np.empty(len(candidates), np.int64)
    row = prefix[-1]
    for i in range(len(candidates)):
        flags[i] = (ranks[i] - index) | -(popcount(candidates[i] ^ row) != (n >> 1))
    return within_budget(prefix, unflagged(candidates, flags), n, peak, len(prefix) - 1)


class LastFamily(Family):
    """A cube that is split by its orbits into branches."""

    @cached_property
    def _triples(self) -> IntArray:
        prefix, rows, triples = only_branch(self.cube)
        return scarce_triples(prefix, rows, self.cube.order, triples, WATCHED)

    def _sets_to_meet(self) -> BoolArray:
        cube = self.cube
        sets, _ = scarce_quotas(np.array(cube.prefix), cube.candidates, cube.order, self._triples, FEW_SETS, False)
        octets = sets.T[BARRED + 1 :].astype("<i8", order="C").view(np.uint8)
        quotas = np.unpackbits(octets, axis=1, count=len(cube.candidates), bitorder="little").view(bool)
        if not len(quotas):  # Some quota cannot be filled, so there is nothing to branch on.
            return np.zeros((1, len(cube.candidates)), bool)
        return np.vstack([quotas, self._lacking(FEW_SETS)])

    def branches(self) -> Iterator[Branch]:
        """Yield a branch for each child that has enough candidates for a completion."""
        cube = self.cube
        ranks = self.ranks
        needed = cube.missing - 1
        prefixes = np.empty((len(self.fork.rows), len(cube.prefix) + 1), np.int64)
        prefixes[:, :-1] = cube.prefix
        prefixes[:, -1] = self.fork.rows
        for index, prefix in enumerate(prefixes):
            rows = _rows_of_child(prefix, cube.candidates, ranks, index, cube.order, cube.peak)
            if len(rows) >= needed:
                yield Branch(prefix, rows, self._triples)


@kernel
def candidate_indices(candidates: Int1D, rows: Int2D) -> Int2D:
    """Return the index of each entry of `rows` in the ascending array `candidates`, where it must occur.

    This gives the result of `np.searchsorted`, but is quicker because its binary search has no conditional jumps.
    """
    places = np.zeros(rows.shape, np.int64)
    for completion_index in range(len(rows)):
        length = len(candidates)
        while length > 1:
            half = length >> 1
            for k in range(rows.shape[1]):
                places[completion_index, k] += half * (
                    candidates[places[completion_index, k] + half] <= rows[completion_index, k]
                )
            length -= half
    return places


@kernel
def _scarcest(sets: Int2D, needed: Int1D, free: Int1D) -> tuple[int, int]:
    """Of the sets that still need a row, return the one with the fewest rows of `free` to spare, and that number."""
    scarcest = EVERY
    fewest = 1 << 62
    for c in range(len(needed)):
        spare = -needed[c]
        for w in range(len(free)):
            spare += popcount(sets[w, c] & free[w])
        if needed[c] > 0 and spare < fewest:
            scarcest = c
            fewest = spare
    return scarcest, fewest


@kernel
def _first_members(sets: Int2D, which: int, free: Int1D, most: int) -> Int1D:
    """Return the indices of the first `most` rows that are both in set `which` and in `free`, or of all if fewer."""
    indices = np.empty(most, np.int64)
    count = 0
    for w in range(len(free)):
        left = sets[w, which] & free[w]
        while left and count < most:
            indices[count] = 64 * w + popcount((left & -left) - 1)
            count += 1
            left &= left - 1
    return indices[:count]


@kernel
def _look_ahead(prefix: Int1D, rows: Int1D, n: int, triples: Int2D) -> tuple[Int1D, Int2D]:
    """Branch on the scarcest quota, by trying its candidates as the next row.

    Returns the rows that pruning does not refute, and for each a bit set of the candidates that may follow it. That set
    excludes the rows tried earlier, so no completion is found twice.
    """
    sets, needed = scarce_quotas(prefix, rows, n, triples, SCARCE, False)
    free = not_barred(sets)
    quota, spare = _scarcest(sets, needed, free)
    tried = _first_members(sets, quota, free, max(spare + 1, 0))
    near = neighbour_sets(rows, n)
    next_rows = np.empty(len(tried), np.int64)
    following = np.empty((len(tried), len(free)), np.int64)
    kept = 0
    for index in tried:
        for w in range(len(free)):
            following[kept, w] = free[w] & near[index, w]
        own_bit = 1 << (index & 63)
        for c in range(len(needed)):
            if needed[c] == 1 and sets[index >> 6, c] & own_bit:  # The row fills this quota.
                for w in range(len(free)):
                    following[kept, w] &= ~sets[w, c]
        following[kept, index >> 6] |= own_bit
        drop_unsupported(following[kept], near, sets, needed)
        free[index >> 6] ^= own_bit
        if following[kept, index >> 6] & own_bit:
            following[kept, index >> 6] ^= own_bit
            next_rows[kept] = rows[index]
            kept += 1
    return next_rows[:kept], following[:kept]


def small_branches(cube: Cube, branches: Iterable[Branch], most: int, stop: Stop) -> Iterator[Branch]:
    """Split branches until each part has at most `most` candidates. Each completion is in exactly one of the parts."""
    for branch in branches:
        if len(branch.rows) <= most or len(branch.prefix) == cube.order:
            yield branch
        else:
            stop.poll()
            yield from small_branches(cube, _with_a_next_row(cube, *branch), most, stop)


def _with_a_next_row(cube: Cube, prefix: IntArray, rows: IntArray, triples: IntArray) -> Iterator[Branch]:
    n = cube.order
    for row, following in zip(*_look_ahead(prefix, rows, n, triples), strict=True):
        longer = np.append(prefix, row)
        left = within_budget(longer, selected(rows, following), n, cube.peak, len(prefix))
        if len(left) >= n - len(longer):
            yield Branch(longer, left, triples)
