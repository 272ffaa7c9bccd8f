"""Invariants of the rows and columns of one +-1 matrix of any order, which help igraph to tell them apart.

Sum the entrywise product of four rows. Permuting and negating rows and columns does not change the absolute value of
this sum. The *profile* of two rows adds up a hash of that value for every quadruple that contains them.
`fingerprints.py` computes a coarser invariant of the same kind for many small matrices at once.
"""

from functools import partial, reduce
from itertools import combinations

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel_with_twin, steps_in_search
from phsat.core.stop import Stop
from phsat.matrices.arrays import subsets
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import Background

MIX = 0x2545F4914F6CDD1D  # Any odd constant with well-spread bits.
WORDS_A_CALL = 200_000_000  # About a tenth of a second, so that signals get through.
UNROLLED = 4  # Words of a row that the kernel takes at once.


def _numpy_add_profiles(words: IntArray, values: IntArray, first: int, last: int, out: IntArray) -> None:
    """The NumPy version of `_add_profiles`."""
    n = len(out)
    fours = subsets(n, 4)[:, (first <= subsets(n, 4)[0]) & (subsets(n, 4)[0] < last)]
    used = words[words.any(axis=1)]
    products = reduce(np.bitwise_xor, (used.take(rows, axis=1) for rows in fours))
    hashes = values[np.bitwise_count(products.view(np.uint64)).sum(axis=0, dtype=np.int64)]
    for a, b in combinations(fours, 2):
        np.add.at(out.ravel(), a * n + b, hashes)


def _steps_for_profiles(words: IntArray, *_: object) -> float:
    """Estimate the size of a call of `_add_profiles`."""
    n = words.shape[1]
    return steps_in_search(n, 5 * np.count_nonzero(words) * n**3)


@kernel_with_twin(_numpy_add_profiles, _steps_for_profiles)
def _add_profiles(words: Int2D, values: Int1D, first: int, last: int, out: Int2D) -> None:
    """Add the score of each quadruple of rows to the entries of `out` for its six pairs.

    `words` has the shape (words in a row, rows). Only quadruples a < b < c < d with `first` <= a < `last` are
    taken. One whose product has k entries -1 scores `values[k]`. Indices are unsigned so that numba does not test
    whether they are negative.
    """
    length, n = words.shape
    minus = np.zeros(n, np.int64)
    with_both = np.empty(n, np.int64)
    for a in range(first, last):
        for b in range(a + 1, n):
            for d in range(b, n):
                with_both[d] = 0
            for c in range(b + 1, n - 1):
                total = 0
                start = np.uint64(c + 1)
                end = np.uint64(n)
                for w in range(0, length, UNROLLED):
                    keep = -(w > 0)
                    r0 = words[w]
                    r1 = words[w + 1]
                    r2 = words[w + 2]
                    r3 = words[w + 3]
                    t0 = r0[a] ^ r0[b] ^ r0[c]
                    t1 = r1[a] ^ r1[b] ^ r1[c]
                    t2 = r2[a] ^ r2[b] ^ r2[c]
                    t3 = r3[a] ^ r3[b] ^ r3[c]
                    for k in range(start, end):
                        some = popcount(t0 ^ r0[k]) + popcount(t1 ^ r1[k])
                        minus[k] = (minus[k] & keep) + some + popcount(t2 ^ r2[k]) + popcount(t3 ^ r3[k])
                for k in range(start, end):
                    value = values[np.uint64(minus[k])]
                    total = total + value
                    with_both[k] = with_both[k] + value
                    out[c, k] = out[c, k] + value
                with_both[c] += total
                out[a, b] += total
            for d in range(b + 1, n):
                out[a, d] += with_both[d]
                out[b, d] += with_both[d]


def pair_profiles(signs: IntArray, stop: Stop | None = None) -> IntArray:
    """Return a symmetric array with the profile of each pair of rows, and a hash of each row's on the diagonal."""
    n, width = signs.shape
    padded = np.pad(signs < 0, ((0, 0), (0, -width % (64 * UNROLLED))))
    words = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.int64).T.copy()
    values = (np.abs(width - 2 * np.arange(width + 1)) + 1) * MIX
    upper = np.zeros((n, n), np.int64)
    step = max(1, 6 * WORDS_A_CALL // max(words.size * n * n, 1))
    for first in range(0, n, step):
        if stop:
            stop.poll()
        _add_profiles(words, (values ^ (values >> 29)) * MIX, first, min(first + step, n), upper)
    pairs = upper + upper.T
    np.fill_diagonal(pairs, ((pairs ^ (pairs >> 31)) * MIX).sum(axis=1))
    return pairs


def both_profiles(signs: IntArray, stop: Stop | None = None) -> list[IntArray]:
    """Return the `pair_profiles` of the rows and of the columns. For a large matrix this uses two threads."""
    if len(signs) <= 64:
        return [pair_profiles(signs), pair_profiles(signs.T)]
    other = Background(partial(pair_profiles, signs.T), stop or Stop())
    try:
        return [pair_profiles(signs, stop), other.future.result()]
    finally:
        other.cancel()
