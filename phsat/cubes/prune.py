"""Dropping candidates that are in no completion. docs/mathematics.md proves each rule.

The columns of a Hadamard matrix of order 4q constrain its rows. In three columns, a row shows one of four sign
patterns, if a pattern and its negation count as the same. Orthogonality forces each pattern to occur in exactly q rows.
A *quota* is a triple of columns together with one pattern, and a row *lies in* the quota if it shows that pattern
there. A quota is *scarce* if few candidates lie in it. The number of a quota is 4 * triple + pattern, where `triple` is
an index into `subsets(n, 3)`.

A candidate is dropped if it exceeds the peak or a budget (see `budgets`) with three rows of the prefix, if it lies in a
quota that is already full, or if some quota has too few of its *neighbours*, the candidates orthogonal to it.

Every rule depends only on the prefix and the set of candidates, so a cube's group maps the remaining candidates to
themselves. The inner loops run over contiguous rows without branching, so the compiler can use vector instructions.
"""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel, kernel_with_twin, steps_in_search
from phsat.cubes.bitsets import EVERY, drop_unsupported, neighbour_sets, not_barred, scarce_quotas, selected
from phsat.cubes.cube import Cube
from phsat.matrices.arrays import slices, subset_products, subsets
from phsat.matrices.problem import BoolArray, IntArray


@cache
def triple_pairs(n: int) -> IntArray:
    """For each triple a < b < c of columns, where (a, b), (a, c) and (b, c) lie in a flat n x n array."""
    a, b, c = subsets(n, 3)
    return np.array([a * n + b, a * n + c, b * n + c])


def quota_sizes(rows: IntArray, n: int) -> IntArray:
    """Count the rows that lie in each quota. The counts follow from how many rows differ in each pair of columns."""
    differ = np.zeros((n, n), np.int64)
    for some in slices(len(rows), 1 << 14):
        bits = np.unpackbits(rows[some, None].astype("<i8").view(np.uint8), 1, n, "little").astype(np.float32)
        differ += (bits.T @ (1 - bits)).astype(np.int64)
    ab, ac, bc = (differ + differ.T).ravel()[triple_pairs(n)]
    half = (ab + ac + bc) >> 1
    return np.stack([len(rows) - half, half - ab, half - ac, half - bc], axis=1).ravel()


def members(rows: IntArray, n: int, quotas: IntArray) -> BoolArray:
    """Return a boolean array of the shape (quotas, rows) that says which rows lie in which of the given quotas."""
    a, b, c = subsets(n, 3)[:, quotas // 4]
    columns = np.unpackbits(np.ascontiguousarray(rows.astype("<i8")[:, None].view(np.uint8).T), 0, n, "little")
    patterns = ((columns[a] ^ columns[b]) * 2) | (columns[a] ^ columns[c])
    return patterns == (quotas % 4).astype(np.uint8)[:, None]


class RowsNeeded(NamedTuple):
    """For each quota, how many more rows it needs and how many candidates it has."""

    needed: IntArray
    available: IntArray

    @classmethod
    def of(cls, cube: Cube) -> "RowsNeeded":
        n = cube.order
        return cls(n // 4 - quota_sizes(np.array(cube.prefix), n), quota_sizes(cube.candidates, n))

    def scarcest(self, count: int) -> IntArray:
        """Return the numbers of up to `count` quotas that still need a row, those with the fewest candidates first."""
        wanting = np.flatnonzero(self.needed > 0)
        ranked = self.available[wanting] * len(self.needed) + wanting
        if len(ranked) > count:
            ranked = np.partition(ranked, count)[:count]
        return np.sort(ranked) % len(self.needed)


# Neighbours are not counted among more candidates than this, nor at a root. Nearly all would have enough.
CROWDED = 1024
SCARCE = 64  # Neighbours are counted in this many of the scarcest quotas.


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
    """Return the *excess* of each row with each product of three rows, as an array (products, rows).

    If the entrywise product of the four rows sums to P, the excess is P^2 - s^2. Here s = n % 8 is the least value that
    |P| can have for four different rows of a Hadamard matrix.
    """
    return (n - 2 * np.bitwise_count(products[:, None] ^ rows).astype(np.int64)) ** 2 - (n % 8) ** 2


def has_excess(products: IntArray, rows: IntArray, n: int) -> BoolArray:
    """Return which entries of `excesses(products, rows, n)` are positive, without computing them."""
    minus = np.bitwise_count(products[:, None] ^ rows)
    return (minus < (n - n % 8) // 2) | (minus > (n + n % 8) // 2)


def budgets(prefix: IntArray, n: int) -> tuple[IntArray, IntArray]:
    """Return the product of each triple of rows in the prefix, and the *budget* of each triple.

    By Parseval's identity, the squared scalar products of a triple's product with all n rows add up to n^2. This fixes
    the total of the excesses that the missing rows have with the triple, and that total is its budget.
    """
    products = subset_products(prefix, 3)
    return products, n * n - n * (n % 8) ** 2 - excesses(products, prefix, n).sum(axis=1)


def _steps_for_pruning(prefix: IntArray, rows: IntArray, n: int, *_: object) -> float:
    """Estimate the size of a call that prunes `rows`: a part for the quotas, and a part for each row."""
    return steps_in_search(n, n**4 + n**2 * len(rows))


def _numpy_within_budget(prefix: IntArray, rows: IntArray, n: int, peak: int, fresh: int) -> IntArray:
    """The NumPy version of `within_budget`."""
    products, left = budgets(prefix, n)
    largest = np.sqrt(np.clip(left + (n % 8) ** 2, 0, (peak or n) ** 2)).astype(np.int8)
    sums = np.abs(n - 2 * np.bitwise_count(products[:, None] ^ rows).astype(np.int16))
    return rows[(sums <= largest[:, None]).all(axis=0) & (left >= 0).all()]


@kernel_with_twin(_numpy_within_budget, _steps_for_pruning)
def within_budget(prefix: Int1D, rows: Int1D, n: int, peak: int, fresh: int) -> Int1D:
    """Return the rows that exceed neither the peak nor the budget with any triple of rows in the prefix.

    The caller promises that the rows have passed this test for the first `fresh` rows of the prefix. If only one row
    has been added since, the triples whose budget it leaves unchanged are skipped. Pass 0 to test every triple.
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
    """The NumPy version of `_supported`."""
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


@kernel_with_twin(_numpy_supported, _steps_for_pruning)
def _supported(prefix: Int1D, rows: Int1D, n: int, triples: Int2D) -> Int1D:
    """Return the rows that lie in no full quota, and that have enough neighbours in each scarce quota.

    Returns no rows if some quota cannot be filled. Neighbours are counted only where that pays: see `CROWDED`.
    """
    counts_neighbours = len(rows) <= CROWDED and len(prefix) > 4
    sets, needed = scarce_quotas(prefix, rows, n, triples, SCARCE if counts_neighbours else 1, counts_neighbours)
    if needed[EVERY] > len(rows):
        return np.empty(0, np.int64)
    alive = not_barred(sets)
    if counts_neighbours:
        drop_unsupported(alive, neighbour_sets(rows, n), sets, needed)
    return selected(rows, alive)


def _pruned(prefix: IntArray, rows: IntArray, n: int, peak: int, fresh: int) -> IntArray:
    """Apply all the rules but orthogonality until they drop no further row. Return no rows if too few remain."""
    rows = within_budget(prefix, rows, n, peak, fresh)
    while len(rows) >= n - len(prefix):
        before = len(rows)
        rows = _supported(prefix, rows, n, triple_pairs(n))
        if len(rows) == before:
            return rows
    return rows[:0]


def within_peak(prefix: IntArray, rows: IntArray, n: int, peak: int) -> IntArray:
    """Return the rows that do not exceed the peak with any three rows of the prefix."""
    for product in subset_products(prefix, 3):
        rows = rows[np.abs(n - 2 * np.bitwise_count(rows ^ product).astype(np.int8)) <= peak]
    return rows


def orthogonal_to(rows: IntArray, others: Iterable[int], n: int) -> IntArray:
    """Return the rows that are orthogonal to all the `others`."""
    for other in others:
        rows = rows[np.bitwise_count(rows ^ other) == n // 2]
    return rows


def _pruned_for_certificate(prefix: IntArray, rows: IntArray, n: int, peak: int) -> IntArray:
    """Prune only by the rules that the checker of certificates knows besides orthogonality: the peak and the quotas."""
    rows = within_peak(prefix, rows, n, peak)
    needed = n // 4 - quota_sizes(prefix, n)
    rows = rows[~members(rows, n, np.flatnonzero((needed <= 0) & (quota_sizes(rows, n) > 0))).any(axis=0)]
    return rows if (quota_sizes(rows, n) >= needed).all() else rows[:0]


def pruned(cube: Cube, prefix: Sequence[int], rows: IntArray, fresh: int) -> IntArray:
    """Return the rows that are orthogonal to the last row of `prefix` and that pass every rule.

    `prefix` is the prefix of the cube or of a descendant. The rows must already be orthogonal to its other rows.
    `within_budget` explains `fresh`.
    """
    rows = orthogonal_to(rows, prefix[-1:], cube.order)
    if cube.for_certificate:
        return _pruned_for_certificate(np.array(prefix), rows, cube.order, cube.peak)
    return _pruned(np.array(prefix), rows, cube.order, cube.peak, fresh)
