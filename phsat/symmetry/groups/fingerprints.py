"""Fingerprints: a hash of each Hadamard matrix that is the same for all matrices of its class.

Different fingerprints prove that two matrices are inequivalent. Equal ones do not prove that they are equivalent.

The *minority* of four rows is the number of columns in which their entrywise product has its rarer sign. Permuting and
negating rows and columns does not change it, and it is a multiple of 4. The *profile* of two rows is the sum of a score
for the minority of each quadruple that contains them. It is kept in one byte: a sum that wraps is still an invariant.

The hash is built from the profiles of pairs of rows and of pairs of columns. Each column gets a *colour*, a hash of its
profiles with the other columns. Two rows agree in half of the columns, and the sum of the colours of that half is their
*crossing*. Each row gets a colour from its profiles and crossings. The fingerprint adds up all the colours. Without
crossings, several times as many classes would share a fingerprint.

Many matrices are treated at once. Each matrix has one *lane* of a vector, as `compiled/instructions.py` explains, and
its rows are cut into bytes, the *planes* of `matrices/packed.py`. For a single matrix of any order, see `profiles.py`.
"""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import LANES, ByteArray, Lanes, in_every_lane, load, set_bits, smaller, store
from phsat.compiled.kernels import Byte2D, Byte3D, kernel, kernel_with_twin
from phsat.matrices.packed import (
    FEWEST_PLANES,
    Packed,
    cut_into_planes,
    lane_array,
    planes_a_row,
    steps_for_quadruples,
    transposed,
    unpack,
)
from phsat.matrices.problem import IntArray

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


FourPlanes = tuple[Lanes, Lanes, Lanes, Lanes]


def _product(planes: ByteArray, a: int, b: int, c: int) -> Lanes:
    return load(planes, a) ^ load(planes, b) ^ load(planes, c)


def triple_product(planes: ByteArray, a: int, b: int, c: int) -> FourPlanes:
    """Return the first four planes of the product of the three rows whose planes start at a, b and c."""
    return (
        _product(planes, a, b, c),
        _product(planes, a + 1, b + 1, c + 1),
        _product(planes, a + 2, b + 2, c + 2),
        _product(planes, a + 3, b + 3, c + 3),
    )


def minus_with(planes: ByteArray, triple: FourPlanes, d: int) -> Lanes:
    """Count the entries -1 in the product of a `triple_product` with the row whose planes start at d."""
    minus = set_bits(triple[0] ^ load(planes, d))
    for plane in range(1, FEWEST_PLANES):
        minus = minus + set_bits(triple[plane] ^ load(planes, d + plane))
    return minus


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
                triple = triple_product(planes, a * depth, b * depth, c * depth)
                total = zero
                for d in range(c + 1, n):
                    minus = minus_with(planes, triple, d * depth)
                    for p in range(FEWEST_PLANES, depth):
                        rest = _product(planes, a * depth + p, b * depth + p, c * depth + p)
                        minus = minus + set_bits(rest ^ load(planes, d * depth + p))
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


Hashes = NDArray[np.uint32]
Hash2D = Annotated[Hashes, 2]
Hash3D = Annotated[Hashes, 3]

SPREAD = 0x9E3779B1  # Any odd constants with well-spread bits.
SPREAD_WIDE = 0x2545F4914F6CDD1D


def mixed(value: Any) -> Any:
    """Hash a 32-bit number, or an array of them, so that different numbers stay different. AVX2 can multiply these."""
    spread = np.uint32((value + 1) * SPREAD)
    return np.uint32(spread ^ (spread >> 15))


def _numpy_coloured(profiles: ByteArray, crossings: ByteArray) -> Hashes:
    """The NumPy version of `_coloured`. Its arrays have the matrix as their first index."""
    links = profiles + (crossings.astype(np.uint32) << 8)
    colours = np.zeros(profiles.shape[:2], np.uint32)
    for _ in range(2):
        colours = mixed(colours[:, None] + links).sum(axis=2, dtype=np.uint32)
    return colours


@kernel
def _coloured(n: int, profiles: Byte2D, crossings: Byte2D) -> Hash2D:
    """Return a colour for each of the n rows, or n columns, of the matrix in each lane.

    The *link* between two rows is their profile together with their crossing. The first round hashes the links of each
    row. The second hashes them again, each with the first round's colour of the row at its other end.
    """
    colours = np.zeros((3, n, LANES), np.uint32)
    for step in range(2):
        for a in range(n):
            for b in range(n):
                for lane in range(LANES):
                    link = profiles[a * n + b, lane] + 256 * crossings[a * n + b, lane]
                    colours[step + 1, a, lane] += mixed(np.uint32(colours[step, b, lane] + link))
    return colours[2]


def _numpy_crossings(batch: Packed, column_colours: Hashes) -> ByteArray:
    """The NumPy version of `_cross`. It returns the crossings, with the matrix as the first index."""
    bits = unpack(batch).astype(np.float32)
    marks = ((column_colours >> 8) & 255).astype(np.float32)[:, None]
    one_way = (bits * marks) @ (1 - bits).transpose(0, 2, 1)
    apart = (one_way + one_way.transpose(0, 2, 1)).astype(np.int64)
    together = marks.sum(axis=2, keepdims=True).astype(np.int64) - apart
    return np.minimum(apart.astype(np.uint8), together.astype(np.uint8))


@kernel
def _cross(n: int, planes: Byte2D, column_colours: Hash2D, crossings: Byte2D) -> None:
    """Fill in the crossing of each pair of rows.

    One byte of each column's colour, its *mark*, is summed over the columns where the two rows agree, and over those
    where they differ. Negating a row exchanges these two sums, so the smaller is taken.
    """
    depth = planes_a_row(n)
    zero = in_every_lane(0)
    marks = lane_array(n)
    marked = lane_array(n * n)  # For each entry, its column's mark if it is +1, and else 0.
    total = zero
    for column in range(n):
        for lane in range(LANES):
            marks[column, lane] = column_colours[column, lane] >> 8
        total = total + load(marks, column)
        plane, bit = divmod(n - 1 - column, 8)
        for row in range(n):
            is_plus = set_bits(load(planes, row * depth + plane) & in_every_lane(1 << bit)) <= zero
            store(marked, row * n + column, is_plus & load(marks, column))
    for a in range(n):
        for b in range(a + 1, n):
            apart = zero
            for column in range(n):
                apart = apart + (load(marked, a * n + column) ^ load(marked, b * n + column))
            store(crossings, a * n + b, smaller(apart, total - apart))
    mirror(n, crossings)


def _numpy_colours(rows: Packed, columns: Packed) -> Hashes:
    """The NumPy version of `_colours`."""
    of_rows = numpy_row_profiles(rows)
    column_colours = _numpy_coloured(numpy_row_profiles(columns), np.zeros_like(of_rows))
    row_colours = _numpy_coloured(of_rows, _numpy_crossings(rows, column_colours))
    return np.stack([row_colours.T, column_colours.T])


@kernel
def colour_lanes(planes: Byte2D, of_rows: Byte2D, of_columns: Byte2D, out: Hash3D, first: int) -> None:
    """Write the colours of up to `LANES` matrices into `out`, where they have the numbers from `first` on.

    `planes` holds the rows of these matrices. `of_rows` and `of_columns` hold the profiles of their rows and columns.
    """
    _, n, count = out.shape
    crossings = lane_array(n * n)
    column_colours = _coloured(n, of_columns, crossings)
    _cross(n, planes, column_colours, crossings)
    row_colours = _coloured(n, of_rows, crossings)
    for line in range(n):
        for lane in range(min(LANES, count - first)):
            out[0, line, first + lane] = row_colours[line, lane]
            out[1, line, first + lane] = column_colours[line, lane]


@kernel_with_twin(_numpy_colours, steps_for_quadruples)
def _colours(rows: Packed, columns: Packed) -> Hash3D:
    """Return the colours of the rows and of the columns of a batch, as an array of shape (2, order, matrices)."""
    n, count = rows.shape
    planes = lane_array(n * planes_a_row(n))
    of_rows = room_for_profiles(n)
    of_columns = room_for_profiles(n)
    out = np.empty((2, n, count), np.uint32)
    for first in range(0, count, LANES):
        cut_into_planes(columns, first, planes)
        score_quadruples(n, planes, of_columns)
        cut_into_planes(rows, first, planes)
        score_quadruples(n, planes, of_rows)
        colour_lanes(planes, of_rows, of_columns, out, first)
    return out


def from_colours(colours: Hashes) -> IntArray:
    """Return each matrix's fingerprint from the colours of its rows and columns, whose order does not matter."""
    spread = colours.astype(np.int64) * SPREAD_WIDE
    of_rows, of_columns = (spread ^ (spread >> 29)).sum(axis=1)
    return of_rows * SPREAD_WIDE + of_columns


def fingerprints(batch: Packed) -> IntArray:
    """Return the fingerprint of each Hadamard matrix of a batch. Equivalent matrices get the same one.

    Checkpoints store these numbers, so the way in which they are computed must never change.
    """
    return from_colours(_colours(batch, transposed(batch)))
