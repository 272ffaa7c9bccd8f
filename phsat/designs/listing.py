"""Listing the designs for one q, a row at a time, with one of each isomorphism class.

A *design* here has 2q - 1 rows and 4q - 2 columns. Each row has 2q ones, any two rows have q ones in common, and each
column has q ones. Its complement is a 2-(2q - 1, q - 1, q - 2) design.

A *prefix* is the first rows of a design, with a *weight*. The weights keep this invariant: for any isomorphism class,
the sum over the prefixes of (weight * number of completions in that class) is the number of designs in the class. So
the weight of a finished design is the size of its class.

Size 22 needs a quarter of a million tests of isomorphism. NumPy does them thousands at a time, several times faster
than a graph library that is called once for each matrix.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import islice
from math import factorial, prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phsat.core.context import Meter
from phsat.core.stop import Stop
from phsat.matrices.packed import pack_rows, unpack_rows
from phsat.matrices.problem import IntArray

MULTIPLIER = np.uint32(0x9E3779B1)  # Any odd constant with well-spread bits.
ALREADY_PLACED = 0  # Below the score of every other row.

Hashes = NDArray[np.uint32]


def _hashed(values: Hashes) -> Hashes:
    """Scatter numbers over 24 bits, so that different sets of them seldom have the same sum."""
    spread = (values + np.uint32(1)) * MULTIPLIER
    return ((spread ^ (spread >> 15)) * MULTIPLIER) >> 8


def _column_colours(entries: Hashes) -> Hashes:
    """Give each column a number that depends only on its scalar products with all the columns."""
    as_floats = entries.astype(np.float32)
    products = as_floats.transpose(0, 2, 1) @ as_floats
    return _hashed(products.astype(np.uint32)).sum(axis=2, dtype=np.uint32)


def _best_row_orders(entries: Hashes) -> tuple[IntArray, Hashes]:
    """Order the rows of each matrix by a rule that does not depend on their present order.

    Each step places the row with the highest score, and follows every such row if several tie. So a matrix may get
    several orders. For each order, this returns the index of its matrix, and its columns read as binary numbers.
    """
    count, height, width = entries.shape
    colours = _column_colours(entries)
    owners = np.arange(count)
    columns = np.zeros((count, width), np.uint32)
    is_placed = np.zeros((count, height), bool)
    for _ in range(height):
        scores = 1 + np.einsum("orc,oc->or", entries[owners], _hashed(colours[owners] + columns))
        scores[is_placed] = ALREADY_PLACED
        best = np.zeros(count, np.uint32)
        np.maximum.at(best, owners, scores.max(axis=1))
        orders, rows = np.nonzero(scores == best[owners, None])
        owners = owners[orders]
        columns = 2 * columns[orders] + entries[owners, rows]
        is_placed = is_placed[orders]
        is_placed[np.arange(len(rows)), rows] = True
    return owners, columns


def canonical_keys(matrices: IntArray, width: int) -> list[bytes]:
    """Return a key for each matrix, which is equal for two of them exactly if they are isomorphic.

    A matrix is given as at most 15 packed rows. Its key is the matrix itself in a canonical order, not a hash. The
    hashes above only narrow down which orders are tried.

    >>> keys = canonical_keys(np.array([[0b110, 0b100], [0b001, 0b101], [0b110, 0b001]]), 3)
    >>> keys[0] == keys[1] != keys[2]
    True
    """
    owners, columns = _best_row_orders(unpack_rows(matrices, width).astype(np.uint32))
    forms = np.sort(columns, axis=1).astype("<i2").view(f"V{2 * width}").ravel().tolist()
    keys = [b""] * len(matrices)
    for owner, form in zip(owners.tolist(), forms, strict=True):
        keys[owner] = max(keys[owner], form)
    return keys


AT_A_TIME = 1024  # Prefixes that NumPy treats together.
LISTS_KEPT = 64  # Prefixes with the same first rows come one after another, so a few lists are enough.

Words = NDArray[np.int32]
"""Packed rows. Column 1 is the most significant bit."""


class Prefix(NamedTuple):
    """The first rows of a design, packed, and their weight."""

    rows: tuple[int, ...]
    weight: Fraction


class FittingRows:
    """Lists the rows with a given number of ones that have q ones in common with each row of a prefix."""

    def __init__(self, q: int, ones: int) -> None:
        every_row = np.arange(1 << (4 * q - 2), dtype=np.int32)
        self._q = q
        self._with_the_ones = every_row[np.bitwise_count(every_row) == ones]
        self.after = lru_cache(LISTS_KEPT)(self._after)

    def _after(self, rows: tuple[int, ...]) -> Words:
        """Return the rows that fit all of `rows`. Call it as `after`, which caches the results."""
        if not rows:
            return self._with_the_ones
        fitting = self.after(rows[:-1])
        return fitting.compress(np.bitwise_count(fitting & rows[-1]) == self._q)


class _NextRow(NamedTuple):
    """Which rows to try after one prefix."""

    fixed: int
    """The columns in which the row's entry is prescribed."""
    ones: int
    """Those of them in which it is 1."""
    ties: int
    """The neighbouring columns that may be exchanged. Bit j stands for the columns at bits j + 1 and j."""
    sharing: int
    """How many of the missing rows have the prescribed entries."""


def _next_rows(prefixes: IntArray, q: int) -> Iterator[_NextRow]:
    """Prescribe some entries of the next row of each prefix.

    A column that has all its ones, or all its zeros, leaves the next row no choice. In each other column, we know how
    many of the missing rows must have a 0, and how many a 1. Take the column and the value for which that number is
    smallest, and prescribe this entry too. No class is lost, since the missing rows can be reordered so that a row with
    this entry comes next.
    """
    height = prefixes.shape[1]
    width = 4 * q - 2
    missing = 2 * q - 1 - height
    entries = unpack_rows(prefixes, width)
    ones_needed = q - entries.sum(axis=1)
    is_one = ones_needed == missing
    is_fixed = is_one | (ones_needed == 0)
    is_tied = np.pad((entries[:, :, :-1] == entries[:, :, 1:]).all(axis=1), ((0, 0), (1, 1)))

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

    words = [pack_rows(flags).tolist() for flags in (is_fixed, is_one, is_tied[:, 1:-1])]
    return map(_NextRow, *words, sharing.min(axis=1).tolist())


@lru_cache(maxsize=1 << 16)
def _column_orders(ties: int) -> int:
    """Count the permutations that move each column only within its run of tied columns.

    >>> _column_orders(0b1011)
    12
    """
    return prod(factorial(len(run) + 1) for run in f"{ties:b}".split("0"))


def _extended(prefixes: list[Prefix], q: int, fitting: FittingRows) -> Iterator[Prefix]:
    """Extend each prefix by one row. Some possible rows are skipped, and larger weights make up for them.

    If k of the r missing rows have the prescribed entries, then a fraction k / r of the orderings of the missing rows
    start with such a row. So the weight is multiplied by r / k.

    Neighbouring columns are *tied* if they are equal so far and may be exchanged. Within each run of tied columns, only
    rows with their ones first are tried. So the weight is also multiplied by the number of different rows that can be
    made from the new row by permuting tied columns.
    """
    missing = 2 * q - 1 - len(prefixes[0].rows)
    packed = np.array([prefix.rows for prefix in prefixes], np.int64)
    for prefix, wanted in zip(prefixes, _next_rows(packed, q), strict=True):
        rows = fitting.after(prefix.rows)
        for row in rows.compress((rows & wanted.fixed) == wanted.ones).tolist():
            has_zero_before_one = wanted.ties & row & ~(row >> 1)
            if has_zero_before_one:
                continue
            remaining_ties = wanted.ties & ~(row ^ (row >> 1))
            permuted_rows = _column_orders(wanted.ties) // _column_orders(remaining_ties)
            yield Prefix((*prefix.rows, row), prefix.weight * Fraction(missing * permuted_rows, wanted.sharing))


def merged(prefixes: Iterator[Prefix], width: int, stop: Stop) -> list[Prefix]:
    """Keep the first prefix of each isomorphism class, with the sum of the weights in that class."""
    classes: dict[bytes, Prefix] = {}
    while some := list(islice(prefixes, AT_A_TIME)):
        stop.poll()
        keys = canonical_keys(np.array([prefix.rows for prefix in some]), width)
        for key, prefix in zip(keys, some, strict=True):
            first = classes.get(key)
            classes[key] = Prefix(first.rows, first.weight + prefix.weight) if first else prefix
    return list(classes.values())


def list_designs(q: int, stop: Stop, meter: Meter | None = None) -> list[Prefix]:
    """One design of each isomorphism class. Its weight is the number of designs in the class.

    After each row, the `meter` is told how many designs there are so far.

    >>> list_designs(2, Stop())
    [Prefix(rows=(60, 51, 15), weight=Fraction(90, 1))]
    """
    fitting = FittingRows(q, ones=2 * q)
    level = [Prefix((), Fraction(1))]
    for rows in range(1, 2 * q):
        parts = [level[start : start + AT_A_TIME] for start in range(0, len(level), AT_A_TIME)]
        level = merged((longer for part in parts for longer in _extended(part, q, fitting)), 4 * q - 2, stop)
        if meter:
            meter.report(activity=f"{len(level):,} designs listed, up to row {rows} of {2 * q - 1}")
    return level
