"""Invariants of pairs of rows, computed for many Hadamard matrices at once with vector instructions.

The *minority* of four rows is the number of columns in which their entrywise product has its rarer sign. Permuting and
negating rows and columns does not change it, and it is a multiple of 4. The *profile* of two rows is the sum of a score
for the minority of each quadruple that contains them. It is kept in one byte: a sum that wraps is still an invariant.

Each matrix has one *lane* of a vector, as `compiled/instructions.py` explains, and its rows are cut into bytes, the
*planes* of `matrices/planes.py`. For a single matrix of any order, see `profiles.py`.
"""

import numpy as np

from phsat.compiled.instructions import LANES, ByteArray, Lanes, in_every_lane, load, set_bits, smaller, store
from phsat.compiled.kernels import Byte2D, Byte3D, kernel
from phsat.matrices.packed import Packed
from phsat.matrices.planes import FEWEST_PLANES, cut_into_planes, lane_array, planes_a_row

# A quadruple earns one of these scores for each of three thresholds that its minority does not exceed. The scores are
# chosen so that different small combinations of them have different sums.
LIGHT_SCORE = 1
LIGHTER_SCORE = 22
LIGHTEST_SCORE = 78


def room_for_profiles(n: int) -> ByteArray:
    """Allocate the array that `score_quadruples` fills: n * n rows for the profiles, and n rows of working space."""
    return lane_array(n * n + n)


def score_of(n: int, minus: Lanes) -> Lanes:
    """Return, in each lane, the score of a quadruple whose product is -1 in `minus` of the n columns.

    The two largest possible minorities score nothing. Since the rows are orthogonal, the numbers of quadruples that
    have them follow from the numbers for the other minorities.
    """
    light = n // 8 * 4 - 8
    minority = smaller(minus, in_every_lane(n) - minus)
    score = (minority <= in_every_lane(light)) & in_every_lane(LIGHT_SCORE)
    score = score + ((minority <= in_every_lane(light - 4)) & in_every_lane(LIGHTER_SCORE))
    return score + ((minority <= in_every_lane(light - 8)) & in_every_lane(LIGHTEST_SCORE))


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
    """Compute all profiles of the n rows in `planes`. That of rows a and b is written to `pairs[a * n + b]`."""
    depth = planes_a_row(n)
    zero = in_every_lane(0)
    for pair in range(n * n):
        store(pairs, pair, zero)
    with_both = n * n  # `pairs[with_both + d]` sums the scores of the quadruples that start with a, b and contain d.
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
    """Compute `row_profiles` in NumPy, for the NumPy version of the fingerprints."""
    n, count = batch.shape
    light = n // 8 * 4 - 8
    out = np.zeros((count, n, n), np.uint8)
    if light < n % 8:  # No minority is less than n % 8, so no quadruple scores.
        return out
    first, second = np.triu_indices(n, 1)
    minorities = (n - np.abs(n - 2 * np.arange(n + 1))) // 2
    scores = LIGHT_SCORE * (minorities <= light) + LIGHTER_SCORE * (minorities <= light - 4)
    scores = (scores + LIGHTEST_SCORE * (minorities <= light - 8)).astype(np.uint8)
    for words, own in zip(batch.T.view(np.uint64), out, strict=True):
        products = words[first] ^ words[second]
        minus = np.bitwise_count(products[:, None] ^ products)
        np.fill_diagonal(minus, n // 2)  # Two pairs that share a row have this minority, which scores nothing.
        own[first, second] = scores.take(minus).sum(axis=1, dtype=np.uint8)
    return out + out.transpose(0, 2, 1)


@kernel
def row_profiles(batch: Packed) -> Byte3D:
    """Return the profile of each pair of rows in each matrix, as an array of shape (matrices, order, order)."""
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
