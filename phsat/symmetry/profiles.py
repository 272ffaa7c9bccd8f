"""Invariants from products of four rows. They can tell matrices apart, but never prove them equivalent."""

from functools import cache, reduce
from itertools import combinations

import numpy as np

from phsat.compiled import kernel_with_twin, popcount
from phsat.matrices.packed import transposed
from phsat.matrices.problem import IntArray
from phsat.stop import Stop

MIX = 0x2545F4914F6CDD1D  # Any odd constant with well-spread bits.
TILE = 512  # Pairs that stay in the first-level cache.
WORDS_A_CALL = 500_000_000  # A tenth of a second, so that signals get through.


@cache
def subsets(n: int, size: int) -> IntArray:
    """All subsets of one size of range(n), one a column, in lexicographic order."""
    return np.array(list(combinations(range(n), size)), np.int64).reshape(-1, size).T


def _plain_add_profiles(pairs: IntArray, width: int, first: int, last: int, out: IntArray) -> None:
    if pairs.size * pairs.shape[-1] > 10**7:
        return NotImplemented
    value = (np.abs(width - 2 * np.arange(width + 1)) + 1) * MIX
    value = (value ^ value >> 29) * MIX
    for words, own in zip(pairs.view(np.uint64), out, strict=True):
        minus = reduce(np.add, (np.bitwise_count(w[first:last, None] ^ w).astype(np.uint16) for w in words))
        own[first:last] += value[minus].sum(axis=1)


@kernel_with_twin(_plain_add_profiles)
def _add_profiles(pairs: IntArray, width: int, first: int, last: int, out: IntArray) -> None:
    """`pairs` is (matrices, words, pairs of rows). Each pair in the range sums a hash of |product| over all pairs."""
    count, length, total = pairs.shape
    minus = np.empty(TILE, np.int64)
    for index in range(count):
        for start in range(0, total, TILE):
            lanes = min(TILE, total - start)
            for p in range(first, last):
                for w in range(length - 1):
                    word, others, keep = pairs[index, w, p], pairs[index, w, start:], -(w > 0)
                    for k in range(lanes):
                        minus[k] = (minus[k] & keep) + popcount(word ^ others[k])
                word, others, keep, hashed = pairs[index, -1, p], pairs[index, -1, start:], -(length > 1), 0
                for k in range(lanes):
                    value = (abs(width - 2 * ((minus[k] & keep) + popcount(word ^ others[k]))) + 1) * MIX
                    hashed += value ^ value >> 29
                out[index, p] += hashed * MIX


def _profiles(words: IntArray, width: int, stop: Stop | None = None) -> IntArray:
    """For matrices of shape (words, rows): a hash for each pair of rows, in the upper triangle."""
    count, _, n = words.shape
    a, b = subsets(n, 2)
    pairs, sums = np.ascontiguousarray(words[..., a] ^ words[..., b]), np.zeros((count, len(a)), np.int64)
    step = max(1, WORDS_A_CALL // max(pairs.size, 1))
    for first in range(0, len(a), step):
        if stop:
            stop.poll()
        _add_profiles(pairs, width, first, min(first + step, len(a)), sums)
    out = np.zeros((count, n, n), np.int64)
    out[:, a, b] = sums
    return out


def _mixed(values: IntArray) -> IntArray:
    return (values ^ values >> 31) * MIX


def _symmetric(upper: IntArray) -> IntArray:
    """Fill in the lower triangle, and put a hash of each row on the diagonal."""
    pairs = upper + np.swapaxes(upper, -1, -2)
    diagonal = np.arange(upper.shape[-1])
    pairs[..., diagonal, diagonal] = _mixed(pairs).sum(axis=-1)
    return pairs


def pair_profiles(signs: IntArray, stop: Stop | None = None) -> IntArray:
    """A symmetric array with an invariant of each pair of rows, and of each row on the diagonal."""
    width = signs.shape[1]
    padded = np.pad(signs < 0, ((0, 0), (0, -width % 64)))
    words = np.ascontiguousarray(np.packbits(padded, axis=1)).view(np.int64)
    return _symmetric(_profiles(np.ascontiguousarray(words.T)[None], width, stop)[0])


def fingerprints(matrices: IntArray) -> IntArray:
    """A number for each Hadamard matrix, given as a row of words. Equivalent matrices get the same."""
    count, n = matrices.shape
    total = np.zeros(count, np.int64)
    for lines in (matrices, transposed(np.ascontiguousarray(matrices.T)).T):
        pairs = _symmetric(_profiles(np.ascontiguousarray(lines).reshape(count, 1, n), n))
        total = _mixed(total) + _mixed(np.diagonal(pairs, axis1=1, axis2=2)).sum(axis=1)
    return total
