"""Invariants of many Hadamard matrices at once. They can tell matrices apart, but never prove them equivalent.

The *minority* of four rows is how often their product has its rarer sign. Equivalence keeps it, and it is a multiple
of 4. The *profile* of two rows adds up a score for the minority of each quadruple that holds them. It is one byte: a
sum that wraps is still an invariant. A *fingerprint* is one number from the profiles of the rows and of the columns.

`profiles.py` does the like for a single matrix of any order.
"""

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import LANES, ByteArray, in_every_lane, load, set_bits, smaller, store
from phsat.compiled.kernels import kernel, kernel_with_twin
from phsat.matrices.packed import Packed, transposed
from phsat.matrices.planes import FEWEST_PLANES, cut_into_planes, lane_array, planes_a_row
from phsat.matrices.problem import IntArray

Hashes = NDArray[np.uint32]

# A quadruple scores for each of three bounds that its minority does not pass. Small sums of these scores all differ.
LIGHT_SCORE = 1
LIGHTER_SCORE = 22
LIGHTEST_SCORE = 78
SPREAD = 0x9E3779B1  # Any odd constants with well-spread bits.
SPREAD_WIDE = 0x2545F4914F6CDD1D
MOST_IN_NUMPY = 2 * 10**7  # Products of two pairs of rows: about a tenth of a second.


def _numpy_mixed(values: Hashes) -> Hashes:
    spread = (values + np.uint32(1)) * np.uint32(SPREAD)
    return spread ^ spread >> 15


@kernel
def mixed(value: np.uint32) -> np.uint32:
    """A hash of 32 bits, which AVX2 can multiply. Different values stay different."""
    spread = np.uint32((value + 1) * SPREAD)
    return np.uint32(spread ^ spread >> 15)


@kernel
def _score_quadruples(n: int, planes: ByteArray, pairs: ByteArray) -> None:
    """Fill `pairs`, at `a * n + b`, with the profile of rows a and b in each lane.

    The counts of the two largest minorities follow from the others, since the rows are orthogonal. They score nothing.
    """
    depth = planes_a_row(n)
    zero = in_every_lane(0)
    width = in_every_lane(n)
    light = in_every_lane(n // 8 * 4 - 8)
    lighter = light - in_every_lane(4)
    lightest = light - in_every_lane(8)
    for pair in range(n * n):
        store(pairs, pair, zero)
    with_both = n * n  # From here on, `pairs` has the sum for rows a and b together with each other row.
    for a in range(n):
        for b in range(a + 1, n):
            for d in range(b + 1, n):
                store(pairs, with_both + d, zero)
            for c in range(b + 1, n - 1):
                at_a = a * depth
                at_b = b * depth
                at_c = c * depth
                triple0 = load(planes, at_a) ^ load(planes, at_b) ^ load(planes, at_c)
                triple1 = load(planes, at_a + 1) ^ load(planes, at_b + 1) ^ load(planes, at_c + 1)
                triple2 = load(planes, at_a + 2) ^ load(planes, at_b + 2) ^ load(planes, at_c + 2)
                triple3 = load(planes, at_a + 3) ^ load(planes, at_b + 3) ^ load(planes, at_c + 3)
                total = zero
                for d in range(c + 1, n):
                    at_d = d * depth
                    minus = set_bits(triple0 ^ load(planes, at_d)) + set_bits(triple1 ^ load(planes, at_d + 1))
                    minus = minus + set_bits(triple2 ^ load(planes, at_d + 2))
                    minus = minus + set_bits(triple3 ^ load(planes, at_d + 3))
                    for p in range(FEWEST_PLANES, depth):
                        triple = load(planes, at_a + p) ^ load(planes, at_b + p) ^ load(planes, at_c + p)
                        minus = minus + set_bits(triple ^ load(planes, at_d + p))
                    minority = smaller(minus, width - minus)
                    score = (minority <= light) & in_every_lane(LIGHT_SCORE)
                    score = score + ((minority <= lighter) & in_every_lane(LIGHTER_SCORE))
                    score = score + ((minority <= lightest) & in_every_lane(LIGHTEST_SCORE))
                    total = total + score
                    store(pairs, with_both + d, load(pairs, with_both + d) + score)
                    store(pairs, c * n + d, load(pairs, c * n + d) + score)
                store(pairs, with_both + c, load(pairs, with_both + c) + total)
                store(pairs, a * n + b, load(pairs, a * n + b) + total)
            for d in range(b + 1, n):
                store(pairs, a * n + d, load(pairs, a * n + d) + load(pairs, with_both + d))
                store(pairs, b * n + d, load(pairs, b * n + d) + load(pairs, with_both + d))
    for a in range(n):
        for b in range(a):
            store(pairs, a * n + b, load(pairs, b * n + a))


def _numpy_row_profiles(batch: Packed) -> ByteArray:
    n, count = batch.shape
    first, second = np.triu_indices(n, 1)
    if count * len(first) ** 2 > MOST_IN_NUMPY:
        return NotImplemented
    minorities = (n - np.abs(n - 2 * np.arange(n + 1))) // 2
    light = n // 8 * 4 - 8
    scores = LIGHT_SCORE * (minorities <= light) + LIGHTER_SCORE * (minorities <= light - 4)
    scores = (scores + LIGHTEST_SCORE * (minorities <= light - 8)).astype(np.uint8)
    out = np.zeros((count, n, n), np.uint8)
    for words, own in zip(batch.T.view(np.uint64), out, strict=True):
        products = words[first] ^ words[second]
        minus = np.bitwise_count(products[:, None] ^ products)
        np.fill_diagonal(minus, n // 2)  # Two pairs that share a row have this minority, which scores nothing.
        own[first, second] = scores.take(minus).sum(axis=1, dtype=np.uint8)
    return out + out.transpose(0, 2, 1)


@kernel_with_twin(_numpy_row_profiles)
def row_profiles(batch: Packed) -> ByteArray:
    """For each matrix, the profile of each pair of its rows."""
    n, count = batch.shape
    planes = lane_array(n * planes_a_row(n))
    pairs = lane_array(n * n + n)
    out = np.empty((count, n * n), np.uint8)
    for first in range(0, count, LANES):
        cut_into_planes(batch, first, planes)
        _score_quadruples(n, planes, pairs)
        for lane in range(min(LANES, count - first)):
            own = out[first + lane]
            for pair in range(n * n):
                own[pair] = pairs[pair, lane]
    return out.reshape(count, n, n)


def _numpy_row_colours(batch: Packed) -> Hashes:
    profiles = _numpy_row_profiles(batch)
    if profiles is NotImplemented:
        return NotImplemented
    colours = np.zeros(profiles.shape[:2], np.uint32)
    for _ in range(2):
        colours = _numpy_mixed(colours[:, None] + profiles).sum(axis=2, dtype=np.uint32)
    return colours.T


@kernel_with_twin(_numpy_row_colours)
def _row_colours(batch: Packed) -> Hashes:
    """A hash for each row of each matrix: of its profiles, each with a hash of the other row's profiles."""
    n, count = batch.shape
    planes = lane_array(n * planes_a_row(n))
    pairs = lane_array(n * n + n)
    out = np.empty((n, count), np.uint32)
    for first in range(0, count, LANES):
        cut_into_planes(batch, first, planes)
        _score_quadruples(n, planes, pairs)
        colours = np.zeros((3, n, LANES), np.uint32)
        for turn in range(2):
            for a in range(n):
                for b in range(n):
                    for lane in range(LANES):
                        colours[turn + 1, a, lane] += mixed(np.uint32(colours[turn, b, lane] + pairs[a * n + b, lane]))
        for a in range(n):
            for lane in range(min(LANES, count - first)):
                out[a, first + lane] = colours[2, a, lane]
    return out


def _summed(colours: Hashes) -> IntArray:
    """One number for each matrix, whatever the order of its lines."""
    spread = colours.astype(np.int64) * SPREAD_WIDE
    return (spread ^ spread >> 29).sum(axis=0)


def fingerprints(batch: Packed) -> IntArray:
    """A number for each Hadamard matrix. Equivalent matrices get the same. Checkpoints depend on these numbers."""
    return _summed(_row_colours(batch)) * SPREAD_WIDE + _summed(_row_colours(transposed(batch)))
