"""Dropping candidates that are in no completion. docs/mathematics.md proves each rule.

Every rule depends on the prefix and the set of candidates alone, so a cube's group keeps what is left. The
inner loops run over contiguous rows with no branch, which lets the compiler use vector instructions.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import kernel, kernel_with_twin
from phsat.compiled.signatures import Int1D, Int2D
from phsat.cubes.bitsets import EVERY, drop_unsupported, neighbour_sets, not_barred, scarce_quotas, selected
from phsat.cubes.cube import Cube
from phsat.cubes.quotas import members, quota_sizes, triple_pairs
from phsat.matrices.problem import IntArray
from phsat.matrices.subsets import subsets

CROWDED = 1024  # Candidates. Among more, or at a root, nearly all have enough neighbours: counting does not pay.
SCARCE = 64  # Quotas in which neighbours are counted.


@kernel
def unflagged(rows: Int1D, flags: Int1D) -> Int1D:
    """The rows whose flag is not negative."""
    out = np.empty(len(rows), np.int64)
    count = 0
    for i in range(len(rows)):
        out[count] = rows[i]
        count += flags[i] >= 0
    return out[:count]


def excesses(products: IntArray, rows: IntArray, n: int) -> IntArray:
    """For each product of three rows and each row: the square of their sum, less the least that it can be."""
    return (n - 2 * np.bitwise_count(products[:, None] ^ rows).astype(np.int64)) ** 2 - (n % 8) ** 2


def has_excess(products: IntArray, rows: IntArray, n: int) -> NDArray[np.bool_]:
    """Which of those excesses are positive."""
    minus = np.bitwise_count(products[:, None] ^ rows)
    return (minus < (n - n % 8) // 2) | (minus > (n + n % 8) // 2)


def budgets(prefix: IntArray, n: int) -> tuple[IntArray, IntArray]:
    """The product of each three rows, and what the excesses of the missing rows add up to, by Parseval."""
    products = reduce(np.bitwise_xor, prefix[subsets(len(prefix), 3)])
    return products, n * n - n * (n % 8) ** 2 - excesses(products, prefix, n).sum(axis=1)


def _numpy_within_budget(prefix: IntArray, rows: IntArray, n: int, peak: int, fresh: int) -> IntArray:
    products, left = budgets(prefix, n)
    largest = np.sqrt(np.clip(left + (n % 8) ** 2, 0, (peak or n) ** 2)).astype(np.int8)
    sums = np.abs(n - 2 * np.bitwise_count(products[:, None] ^ rows).astype(np.int16))
    return rows[(sums <= largest[:, None]).all(axis=0) & (left >= 0).all()]


@kernel_with_twin(_numpy_within_budget)
def within_budget(prefix: Int1D, rows: Int1D, n: int, peak: int, fresh: int) -> Int1D:
    """The rows whose product with any three of the prefix passes neither the peak nor Parseval's identity.

    They are known to pass neither for the first `fresh` rows of the prefix.
    """
    flags = np.zeros(len(rows), np.int64)
    least = n % 8
    top = peak if peak else n
    for c in range(2, len(prefix)):
        for b in range(1, c):
            for a in range(b):
                product = prefix[a] ^ prefix[b] ^ prefix[c]
                if fresh == len(prefix) - 1 and c < fresh and abs(n - 2 * popcount(product ^ prefix[fresh])) == least:
                    continue
                left = n * n - (n - len(prefix)) * least * least
                for d in range(len(prefix)):
                    left -= (n - 2 * popcount(product ^ prefix[d])) ** 2
                if left < 0:
                    return np.empty(0, np.int64)
                largest = top
                while largest * largest - least * least > left:
                    largest -= 8
                fewest = (n - largest) >> 1
                most = (n + largest) >> 1
                for i in range(len(rows)):
                    minus = popcount(rows[i] ^ product)
                    flags[i] |= (minus - fewest) | (most - minus)
    return unflagged(rows, flags)


def _numpy_supported(prefix: IntArray, rows: IntArray, n: int, _: IntArray) -> IntArray:
    needed = n // 4 - quota_sizes(prefix, n)
    spare = quota_sizes(rows, n) - needed
    if min(needed.min(), spare.min()) < 0:
        return rows[:0]
    alive = ~members(rows, n, np.flatnonzero((needed == 0) & (spare > 0))).any(axis=0)
    wanting = np.sort(spare[needed > 0])
    if len(rows) <= CROWDED and len(prefix) > 4 and len(wanting):
        scarce = np.flatnonzero((needed > 0) & (spare <= wanting[:SCARCE][-1]))
        inside = members(rows, n, scarce).astype(np.float32)
        near = ((np.bitwise_count(rows[:, None] ^ rows) == n // 2) | np.eye(len(rows), dtype=bool)).astype(np.float32)
        while True:
            hopeless = alive & ((inside * alive) @ near < needed[scarce, None]).any(axis=0)
            if not hopeless.any():
                break
            alive &= ~hopeless
    return rows[alive]


@kernel
def _supported(prefix: Int1D, rows: Int1D, n: int, triples: Int2D) -> Int1D:
    """The rows that lie in no full quota, and have enough neighbours in each scarce one."""
    counts_neighbours = len(rows) <= CROWDED and len(prefix) > 4
    sets, needed = scarce_quotas(prefix, rows, n, triples, SCARCE if counts_neighbours else 1, counts_neighbours)
    if needed[EVERY] > len(rows):
        return np.empty(0, np.int64)
    alive = not_barred(sets)
    if counts_neighbours:
        drop_unsupported(alive, neighbour_sets(rows, n), sets, needed)
    return selected(rows, alive)


@kernel
def orthogonal(rows: Int1D, row: int, n: int) -> Int1D:
    """The rows that are orthogonal to `row`."""
    flags = np.empty(len(rows), np.int64)
    for i in range(len(rows)):
        flags[i] = -(popcount(rows[i] ^ row) != n >> 1)
    return unflagged(rows, flags)


def _numpy_pruned(prefix: IntArray, rows: IntArray, n: int, peak: int, fresh: int, triples: IntArray) -> IntArray:
    if len(rows) > 200_000:
        return NotImplemented
    rows = _numpy_within_budget(prefix, rows[np.bitwise_count(rows ^ prefix[-1]) == n // 2], n, peak, fresh)
    while len(rows) >= n - len(prefix):
        before = len(rows)
        rows = _numpy_supported(prefix, rows, n, triples)
        if len(rows) == before:
            return rows
    return rows[:0]


@kernel_with_twin(_numpy_pruned)
def _pruned(prefix: Int1D, rows: Int1D, n: int, peak: int, fresh: int, triples: Int2D) -> Int1D:
    """The rows that pass every rule, applied until none drops another."""
    rows = within_budget(prefix, orthogonal(rows, prefix[-1], n), n, peak, fresh)
    while len(rows) >= n - len(prefix):
        before = len(rows)
        rows = _supported(prefix, rows, n, triples)
        if len(rows) == before:
            return rows
    return np.empty(0, np.int64)


def within_peak(prefix: IntArray, rows: IntArray, n: int, peak: int) -> IntArray:
    """The rows whose product with no three rows of the prefix passes the peak."""
    for product in reduce(np.bitwise_xor, prefix[subsets(len(prefix), 3)]):
        rows = rows[np.abs(n - 2 * np.bitwise_count(rows ^ product).astype(np.int8)) <= peak]
    return rows


def _pruned_for_certificate(prefix: IntArray, rows: IntArray, n: int, peak: int) -> IntArray:
    """The rows that pass the peak and lie in no full quota: the rules that the checker knows."""
    rows = within_peak(prefix, rows[np.bitwise_count(rows ^ prefix[-1]) == n // 2], n, peak)
    needed = n // 4 - quota_sizes(prefix, n)
    rows = rows[~members(rows, n, np.flatnonzero((needed <= 0) & (quota_sizes(rows, n) > 0))).any(axis=0)]
    return rows if (quota_sizes(rows, n) >= needed).all() else rows[:0]


def pruned(cube: Cube, prefix: Sequence[int], rows: IntArray, fresh: int) -> IntArray:
    """Those of the rows that are orthogonal to the last of the prefix and pass every rule, at or below a cube."""
    if cube.for_certificate:
        return _pruned_for_certificate(np.array(prefix), rows, cube.order, cube.peak)
    return _pruned(np.array(prefix), rows, cube.order, cube.peak, fresh, triple_pairs(cube.order))
