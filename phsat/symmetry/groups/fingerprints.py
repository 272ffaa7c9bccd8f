"""Fingerprints: a number for each of many Hadamard matrices. It can tell them apart, but never prove them equivalent.

Each column gets a *colour*, a hash of its profiles with the other columns. Two rows agree in half of the columns, and
the colours of that half add up to their *crossing*. Each row gets a colour from its profiles and crossings. The
fingerprint adds up all the colours. Without crossings, several times as many classes would share a fingerprint.
"""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import LANES, ByteArray, in_every_lane, load, set_bits, smaller, store
from phsat.compiled.kernels import inline_kernel, kernel, kernel_with_twin
from phsat.compiled.signatures import Byte2D
from phsat.matrices.packed import Packed, transposed, unpack
from phsat.matrices.planes import cut_into_planes, lane_array, planes_a_row
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.lane_profiles import numpy_row_profiles, room_for_profiles, score_quadruples

Hashes = NDArray[np.uint32]
Hash2D = Annotated[Hashes, 2]
Hash3D = Annotated[Hashes, 3]

SPREAD = 0x9E3779B1  # Any odd constants with well-spread bits.
SPREAD_WIDE = 0x2545F4914F6CDD1D


def _numpy_mixed(values: Hashes) -> Hashes:
    spread = (values + np.uint32(1)) * np.uint32(SPREAD)
    return spread ^ spread >> 15


@inline_kernel
def mixed(value: np.uint32) -> np.uint32:
    """A hash of 32 bits, which AVX2 can multiply. Different values stay different."""
    spread = np.uint32((value + 1) * SPREAD)
    return np.uint32(spread ^ spread >> 15)


def _numpy_coloured(profiles: ByteArray, crossings: ByteArray) -> Hashes:
    links = profiles + (crossings.astype(np.uint32) << 8)
    colours = np.zeros(profiles.shape[:2], np.uint32)
    for _ in range(2):
        colours = _numpy_mixed(colours[:, None] + links).sum(axis=2, dtype=np.uint32)
    return colours


@kernel
def _coloured(n: int, profiles: Byte2D, crossings: Byte2D) -> Hash2D:
    """For each line and lane, a hash of its links to the other lines, each with a hash of that line's own links."""
    colours = np.zeros((3, n, LANES), np.uint32)
    for turn in range(2):
        for a in range(n):
            for b in range(n):
                for lane in range(LANES):
                    link = profiles[a * n + b, lane] + 256 * crossings[a * n + b, lane]
                    colours[turn + 1, a, lane] += mixed(np.uint32(colours[turn, b, lane] + link))
    return colours[2]


def _numpy_crossings(batch: Packed, column_colours: Hashes) -> ByteArray:
    bits = unpack(batch).astype(np.float32)
    marks = (column_colours >> 8 & 255).astype(np.float32)[:, None]
    one_way = (bits * marks) @ (1 - bits).transpose(0, 2, 1)
    apart = (one_way + one_way.transpose(0, 2, 1)).astype(np.int64)
    together = marks.sum(axis=2, keepdims=True).astype(np.int64) - apart
    return np.minimum(apart.astype(np.uint8), together.astype(np.uint8))


@kernel
def _cross(n: int, planes: Byte2D, column_colours: Hash2D, crossings: Byte2D) -> None:
    """Fill in the crossing of each pair of rows. Negating a row exchanges the halves, so the smaller sum is taken."""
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
            store(crossings, b * n + a, smaller(apart, total - apart))


def _numpy_colours(rows: Packed, columns: Packed) -> Hashes:
    of_rows = numpy_row_profiles(rows)
    if of_rows is NotImplemented:
        return NotImplemented
    column_colours = _numpy_coloured(numpy_row_profiles(columns), np.zeros_like(of_rows))
    row_colours = _numpy_coloured(of_rows, _numpy_crossings(rows, column_colours))
    return np.stack([row_colours.T, column_colours.T])


@kernel
def colour_lanes(planes: Byte2D, of_rows: Byte2D, of_columns: Byte2D, out: Hash3D, first: int) -> None:
    """Fill in the colours of the matrices from `first` on. The lanes hold their rows and both their profiles."""
    _, n, count = out.shape
    crossings = lane_array(n * n)
    column_colours = _coloured(n, of_columns, crossings)
    _cross(n, planes, column_colours, crossings)
    row_colours = _coloured(n, of_rows, crossings)
    for line in range(n):
        for lane in range(min(LANES, count - first)):
            out[0, line, first + lane] = row_colours[line, lane]
            out[1, line, first + lane] = column_colours[line, lane]


@kernel_with_twin(_numpy_colours)
def _colours(rows: Packed, columns: Packed) -> Hash3D:
    """The colours of the rows and of the columns, each in the shape of the batch."""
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
    """The fingerprint of each matrix, from the colours of its rows and columns in any order."""
    spread = colours.astype(np.int64) * SPREAD_WIDE
    of_rows, of_columns = (spread ^ spread >> 29).sum(axis=1)
    return of_rows * SPREAD_WIDE + of_columns


def fingerprints(batch: Packed) -> IntArray:
    """Equivalent matrices get the same. Checkpoints store these numbers, so they must never change."""
    return from_colours(_colours(batch, transposed(batch)))
