"""Listing the designs for one q, a row at a time, with one of each isomorphism class.

A *design* here has 2q - 1 rows and 4q - 2 columns. Each row has 2q ones, any two rows have q ones in common, and each
column has q ones. Its complement is a 2-(2q - 1, q - 1, q - 2) design.

A *prefix* is the first rows of a design, with a *weight*. The weights keep this invariant: for any isomorphism class,
the sum over the prefixes of (weight * number of completions in that class) is the number of designs in the class. So
the weight of a finished design is the size of its class.

Size 22 needs a quarter of a million tests of isomorphism. NumPy does them a thousand at a time, many times faster than
a graph library that is called once for each matrix. A checkpoint names its tasks by their designs, so a change in which
design stands for a class, or in their order, loses its saved work.
"""

from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import cache, lru_cache
from math import factorial, lcm, prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phsat.core.context import Meter
from phsat.core.stop import Stop
from phsat.matrices.arrays import slices, subsets
from phsat.matrices.packed import pack_rows
from phsat.matrices.problem import IntArray

MULTIPLIER = np.uint32(0x9E3779B1)  # Any odd constant with well-spread bits.

Hashes = NDArray[np.uint32]
Words = NDArray[np.int32]
"""Packed rows. Column 1 is the most significant bit."""
Weights = NDArray[Any]
"""An array of Python's integers or fractions, which never overflow."""
KeysOf = Callable[[Words, int], list[bytes]]


def _hashed(values: NDArray[Any]) -> Hashes:
    """Scatter numbers over 16 bits, so that different sets of them seldom have the same sum."""
    spread = (values.astype(np.uint32) + np.uint32(1)) * MULTIPLIER
    return ((spread ^ (spread >> 15)) * MULTIPLIER) >> 16


def _entries(matrices: Words, width: int) -> NDArray[np.uint8]:
    """Unpack matrices into an array (count, height, width) of bytes."""
    return np.unpackbits(matrices.astype(">u4").view(np.uint8)).reshape(*matrices.shape, 32)[..., -width:]


def _columns(entries: NDArray[np.uint8], places: NDArray[Any]) -> NDArray[np.int16]:
    """Return the columns of each matrix as binary numbers, in which row r has the bit `places[:, r]`."""
    return np.einsum("or,orc->oc", 1 << places.astype(np.int16), entries)


def _forms(columns: NDArray[np.int16]) -> list[bytes]:
    """Return the sorted columns of each matrix, as bytes."""
    return np.sort(columns, axis=1).view(f"V{2 * columns.shape[1]}").ravel().tolist()


def column_keys(matrices: Words, width: int) -> list[bytes]:
    """Return a key for each matrix. Two keys are equal exactly if the matrices are equal up to column order."""
    return _forms(_columns(_entries(matrices, width), np.arange(matrices.shape[1])[None]))


@cache
def _sets_of_rows(height: int) -> tuple[IntArray, NDArray[np.float32], NDArray[np.float32]]:
    """Return the sets of four rows, and two 0/1 tables: the sets with each pair, and the pairs with each row."""
    fours = subsets(height, min(height, 4))
    pairs = subsets(height, min(height, 2))
    in_four, in_pair = (np.eye(height, dtype=np.float32)[sets].sum(axis=0).T for sets in (fours, pairs))
    return fours, (in_pair.T @ in_four == len(pairs)).astype(np.float32), in_pair


def _row_colours(matrices: Words) -> Hashes:
    """Give each row a number that depends only on how many ones each four rows have in common.

    The sums are exact in floating point, since they stay below 2 ** 24.
    """
    fours, fours_of_pair, pairs_of_row = _sets_of_rows(matrices.shape[1])
    common = np.bitwise_count(np.bitwise_and.reduce(np.ascontiguousarray(matrices.T)[fours]))
    of_pairs = fours_of_pair @ np.square(np.square(common + 1, dtype=np.float32)).clip(max=1 << 16)
    return _hashed(pairs_of_row @ _hashed(of_pairs).astype(np.float32)).T


def _canonical_orders(matrices: Words, entries: NDArray[np.uint8]) -> Iterator[tuple[IntArray, IntArray]]:
    """Order the rows of each matrix by a rule that does not depend on their present order.

    Rows are ordered by their scores, which at first are their colours. If some tie, each row with the highest tied
    score is singled out in turn, and the scores then also tell how a row meets those that are singled out. So a matrix
    may get several orders. This yields arrays of them: the index of each order's matrix, and the place of each row.
    """
    height = matrices.shape[1]
    colours = _row_colours(matrices) + height
    scores = colours
    owners = np.arange(len(matrices))
    columns = np.zeros_like(entries[:, 0], np.uint32)  # Their entries in the rows that are singled out.
    for step in range(height):
        ranked = np.sort(scores, axis=1)
        highest_tie = (ranked[:, 1:] * (ranked[:, 1:] == ranked[:, :-1])).max(axis=1, initial=0)
        is_decided = highest_tie == 0
        yield owners[is_decided], scores[is_decided].argsort(axis=1).argsort(axis=1)
        orders, rows = np.nonzero((scores == highest_tie[:, None]) & ~is_decided[:, None])
        if not len(orders):
            return
        owners = owners[orders]
        columns = 2 * columns[orders] + entries[owners, rows]
        refined = colours[owners] + np.einsum("orc,oc->or", entries[owners], _hashed(columns))
        scores = np.where(scores[orders] < height, scores[orders], refined)  # A row that is singled out keeps its step.
        scores[np.arange(len(rows)), rows] = step


def canonical_keys(matrices: Words, width: int) -> list[bytes]:
    """Return a key for each matrix, which is equal for two of them exactly if they are isomorphic.

    A matrix is given as at most 15 packed rows. Its key is the matrix itself in a canonical order, not a hash. The
    hashes above only narrow down which orders are tried.

    >>> keys = canonical_keys(np.array([[0b110, 0b100], [0b001, 0b101], [0b110, 0b001]]), 3)
    >>> keys[0] == keys[1] != keys[2]
    True
    """
    entries = _entries(matrices, width)
    keys = [b""] * len(matrices)
    for owners, places in _canonical_orders(matrices, entries):
        forms = _forms(_columns(entries[owners], places))
        for owner, form in zip(owners.tolist(), forms, strict=True):
            if form > keys[owner]:
                keys[owner] = form
    return keys


AT_A_TIME = 1024  # Prefixes that NumPy treats together.
LISTS_KEPT = 64  # Prefixes with the same first rows come one after another, so a few lists are enough.


class Prefix(NamedTuple):
    """The first rows of a design, packed, and their weight."""

    rows: tuple[int, ...]
    weight: Fraction


def words_with(ones: int, width: int) -> Words:
    """Return the rows of this width that have so many ones, in ascending order.

    >>> words_with(2, 3).tolist()
    [3, 5, 6]
    """
    low = np.arange(1 << (width // 2), dtype=np.int32)
    by_ones = [low[np.bitwise_count(low) == count] for count in range(ones + 1)]
    highs = (high for high in range(1 << (width - width // 2)) if high.bit_count() <= ones)
    return np.concatenate([(high << (width // 2)) | by_ones[ones - high.bit_count()] for high in highs])


class FittingRows:
    """Lists the rows with a given number of ones that have q ones in common with each row of a prefix."""

    def __init__(self, q: int, ones: int) -> None:
        self._q = q
        self._with_the_ones = words_with(ones, 4 * q - 2)
        self.after = lru_cache(LISTS_KEPT)(self._after)

    def _after(self, rows: tuple[int, ...]) -> Words:
        """Return the rows that fit all of `rows`. Call it as `after`, which caches the results."""
        if not rows:
            return self._with_the_ones
        fitting = self.after(rows[:-1])
        return fitting.compress(np.bitwise_count(fitting & rows[-1]) == self._q)


class _NextRows(NamedTuple):
    """Which rows to try after each of some prefixes."""

    fixed: Words
    """The columns in which the row's entry is prescribed."""
    ones: Words
    """Those of them in which it is 1."""
    ties: Words
    """The neighbouring columns that may be exchanged. Bit j stands for the columns at bits j + 1 and j."""
    sharing: IntArray
    """How many of the missing rows have the prescribed entries."""


def _next_rows(prefixes: Words, q: int) -> _NextRows:
    """Prescribe some entries of the next row of each prefix.

    A column that has all its ones, or all its zeros, leaves the next row no choice. In each other column, we know how
    many of the missing rows must have a 0, and how many a 1. Take the column and the value for which that number is
    smallest, and prescribe this entry too. No class is lost, since the missing rows can be reordered so that a row with
    this entry comes next.
    """
    height = prefixes.shape[1]
    width = 4 * q - 2
    missing = 2 * q - 1 - height
    so_far = _columns(_entries(prefixes, width), np.arange(height)[None])
    ones_needed = q - np.bitwise_count(so_far).astype(np.int8)
    is_one = ones_needed == missing
    is_fixed = is_one | (ones_needed == 0)
    is_tied = np.pad(so_far[:, :-1] == so_far[:, 1:], ((0, 0), (1, 1)))

    # Among equal columns, prescribe a 1 only in the first, and a 0 only in the last. The new row can then still have
    # its ones first in those columns.
    for_one = np.where(is_fixed | is_tied[:, :-1], missing, ones_needed)
    for_zero = np.where(is_fixed | is_tied[:, 1:], missing, missing - ones_needed)
    sharing = np.concatenate([for_zero, for_one], axis=1)
    values, columns = np.divmod(sharing.argmin(axis=1), width)
    choosing = np.flatnonzero(~is_fixed.all(axis=1))
    chosen = (choosing, columns[choosing])
    is_fixed[chosen] = True
    is_one[chosen] = values[choosing]
    is_tied[choosing, (columns + values)[choosing]] = False  # The chosen column now differs from its equals.

    fixed, ones, ties = (pack_rows(flags).astype(np.int32) for flags in (is_fixed, is_one, is_tied[:, 1:-1]))
    return _NextRows(fixed, ones, ties, sharing.min(axis=1).astype(np.int64))


@lru_cache(maxsize=1 << 16)
def _column_orders(ties: int) -> int:
    """Count the permutations that move each column only within its run of tied columns.

    >>> _column_orders(0b1011)
    12
    """
    return prod(factorial(len(run) + 1) for run in f"{ties:b}".split("0"))


def _extended(prefixes: Words, weights: Weights, q: int, fitting: FittingRows, scale: int) -> tuple[Words, Weights]:
    """Extend each prefix by one row. Some possible rows are skipped, and larger weights make up for them.

    If k of the r missing rows have the prescribed entries, then a fraction k / r of the orderings of the missing rows
    start with such a row. So the weight is multiplied by r / k.

    Neighbouring columns are *tied* if they are equal so far and may be exchanged. Within each run of tied columns, only
    rows with their ones first are tried. So the weight is also multiplied by the number of different rows that can be
    made from the new row by permuting tied columns.

    Last, it is multiplied by `scale`, which every k must divide. That keeps it an integer.
    """
    missing = 2 * q - 1 - prefixes.shape[1]
    wanted = _next_rows(prefixes, q)
    lists = [fitting.after(tuple(earlier)) for earlier in prefixes[:, :-1].tolist()]  # Neighbours share these.
    lengths = np.array([len(each) for each in lists])
    rows = np.concatenate(lists)
    kept = np.flatnonzero((rows & wanted.fixed.repeat(lengths)) == wanted.ones.repeat(lengths))
    rows = rows[kept]
    owners = np.searchsorted(lengths.cumsum(), kept, side="right")

    fits_last_row = (np.bitwise_count(prefixes[owners, -1:] & rows[:, None]) == q).all(axis=1)
    has_ones_first = (wanted.ties[owners] & rows & ~(rows >> 1)) == 0
    rows = rows[fits_last_row & has_ones_first]
    owners = owners[fits_last_row & has_ones_first]

    ties = wanted.ties[owners]
    column_orders = np.frompyfunc(_column_orders, 1, 1)
    permuted_rows = column_orders(ties) // column_orders(ties & ~(rows ^ (rows >> 1)))
    factors = permuted_rows * (missing * scale // wanted.sharing[owners])
    return np.column_stack([prefixes[owners], rows]), weights[owners] * factors


def _with_last_row(prefixes: Words, q: int) -> Words:
    """Add the last row, which has a 1 in each column that still lacks one.

    Its scalar products are right, since those of any row with all the rows add up to 2q * q.
    """
    last = pack_rows(_entries(prefixes, 4 * q - 2).sum(axis=1, dtype=np.int8) < q)
    return np.column_stack([prefixes, last.astype(np.int32)])


def merged(prefixes: Words, weights: Weights, width: int, keys_of: KeysOf, stop: Stop) -> tuple[Words, Weights]:
    """Of the prefixes that share a key, keep the first, with the sum of their weights."""
    keys = (key for part in stop.polled(slices(len(prefixes), AT_A_TIME)) for key in keys_of(prefixes[part], width))
    first_with: dict[bytes, int] = {}
    firsts = [first_with.setdefault(key, index) for index, key in enumerate(keys)]
    totals = np.zeros(len(prefixes), object)
    np.add.at(totals, firsts, weights)
    kept = list(first_with.values())
    return prefixes[kept], totals[kept]


def list_designs(q: int, stop: Stop, meter: Meter | None = None, most: int | None = None) -> list[Prefix]:
    """One design of each isomorphism class. Its weight is the number of designs in the class.

    After each row, the `meter` is told how many designs there are so far. With `most`, only so many prefixes of each
    length are extended. That finds a few designs at once, but their weights mean nothing.

    >>> list_designs(2, Stop())
    [Prefix(rows=(60, 51, 15), weight=Fraction(90, 1))]
    """
    height = 2 * q - 1
    fitting = FittingRows(q, ones=2 * q)
    scale = lcm(*range(1, height + 1))
    level = np.zeros((1, 0), np.int32)
    weights = np.ones(1, object)
    for rows in range(1, height):
        if most and len(level) > most:  # The first prefixes are the most symmetric, and the slowest to complete.
            spread = np.linspace(0, len(level), most + 2, dtype=int)[1:-1]
            level, weights = level[spread], weights[spread]
        parts = stop.polled(slices(len(level), AT_A_TIME))
        longer = [_extended(level[part], weights[part], q, fitting, scale) for part in parts]
        level, weights = map(np.concatenate, zip(*longer, strict=True))
        if rows == height - 1:
            level = _with_last_row(level, q)
        level, weights = merged(level, weights, 4 * q - 2, canonical_keys, stop)
        if meter:
            meter.report(activity=f"{len(level):,} designs listed, up to row {level.shape[1]} of {height}")
    return list(map(Prefix, map(tuple, level.tolist()), weights * Fraction(1, scale ** (height - 1))))
