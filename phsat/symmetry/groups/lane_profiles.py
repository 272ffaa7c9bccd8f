"""Profiles of many Hadamard matrices at once, in vector instructions. `profiles.py` is for one matrix of any order.

The *minority* of four rows is how often their product has its rarer sign. Equivalence keeps it, and it is a multiple
of 4. The *profile* of two rows adds up a score for the minority of each quadruple that holds them. It is one byte: a
sum that wraps is still an invariant.
"""

import numpy as np

from phsat.compiled.instructions import LANES, ByteArray, Lanes, in_every_lane, load, set_bits, smaller, store
from phsat.compiled.kernels import inline_kernel, kernel, kernel_with_twin
from phsat.compiled.signatures import Byte2D, Byte3D
from phsat.matrices.packed import Packed
from phsat.matrices.planes import FEWEST_PLANES, cut_into_planes, lane_array, planes_a_row

# A quadruple scores for each of three bounds that its minority does not pass. Small sums of these scores all differ.
LIGHT_SCORE = 1
LIGHTER_SCORE = 22
LIGHTEST_SCORE = 78
MOST_IN_NUMPY = 2 * 10**7  # Products of two pairs of rows: about a tenth of a second.


@inline_kernel
def room_for_profiles(n: int) -> ByteArray:
    return lane_array(n * n + n)


@inline_kernel
def score_of(n: int, minus: Lanes) -> Lanes:
    """The score of a quadruple whose product is -1 in so many of its n places.

    The counts of the two largest minorities follow from the others, since the rows are orthogonal. They score nothing.
    """
    light = n // 8 * 4 - 8
    minority = smaller(minus, in_every_lane(n) - minus)
    score = (minority <= in_every_lane(light)) & in_every_lane(LIGHT_SCORE)
    score = score + ((minority <= in_every_lane(light - 4)) & in_every_lane(LIGHTER_SCORE))
    return score + ((minority <= in_every_lane(light - 8)) & in_every_lane(LIGHTEST_SCORE))


@inline_kernel
def add_to(sums: ByteArray, row: int, more: Lanes) -> None:
    store(sums, row, load(sums, row) + more)


@kernel
def mirror(n: int, pairs: Byte2D) -> None:
    """Copy the profile of each pair a < b to the pair b, a."""
    for a in range(n):
        for b in range(a):
            store(pairs, a * n + b, load(pairs, b * n + a))


@kernel
def score_quadruples(n: int, planes: Byte2D, pairs: Byte2D) -> None:
    """Fill `pairs`, at `a * n + b`, with the profile of rows a and b in each lane."""
    depth = planes_a_row(n)
    zero = in_every_lane(0)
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
                    score = score_of(n, minus)
                    total = total + score
                    add_to(pairs, with_both + d, score)
                    add_to(pairs, c * n + d, score)
                add_to(pairs, with_both + c, total)
                add_to(pairs, a * n + b, total)
            for d in range(b + 1, n):
                add_to(pairs, a * n + d, load(pairs, with_both + d))
                add_to(pairs, b * n + d, load(pairs, with_both + d))
    mirror(n, pairs)


def numpy_row_profiles(batch: Packed) -> ByteArray:
    n, count = batch.shape
    light = n // 8 * 4 - 8
    out = np.zeros((count, n, n), np.uint8)
    if light < n % 8:  # That is the least minority there is.
        return out
    first, second = np.triu_indices(n, 1)
    if count * len(first) ** 2 > MOST_IN_NUMPY:
        return NotImplemented
    minorities = (n - np.abs(n - 2 * np.arange(n + 1))) // 2
    scores = LIGHT_SCORE * (minorities <= light) + LIGHTER_SCORE * (minorities <= light - 4)
    scores = (scores + LIGHTEST_SCORE * (minorities <= light - 8)).astype(np.uint8)
    for words, own in zip(batch.T.view(np.uint64), out, strict=True):
        products = words[first] ^ words[second]
        minus = np.bitwise_count(products[:, None] ^ products)
        np.fill_diagonal(minus, n // 2)  # Two pairs that share a row have this minority, which scores nothing.
        own[first, second] = scores.take(minus).sum(axis=1, dtype=np.uint8)
    return out + out.transpose(0, 2, 1)


@kernel_with_twin(numpy_row_profiles)
def row_profiles(batch: Packed) -> Byte3D:
    """For each matrix, the profile of each pair of its rows."""
    n, count = batch.shape
    planes = lane_array(n * planes_a_row(n))
    pairs = room_for_profiles(n)
    out = np.empty((count, n * n), np.uint8)
    for first in range(0, count, LANES):
        cut_into_planes(batch, first, planes)
        score_quadruples(n, planes, pairs)
        for lane in range(min(LANES, count - first)):
            own = out[first + lane]
            for pair in range(n * n):
                own[pair] = pairs[pair, lane]
    return out.reshape(count, n, n)
