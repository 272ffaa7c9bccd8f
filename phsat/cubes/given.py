"""Making the cube whose prefix is some rows that a user has given.

Its candidates are found by linear algebra: they are the +-1 vectors in the null space of the given rows.
"""

from fractions import Fraction

import numpy as np

from phsat.core.stop import Stop
from phsat.cubes.cube import ANY_PEAK, UNKNOWN_GROUP, Cube
from phsat.cubes.split import MOST_LISTED, repruned
from phsat.matrices.arrays import subset_unions
from phsat.matrices.packed import unpack_rows
from phsat.matrices.problem import IntArray

PRIME = 2**31 - 1  # Scalar products are far smaller, so one is 0 exactly if it is 0 modulo this prime.
MOST_MISSING = 28  # Rows. Listing the candidates tries 2^(missing - 1) sign patterns.
AT_ONCE = 18  # All the patterns of this many signs are tried together, in one array.


def _echelon(rows: IntArray) -> tuple[IntArray, list[int]]:
    """Return the reduced row echelon form modulo `PRIME`, and its pivot columns.

    The rows must be linearly independent, as orthogonal rows are.
    """
    rows = rows % PRIME
    pivots = []
    for i in range(len(rows)):
        column = int(np.flatnonzero(rows[i])[0])
        pivots.append(column)
        pivot = rows[i] * pow(int(rows[i, column]), -1, PRIME) % PRIME
        rows = (rows - np.outer(rows[:, column], pivot)) % PRIME
        rows[i] = pivot
    return rows, pivots


def _sums(terms: IntArray) -> IntArray:
    """Return every signed sum of the columns of `terms`. Column i of the result negates term j if i has bit j set."""
    sums = np.zeros((len(terms), 1), np.int64)
    for term in terms.T[:, :, None]:
        sums = np.hstack([sums + term, sums - term])
    return sums


def _orthogonal_rows(prefix: IntArray, n: int, stop: Stop) -> IntArray | None:
    """Every row that is orthogonal to the prefix, or None if there are too many.

    The signs in the free columns fix those in the pivot columns, which must come out as +-1.
    """
    rows, pivots = _echelon(1 - 2 * unpack_rows(prefix, n)[:, ::-1])
    free = [column for column in range(n) if column not in pivots]
    if not free:
        return np.zeros(0, np.int64)
    *others, fixed = free  # The column `fixed` is taken as +1, since a row and its negation count as one.
    low = others[:AT_ONCE]
    high = others[AT_ONCE:]
    table = (_sums(rows[:, low]) + rows[:, [fixed]]) % PRIME
    words = subset_unions(1 << np.array(low, np.int64))
    found = []
    total = 0
    for shifts, word in zip(_sums(rows[:, high]).T, subset_unions(1 << np.array(high, np.int64)), strict=True):
        stop.poll()
        alive = np.arange(len(words))
        some = words | word
        for line, shift, pivot in zip(table, shifts.tolist(), pivots, strict=True):
            values = line[alive] if len(alive) < len(line) else line
            minus = values == (1 - shift) % PRIME
            kept = np.flatnonzero(minus | (values == (-1 - shift) % PRIME))
            alive = alive[kept]
            some = some[kept] | (minus[kept].astype(np.int64) << pivot)
        found.append(_starting_with_plus(some, n))
        total += len(some)
        if total > MOST_LISTED:
            return None
    return np.sort(np.concatenate(found))


def _starting_with_plus(rows: IntArray, n: int) -> IntArray:
    """Negate each row whose first entry is -1."""
    all_columns = np.int64((1 << n) - 1 if n < 64 else -1)
    starts_with_minus = (rows >> (n - 1)) & 1
    return rows ^ (-starts_with_minus & all_columns)


def given_cube(rows: IntArray, n: int, symmetric: bool, stop: Stop) -> Cube | None:
    """Return the cube that starts with some orthogonal rows, or None if its candidates are too many to list.

    The columns in which the first row is -1 are negated. The weights of the cube's solutions add up to the number of
    sets of rows that complete it. With `symmetric`, splits use the cube's group, so one solution may stand for several
    sets. Without it, each set is a solution.
    """
    prefix = _starting_with_plus(rows ^ rows[0], n)
    if n - len(prefix) > MOST_MISSING:
        return None
    candidates = _orthogonal_rows(prefix, n, stop)
    if candidates is None:
        return None
    start = Cube(
        order=n,
        peak=ANY_PEAK,
        prefix=tuple(prefix.tolist()),
        weight=Fraction(1),
        candidates=candidates,
        marks=np.zeros_like(candidates),
        group=UNKNOWN_GROUP if symmetric else 1,
        free=len(prefix),
    )
    return repruned(start)
