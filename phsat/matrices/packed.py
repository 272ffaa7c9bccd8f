"""Batches of 0/1 matrices, with each row packed into one machine word.

A batch has the shape (rows, matrices), so that one vector instruction treats the same row of several matrices.

The bit order of a packed row, everywhere in the package: column 1 is the most significant of its bits, and in a +-1
matrix a set bit is -1. Only the files of certificates and of exported cubes number the columns from the other end.

Vector instructions treat 64 matrices at once. Each row is cut into bytes. *Plane* p of a row holds byte p of that row
from each of the 64 matrices, one in each *lane*. In an array of planes it has the index `row * planes_a_row(size) + p`.
"""

from functools import reduce
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from phsat.compiled.instructions import LANES, in_every_lane, load, set_bits, store
from phsat.compiled.kernels import Byte2D, Int1D, Int2D, kernel, kernel_with_twin, steps_in_search
from phsat.core.errors import MismatchError
from phsat.matrices.problem import IntArray, Problem, gram_matrix

FEWEST_PLANES = 4  # A kernel may keep so many planes of a row in registers, without asking whether they exist.


def planes_a_row(size: int) -> int:
    """Return the number of planes that each row of a matrix of this size occupies."""
    return max(FEWEST_PLANES, (size + 7) // 8)


@kernel
def lane_array(rows: int) -> Byte2D:
    """Return a zeroed array of `rows` vectors, for `load` and `store`.

    It is aligned so that no vector crosses a cache line, which would halve the speed.
    """
    memory = np.zeros((rows + 1) * LANES, np.uint8)
    start = -np.int64(memory.ctypes.data) % LANES
    return memory[start : start + rows * LANES].reshape(rows, LANES)


@kernel
def cut_into_planes(batch: Int2D, first: int, planes: Byte2D) -> None:
    """Fill `planes` with up to 64 matrices of a batch, from index `first` on. Unused lanes keep their old values."""
    size, count = batch.shape
    depth = planes_a_row(size)
    for row in range(size):
        words = batch[row, first:]
        for plane in range(depth):
            target = planes[row * depth + plane]
            for lane in range(min(LANES, count - first)):
                target[lane] = words[lane] >> (8 * plane)


Packed = Int2D

WORD_BITS = 64
BATCH_CELLS = 3_200_000  # Fewer make threads fight over the GIL; more make the allocator return pages each time.
TILE = 256  # Matrices that a kernel keeps in the first-level cache.


def batch_length(size: int) -> int:
    """Return the number of matrices in a full batch of this size.

    It is never a power of two, since the rows of the batch would then compete for the same places in the cache.
    """
    return min(BATCH_CELLS // size**2, 1 << 14) // 64 * 64 + 24


def pack_rows(bits: ArrayLike) -> IntArray:
    """Pack the last axis of a 0/1 array into integers, with the first entry as the most significant bit.

    >>> pack_rows([[0, 1], [1, 1]]).tolist()
    [1, 3]
    """
    array = np.asarray(bits, np.int64)
    return array @ (1 << np.arange(array.shape[-1] - 1, -1, -1))


def unpack_rows(words: ArrayLike, width: int) -> IntArray:
    """The inverse of `pack_rows`."""
    return (np.asarray(words, np.int64)[..., None] >> np.arange(width - 1, -1, -1)) & 1


def signs_of(words: IntArray) -> IntArray:
    """The +-1 matrix whose rows are these words."""
    return 1 - 2 * unpack_rows(words, len(words))


def pack(matrices: ArrayLike) -> Packed:
    """Pack an array of 0/1 matrices, of the shape (count, size, size), into a batch."""
    bits = np.asarray(matrices)
    count, height, width = bits.shape
    padded = np.zeros((count, height, WORD_BITS), np.uint8)
    padded[:, :, WORD_BITS - width :] = bits
    return np.packbits(padded).view(">i8").reshape(count, height).T.astype(np.int64, order="C")


def unpack(batch: Packed, dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """The inverse of `pack`."""
    size, count = batch.shape
    octets = batch.T.astype(">i8", order="C").view(np.uint8)
    return np.unpackbits(octets).reshape(count, size, WORD_BITS)[:, :, WORD_BITS - size :].astype(dtype)


def select(batch: Packed, which: slice | ArrayLike) -> Packed:
    """Return the matrices of a batch that `which` selects, as a contiguous array, which kernels require."""
    return np.ascontiguousarray(batch[:, which])  # type: ignore[index]


def steps_for_entries(batch: Packed, *_: object) -> float:
    """Estimate the size of a call that visits each entry of a batch, for `kernel_with_twin`."""
    return len(batch) * batch.size


def steps_for_quadruples(batch: Packed, *_: object) -> float:
    """Estimate the size of a call in a search that visits each four rows of a batch, for `kernel_with_twin`."""
    order, count = batch.shape
    return steps_in_search(order, 3 * count * order**4)


def _numpy_transposed(batch: Packed) -> Packed:
    rows: NDArray[np.signedinteger[Any]] = batch.astype(np.int32 if len(batch) < 32 else np.int64)
    shifts = np.arange(len(rows), dtype=rows.dtype)[::-1, None]
    return reduce(lambda columns, row: (columns << 1) | ((row >> shifts) & 1), rows, rows & 0).astype(np.int64)


@kernel_with_twin(_numpy_transposed, steps_for_entries)
def transposed(batch: Packed) -> Packed:
    """Transpose every matrix of a batch, by swapping off-diagonal blocks of halving size.

    During the swaps, several small matrices share one word, each in a field of `side` bits. So one operation serves
    them all.
    """
    size, count = batch.shape
    side = 16
    while side < size:
        side *= 2
    fields = 64 // side
    field = (2 << (side - 1)) - 1
    out = np.empty((size, count), np.int64)
    tile = np.empty((side, TILE), np.int64)
    for start in range(0, count, fields * TILE):
        end = min(start + fields * TILE, count)
        lanes = min(TILE, count - start)
        for i in range(side):
            target = tile[i]
            for k in range(lanes):
                target[k] = 0
            for first in range(start, end if i < size else start, TILE):
                source = batch[size - 1 - i, first:]
                shift = (first - start) // TILE * side
                for k in range(min(TILE, end - first)):
                    target[k] |= source[k] << shift
        step = 32
        mask = (1 << 32) - 1
        while step:
            for i in range(side if step < side else 0):
                if not i & step:
                    low = tile[i]
                    high = tile[i + step]
                    for k in range(lanes):
                        swap = ((low[k] >> step) ^ high[k]) & mask
                        low[k] ^= swap << step
                        high[k] ^= swap
            step //= 2
            mask ^= mask << step
        for i in range(size):
            source = tile[i]
            for first in range(start, end, TILE):
                target = out[size - 1 - i, first:]
                shift = (first - start) // TILE * side
                for k in range(min(TILE, end - first)):
                    target[k] = (source[k] >> shift) & field
    return out


def sort_rows(batch: Packed, first: int, last: int) -> None:
    """Put rows `first` to `last - 1` of every matrix in descending order, in place."""
    batch[first:last] = np.sort(batch[first:last], axis=0)[::-1]


def _numpy_gram_faults(batch: Packed, gram: IntArray) -> IntArray:
    wanted = gram.astype(np.uint8)[:, :, None]
    faults = [np.bitwise_count(batch[i:] & row) != wanted[i, i:] for i, row in enumerate(batch)]
    return np.bitwise_or.reduce(np.concatenate([*faults, (batch >> len(batch)) != 0]), dtype=np.int64)


@kernel_with_twin(_numpy_gram_faults, steps_for_entries)
def gram_faults(batch: Packed, gram: Int2D) -> Int1D:
    """Return 0 for each matrix whose rows have the Gram matrix `gram`, and 1 for each other.

    A row with a bit set beyond its columns is also a fault. The matrices may have at most 63 rows.
    """
    size, count = batch.shape
    depth = planes_a_row(size)
    planes = lane_array(size * depth + 1)
    last = size * depth
    faults = np.zeros(count, np.int64)
    for first in range(0, count, LANES):
        cut_into_planes(batch, first, planes)
        wrong = in_every_lane(0)
        for i in range(size):
            for j in range(i + 1):
                product = in_every_lane(0)
                for plane in range((size + 7) // 8):
                    product = product + set_bits(load(planes, i * depth + plane) & load(planes, j * depth + plane))
                wrong = wrong | (product ^ in_every_lane(gram[i, j]))
        store(planes, last, wrong)
        for lane in range(min(LANES, count - first)):
            faults[first + lane] = planes[last, lane] != 0
    for row in batch:
        for index in range(count):
            faults[index] |= (row[index] >> size) != 0
    return faults


def with_sorted_columns(batch: Packed, problem: Problem) -> Packed:
    """Sort each matrix's columns in descending order within each block. This is its representative up to `columns`."""
    columns = transposed(batch)
    for block in problem.blocks:
        sort_rows(columns, block.start, block.stop)
    return transposed(columns)


def lighter_columns_first(batch: Packed) -> Packed:
    """In matrices of size 2h = 4q - 2, move the columns with h ones to the front, and sort both parts descending."""
    columns = transposed(batch)
    flag = 1 << 62
    columns |= (np.bitwise_count(columns) == len(batch) // 2) * flag
    sort_rows(columns, 0, len(batch))
    return transposed(columns & (flag - 1))


def presentations(signs: Packed) -> Packed:
    """Normalise each +-1 matrix at its first row and column, and return the {0,1} presentations that are left."""
    rows = signs[1:] ^ signs[0]
    return (rows ^ -((rows >> len(rows)) & 1)) & ((1 << len(rows)) - 1)


def two_sided_faults(batch: Packed) -> IntArray:
    """For each matrix, zero exactly when both its rows and its columns have the right Gram matrix."""
    if len(batch) % 4 == 0:
        batch = presentations(batch)
    gram = gram_matrix(len(batch))
    return gram_faults(batch, gram) | gram_faults(transposed(batch), gram)


def hadamard_parents(batch: Packed) -> Packed:
    """Return the normalised +-1 parent of each matrix of generation 0 or 1. A +-1 matrix is returned unchanged."""
    size, count = batch.shape
    border = -size % 4
    parents = np.zeros((size + border, count), np.int64)
    parents[border:] = batch
    if border == 2:  # The first row and column of (2.1).
        h = size // 2
        parents[1] = ((2 << h) - 1) << h
        parents[2 : h + 2] |= 1 << size
    return parents


def checked(batch: Packed) -> Packed:
    """Return the batch unchanged, or raise `MismatchError` if a matrix in it fails (2.3), or (1.1) in generation 0."""
    if two_sided_faults(batch).any():
        raise MismatchError("the search produced a matrix with a wrong Gram matrix; nothing more is written.")
    return batch
