"""Kernels that treat sets of candidates as bit sets: candidate i is bit i % 64 of word i // 64.

They find the quotas that are hardest to fill (see `prune.py`), and drop candidates that cannot help to fill them. A
quota's *spare* is the number of its candidates minus the number of rows that it still needs.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.matrices.problem import IntArray

# The indices of the first two sets that `scarce_quotas` returns.
EVERY = 0  # All the candidates.
BARRED = 1  # The candidates that lie in a full quota.

# Special values of a quota's spare.
SHORT = -2  # It cannot be met: it has too few candidates, or the prefix has overfilled it.
FULL = -1  # It needs no more rows, so its candidates must be dropped.
IDLE = 1 << 30  # It needs no more rows, and has no candidates.

Shorts = Annotated[NDArray[np.int32], 1]


@kernel
def selected(rows: Int1D, chosen: Int1D) -> Int1D:
    """The rows whose bits are set in `chosen`."""
    out = np.empty(len(rows), np.int64)
    count = 0
    for i in range(len(rows)):
        out[count] = rows[i]
        count += (chosen[i >> 6] >> (i & 63)) & 1
    return out[:count]


@kernel
def not_barred(sets: Int2D) -> Int1D:
    """The set of the rows that lie in no full quota. `sets` is from `scarce_quotas`."""
    allowed = np.empty(len(sets), np.int64)
    for w in range(len(sets)):
        allowed[w] = sets[w, EVERY] & ~sets[w, BARRED]
    return allowed


def fill_neighbours(rows: IntArray, index: int, n: int, out: IntArray) -> None:
    """Fill `out` with the set of rows that are orthogonal to row `index`."""
    row = rows[index]
    half = n >> 1
    for w in range(len(out)):
        block = rows[64 * w : 64 * w + 64]
        word = 0
        for k in range(len(block)):
            word |= (1 if popcount(row ^ block[k]) == half else 0) << (k & 63)
        out[w] = word


@kernel
def neighbour_sets(rows: Int1D, n: int) -> Int2D:
    """For each row, the set of itself and the rows that are orthogonal to it."""
    near = np.empty((len(rows), (len(rows) + 63) >> 6), np.int64)
    for index in range(len(rows)):
        fill_neighbours(rows, index, n, near[index])
        near[index, index >> 6] |= 1 << (index & 63)
    return near


@kernel
def drop_unsupported(alive: Int1D, near: Int2D, sets: Int2D, needed: Int1D) -> None:
    """Remove from the set `alive` each row that has too few neighbours in some quota, until nothing changes.

    A row's neighbours, in `near`, are itself and the rows orthogonal to it. Each quota must have as many of them alive
    as it needs rows. `sets` and `needed` come from `scarce_quotas`. If too few rows remain for a completion, all are
    removed.
    """
    words = len(alive)
    greatest_need = 0
    for need in needed:
        greatest_need = max(greatest_need, need)
    # `reach[j]` is the set of rows that are neighbours of at least j members of the current quota.
    reach = np.empty((greatest_need + 1, words), np.int64)
    quota = 2
    unchanged = 0
    while unchanged < len(needed) - 2:
        need = needed[quota]
        for j in range(need + 1):
            for w in range(words):
                reach[j, w] = -(j == 0)
        for word in range(words):
            left = sets[word, quota] & alive[word]
            while left:
                member = 64 * word + popcount((left & -left) - 1)
                left &= left - 1
                for j in range(need, 0, -1):
                    for w in range(words):
                        reach[j, w] |= reach[j - 1, w] & near[member, w]
        living = 0
        dropped = 0
        for w in range(words):
            dropped |= alive[w] & ~reach[need, w]
            alive[w] &= reach[need, w]
            living += popcount(alive[w])
        if living < needed[EVERY]:
            for w in range(words):
                alive[w] = 0
            return
        unchanged = 0 if dropped else unchanged + 1
        quota = quota + 1 if quota + 1 < len(needed) else 2


@kernel
def _columns(rows: Int1D, n: int) -> Int2D:
    """For each column, the set of rows that have -1 there, as an array (words, columns)."""
    out = np.empty(((len(rows) + 63) >> 6, n), np.int64)
    for w in range(len(out)):
        block = rows[64 * w : 64 * w + 64]
        for a in range(n):
            column = 0
            for k in range(len(block)):
                column |= ((block[k] >> (a & 63)) & 1) << (k & 63)
            out[w, a] = column
    return out


@kernel
def _spares(prefix: Int1D, rows: int, columns: Int2D, triples: Int2D) -> tuple[Shorts, Shorts]:
    """Return how many more rows each quota needs, and its spare, which may be `SHORT`, `FULL` or `IDLE`.

    `rows` is the number of candidates, and `columns` is `_columns` of them. Unlike in `prune.py`, both results are
    ordered by pattern first and then by triple.
    """
    n = columns.shape[1]
    count = triples.shape[1]
    own = _columns(prefix, columns.shape[1])[0]
    # In how many rows two columns differ. The high 32 bits count rows of the prefix, and the low 32 count candidates.
    differ = np.empty(n * n, np.int64)
    for a in range(n):
        for b in range(a + 1, n):
            total = popcount(own[a] ^ own[b]) << 32
            for w in range(len(columns)):
                total += popcount(columns[w, a] ^ columns[w, b])
            differ[a * n + b] = total
    sides = np.empty(3 * count, np.int64)
    places = triples.reshape(-1)
    for t in range(3 * count):
        sides[t] = differ[np.uint64(places[t])]
    ab = sides[:count]
    ac = sides[count : 2 * count]
    bc = sides[2 * count :]
    needs = np.empty(4 * count, np.int32)
    spares = np.empty(4 * count, np.int32)
    for pattern in range(4):
        other = sides[max(pattern - 1, 0) * count :]
        need = needs[pattern * count :]
        spare = spares[pattern * count :]
        for t in range(count):
            half = (ab[t] + ac[t] + bc[t]) >> 1
            size = half - other[t] if pattern else (len(prefix) << 32) + rows - half
            wanted = (n >> 2) - (size >> 32)
            left = (size & 0xFFFFFFFF) - wanted
            need[t] = wanted
            if (wanted | left) < 0:
                spare[t] = SHORT
            elif wanted:
                spare[t] = left
            else:
                spare[t] = FULL if left else IDLE
    return needs, spares


@kernel
def scarce_triples(prefix: Int1D, rows: Int1D, n: int, triples: Int2D, most: int) -> Int2D:
    """Return about `most` of the triples of columns: those that have the quotas with the smallest spares."""
    spares = _spares(prefix, len(rows), _columns(rows, n), triples)[1]
    count = triples.shape[1]
    least = np.empty(count, np.int32)
    for t in range(count):
        least[t] = min(spares[t], spares[count + t], spares[2 * count + t], spares[3 * count + t])
    bound = 0
    while _at_most(least, bound) < min(most, len(least)):
        bound += 1 + (bound >> 5)
    scarce = np.empty((3, _at_most(least, bound)), np.int64)
    kept = 0
    for t in range(count):
        if least[t] <= bound:
            for side in range(3):
                scarce[side, kept] = triples[side, t]
            kept += 1
    return scarce


@kernel
def _at_most(values: Shorts, bound: int) -> int:
    """How many of the values are at most `bound`."""
    count = np.int32(0)
    limit = np.int32(bound)
    for i in range(len(values)):
        count = np.int32(count + (values[i] <= limit))
    return int(count)


@kernel
def scarce_quotas(prefix: Int1D, rows: Int1D, n: int, triples: Int2D, most: int, ties: bool) -> tuple[Int2D, Int1D]:
    """Return the quotas that are hardest to fill, as sets of candidates, and how many rows each still needs.

    The sets form an array (words, sets). Set `EVERY` has all the candidates, and needs as many rows as are missing. Set
    `BARRED` has the candidates that lie in a full quota. The other sets are the `most` quotas with the smallest spares,
    and with `ties` also any whose spare equals the largest of those.

    If some quota cannot be filled, `EVERY` is said to need more rows than there are candidates. `triples` says which
    triples of columns to examine: `quotas.triple_pairs(n)`, or a selection from it.
    """
    columns = _columns(rows, n)
    words = (len(rows) + 63) >> 6
    needs, spare = _spares(prefix, len(rows), columns, triples)
    if _at_most(spare, SHORT):
        too_many = np.zeros(2, np.int64)
        too_many[EVERY] = len(rows) + 1
        return np.zeros((words, 2), np.int64), too_many
    low = 0
    high = len(rows)
    below = 0
    full = _at_most(spare, FULL)
    while low < high:  # The least bound that admits `most` quotas.
        middle = (3 * low + high) >> 2
        count = _at_most(spare, middle) - full
        if count >= most:
            high = middle
        else:
            low = middle + 1
            below = count
    count = _at_most(spare, low) - full
    if not ties:
        count = min(count, most)
    sets = np.zeros((words, count + 2), np.int64)
    needed = np.zeros(count + 2, np.int64)
    for w in range(words):
        sets[w, EVERY] = -1 if 64 * w + 64 <= len(rows) else (1 << (len(rows) & 63)) - 1
    needed[EVERY] = n - len(prefix)
    filled = 2
    equal = count - below
    for at in range(len(needs)):
        if spare[at] > low or (spare[at] == low and not equal):
            continue
        equal -= spare[at] == low
        target = BARRED if spare[at] < 0 else filled
        filled += spare[at] >= 0
        needed[target] = needs[at]
        pattern, t = divmod(at, triples.shape[1])
        a = triples[0, t] // n
        b = triples[0, t] % n
        c = triples[1, t] % n
        for w in range(words):
            wrong = (columns[w, a] ^ columns[w, b] ^ -(pattern >> 1)) | (columns[w, a] ^ columns[w, c] ^ -(pattern & 1))
            sets[w, target] |= sets[w, EVERY] & ~wrong
    return sets, needed
