"""How many quadruples of rows attain the peak, in many matrices at once. It checks their orthogonality too."""

from functools import reduce
from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import inline_kernel, kernel_with_twin
from phsat.compiled.signatures import Int1D, Int2D
from phsat.matrices.problem import IntArray
from phsat.matrices.subsets import subsets

Words = NDArray[np.signedinteger[Any]]
NarrowWords = Annotated[NDArray[np.int32], 2]

TILE = 128  # Matrices that the kernel treats side by side.
VECTOR = 16  # It rounds their number up to whole vectors.


def _numpy_peak_quadruples(rows: Words, peak: int) -> IntArray:
    n, count = rows.shape
    if count * n**4 > 10**8:
        return NotImplemented

    def sums(size: int) -> NDArray[np.int16]:
        return np.abs(n - 2 * np.bitwise_count(reduce(np.bitwise_xor, rows[subsets(n, size)])).astype(np.int16))

    fours = sums(4)
    attaining = (fours == peak).sum(axis=0) * (fours <= peak).all(axis=0) if peak else 1
    return np.where(sums(2).any(axis=0), -1, attaining)


@inline_kernel
def _score(product: Any, half: Any, below_peak: Any) -> Any:
    """For the product of four rows: 0 below the peak, 1 at it, and more above. The casts keep the lanes narrow."""
    short = np.int32
    distance = short(abs(short(short(popcount(product)) - half)))
    return short(max(short(distance - below_peak), short(0)))


@inline_kernel
def _tally(pair: Words, pairs: Words, n: int, peak: int, tally: NDArray[np.int32], worst: NDArray[np.int32]) -> None:
    """Score one pair of rows with each of some others, four at a time, in every matrix of a tile."""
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


@kernel_with_twin(_numpy_peak_quadruples)
def _in_tile(rows: NarrowWords | Int2D, peak: int) -> Int1D:
    """`peak_quadruples` for a few matrices. Rows a < b meet each pair of rows after b."""
    n, lanes = rows.shape
    word = rows.dtype.type
    width = (lanes + VECTOR - 1) & -VECTOR
    later_pairs = np.zeros((n * (n - 1) // 2 + 3, width), word)  # A product with 0 is that of two rows: it scores 0.
    pair = np.zeros(width, word)
    tally = np.zeros(width, np.int32)
    worst = np.zeros(width, np.int32)
    skew = np.zeros(width, np.bool_)
    known = 0
    for b in range(n - 1, 0, -1):
        for d in range(b + 2, n):
            for k in range(lanes):
                later_pairs[known, k] = rows[b + 1, k] ^ rows[d, k]
            known += 1
        for a in range(b):
            for k in range(lanes):
                pair[k] = rows[a, k] ^ rows[b, k]
                skew[k] |= popcount(pair[k]) != n >> 1
            if peak:
                _tally(pair, later_pairs[: (known + 3) & -4], n, peak, tally, worst)
    out = np.empty(lanes, np.int64)
    for k in range(lanes):
        if skew[k]:
            out[k] = -1
        elif not peak:
            out[k] = 1
        else:
            out[k] = 0 if worst[k] > 1 else tally[k]
    return out


def peak_quadruples(rows: Words, peak: int) -> IntArray:
    """For each matrix, given as a column of words: how many quadruples of its rows attain `peak`.

    That is 0 if one passes it, and -1 if the matrix is not Hadamard. With no peak, a Hadamard matrix gets 1.
    """
    out = np.empty(rows.shape[1], np.int64)
    for start in range(0, len(out), TILE):
        out[start : start + TILE] = _in_tile(np.ascontiguousarray(rows[:, start : start + TILE]), peak)
    return out
