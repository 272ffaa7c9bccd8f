"""Counting the quadruples of rows that attain the peak, in many matrices at once.

A completion's weight is divided by this count. The same pass checks that the rows are orthogonal.
"""

from functools import reduce
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel, kernel_with_twin
from phsat.matrices.packed import steps_for_quadruples
from phsat.matrices.problem import IntArray
from phsat.matrices.subsets import subsets

Words = NDArray[np.signedinteger[Any]]
NarrowWords = Annotated[NDArray[np.int32], 2]

TILE = 128  # Matrices that the kernel treats side by side.
VECTOR = 16  # The kernel rounds the number of matrices up to a multiple of this, to fill its vector registers.


def _numpy_peak_quadruples(rows: Words, peak: int) -> IntArray:
    """The NumPy version of `_in_tile`."""
    n = len(rows)

    def sums(size: int) -> NDArray[np.int16]:
        return np.abs(n - 2 * np.bitwise_count(reduce(np.bitwise_xor, rows[subsets(n, size)])).astype(np.int16))

    fours = sums(4)
    attaining = (fours == peak).sum(axis=0) * (fours <= peak).all(axis=0) if peak else 1
    return np.where(sums(2).any(axis=0), -1, attaining)


def _score(product: Any, half: Any, below_peak: Any) -> Any:
    """Score the product of four rows: 0 if its sum is below the peak, 1 if it attains it, and more if it exceeds it.

    The casts keep the values at 32 bits, so that more of them fit into a vector register.
    """
    short = np.int32
    distance = short(abs(short(short(popcount(product)) - half)))
    return short(max(short(distance - below_peak), short(0)))


def _tally(pair: Words, pairs: Words, n: int, peak: int, tally: NDArray[np.int32], worst: NDArray[np.int32]) -> None:
    """Score the product `pair` of two rows against each product in `pairs`, in every matrix of a tile.

    The scores are added to `tally` and ORed into `worst`. The length of `pairs` must be a multiple of four.
    """
    word = pair.dtype.type
    short = np.int32
    half = short(n >> 1)
    below_peak = short((peak >> 1) - 1)
    for j in range(0, len(pairs), 4):
        for k in range(len(tally)):
            a = _score(word(pair[k] ^ pairs[j, k]), half, below_peak)
            b = _score(word(pair[k] ^ pairs[j + 1, k]), half, below_peak)
            c = _score(word(pair[k] ^ pairs[j + 2, k]), half, below_peak)
            d = _score(word(pair[k] ^ pairs[j + 3, k]), half, below_peak)
            tally[k] += short(a + b + c + d)
            worst[k] |= short(a | b | c | d)


def _in_tile(rows: NarrowWords, peak: int) -> Int1D:
    """Compute `peak_quadruples` for up to `TILE` matrices. Each pair of rows a < b is scored with each pair after b."""
    n, lanes = rows.shape
    word = rows.dtype.type
    width = (lanes + VECTOR - 1) & -VECTOR
    # Unused entries are 0. They leave the product of just two rows, which scores 0 if those are orthogonal.
    later_pairs = np.zeros((n * (n - 1) // 2 + 3, width), word)
    pair = np.zeros(width, word)
    tally = np.zeros(width, np.int32)
    worst = np.zeros(width, np.int32)
    not_orthogonal = np.zeros(width, np.bool_)
    known = 0
    for b in range(n - 1, 0, -1):
        for d in range(b + 2, n):
            for k in range(lanes):
                later_pairs[known, k] = rows[b + 1, k] ^ rows[d, k]
            known += 1
        for a in range(b):
            for k in range(lanes):
                pair[k] = rows[a, k] ^ rows[b, k]
                not_orthogonal[k] |= popcount(pair[k]) != (n >> 1)
            if peak:
                _tally(pair, later_pairs[: (known + 3) & -4], n, peak, tally, worst)
    out = np.empty(lanes, np.int64)
    for k in range(lanes):
        if not_orthogonal[k]:
            out[k] = -1
        elif not peak:
            out[k] = 1
        else:
            out[k] = 0 if worst[k] > 1 else tally[k]
    return out


_in_narrow_tile = kernel_with_twin(_numpy_peak_quadruples, steps_for_quadruples)(_in_tile)


@kernel
def _in_wide_tile(rows: Int2D, peak: int) -> Int1D:
    """`_in_tile`, compiled for rows of more than 32 bits."""
    return _in_tile(rows, peak)  # type: ignore[arg-type]


def peak_quadruples(rows: Words, peak: int) -> IntArray:
    """Count the quadruples of rows that attain `peak` in each matrix. Each column of `rows` is one packed matrix.

    The result is 0 if some quadruple exceeds the peak, and -1 if the matrix is not Hadamard. With `ANY_PEAK`, every
    Hadamard matrix gets 1.
    """
    in_tile = _in_narrow_tile if rows.dtype == np.int32 else _in_wide_tile
    out = np.empty(rows.shape[1], np.int64)
    for start in range(0, len(out), TILE):
        out[start : start + TILE] = in_tile(np.ascontiguousarray(rows[:, start : start + TILE]), peak)
    return out
