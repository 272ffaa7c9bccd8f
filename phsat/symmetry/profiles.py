"""Invariants from products of four rows. They can tell matrices apart, but never prove them equivalent."""

from functools import cache, reduce
from itertools import combinations

import numpy as np

from phsat.compiled import kernel_with_twin, popcount
from phsat.matrices.packed import transposed
from phsat.matrices.problem import IntArray

MIX = 0x2545F4914F6CDD1D  # Any odd constant with well-spread bits.


@cache
def subsets(n: int, size: int) -> IntArray:
    """All subsets of one size of range(n), one a column, in lexicographic order."""
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size).T


def _plain_profiles(words: IntArray, width: int) -> IntArray:
    count, _, n = words.shape
    products = reduce(np.bitwise_xor, (words.take(rows, axis=2) for rows in subsets(n, 4)))
    value = (np.abs(width - 2 * np.arange(width + 1)) + 1) * MIX
    values = ((value ^ value >> 29) * MIX)[np.bitwise_count(products.view(np.uint64)).sum(axis=1, dtype=np.int64)]
    out = np.zeros((count, n * n), np.int64)
    for first, second in combinations(subsets(n, 4), 2):
        places = first * n + second
        for pairs, own in zip(out, values, strict=True):
            np.add.at(pairs, places, own)
    return out.reshape(count, n, n)


@kernel_with_twin(_plain_profiles)
def _profiles(words: IntArray, width: int) -> IntArray:
    """For matrices of shape (words, rows): hashes of |product| over the quadruples through each row pair."""
    count, length, n = words.shape
    scramble = np.empty(width + 1, np.int64)
    for minus in range(width + 1):
        value = (abs(width - 2 * minus) + 1) * MIX
        scramble[minus] = (value ^ value >> 29) * MIX
    out = np.zeros((count, n, n), np.int64)
    for index in range(count):
        rows, pairs = words[index], out[index]
        for a in range(n):
            for b in range(a + 1, n):
                for c in range(b + 1, n):
                    total = 0
                    for d in range(c + 1, n):
                        minus = 0
                        for w in range(length):
                            minus += popcount(rows[w, a] ^ rows[w, b] ^ rows[w, c] ^ rows[w, d])
                        value = scramble[minus]
                        total += value
                        pairs[a, d] += value
                        pairs[b, d] += value
                        pairs[c, d] += value
                    pairs[a, b] += total
                    pairs[a, c] += total
                    pairs[b, c] += total
    return out


def _mixed(values: IntArray) -> IntArray:
    return (values ^ values >> 31) * MIX


def _symmetric(upper: IntArray) -> IntArray:
    """Fill in the lower triangle, and put a hash of each row on the diagonal."""
    pairs = upper + np.swapaxes(upper, -1, -2)
    diagonal = np.arange(upper.shape[-1])
    pairs[..., diagonal, diagonal] = _mixed(pairs).sum(axis=-1)
    return pairs


def pair_profiles(signs: IntArray) -> IntArray:
    """A symmetric array with an invariant of each pair of rows, and of each row on the diagonal."""
    width = signs.shape[1]
    padded = np.pad(signs < 0, ((0, 0), (0, -width % 64)))
    words = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.int64)
    return _symmetric(_profiles(np.ascontiguousarray(words.T)[None], width)[0])


def fingerprints(matrices: IntArray) -> IntArray:
    """A number for each Hadamard matrix, given as a row of words. Equivalent matrices get the same."""
    count, n = matrices.shape
    total = np.zeros(count, np.int64)
    for lines in (matrices, transposed(np.ascontiguousarray(matrices.T)).T):
        pairs = _symmetric(_profiles(np.ascontiguousarray(lines).reshape(count, 1, n), n))
        total = _mixed(total) + _mixed(np.diagonal(pairs, axis1=1, axis2=2)).sum(axis=1)
    return total
