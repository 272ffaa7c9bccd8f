"""Listing the sign patterns that a row can have in one cycle of columns.

Rotating a pattern does not change its autocorrelations, so only *necklaces* are listed: the words that are the least of
their rotations.
"""

from functools import lru_cache
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel
from phsat.matrices.problem import IntArray
from phsat.symmetry.structures.cycles import CycleType

Float1D = Annotated[NDArray[np.float32], 1]
Float2D = Annotated[NDArray[np.float32], 2]

AT_A_TIME = 2000  # Necklaces. Their correlations stay in the cache.
ROUNDING = 0.01  # A tolerance far above the error of float32. A necklace that is kept needlessly only costs time.


@kernel
def _next_necklaces(length: int, fewest_minus: int, word: int, out: Int1D) -> tuple[int, int]:
    """Fill `out` with the necklaces from `word` on that have a positive sum and at least `fewest_minus` entries -1.

    Returns the number found, and the `word` for the next call, which is -1 at the end. Each word comes from the
    previous one by Duval's rule: add one, and then repeat the leading part that ends at the bit which was set.
    """
    periods = 0
    for period in range(1, length + 1):
        periods |= (length % period == 0) << period
    period = length
    found = 0
    while word < (1 << (length - 1)):
        minus = popcount(word)
        is_wanted = ((periods >> period) & 1) & (minus >= fewest_minus) & (2 * minus < length)
        if is_wanted and found == len(out) - 1:
            return found, word
        out[found] = word
        found += is_wanted
        word += 1
        period = length - popcount((word & -word) - 1)
        repeated = period
        while repeated < length:
            word |= word >> repeated
            repeated *= 2
    return found, -1


@kernel
def _correlations(words: Int1D, length: int) -> Float2D:
    """Return the periodic autocorrelations of the words, as an array (shifts, words), for shifts 0 to `length // 2`."""
    out = np.empty((length // 2 + 1, len(words)), np.float32)
    mask = (1 << length) - 1
    for shift in range(length // 2 + 1):
        for i in range(len(words)):
            rotated = ((words[i] << shift) | (words[i] >> (length - shift))) & mask
            out[shift, i] = length - 2 * popcount(words[i] ^ rotated)
    return out


@kernel
def _highest_powers(correlations: Float2D, to_spectrum: Float2D) -> Float1D:
    """Return the largest value in each word's power spectrum. `to_spectrum` maps autocorrelations to that spectrum."""
    count = correlations.shape[1]
    highest = np.zeros(count, np.float32)
    for factors in to_spectrum:
        power = np.zeros(count, np.float32)
        for shift in range(len(factors)):
            factor = factors[shift]
            for i in range(count):
                power[i] += factor * correlations[shift, i]
        for i in range(count):
            highest[i] = max(highest[i], power[i])
    return highest


@lru_cache(maxsize=1)
def light_necklaces(cycles: CycleType) -> tuple[IntArray, IntArray]:
    """Return the necklaces with a positive sum that a row may contain, and their autocorrelations from shift 1 on.

    If a row is orthogonal to the rest of its orbit, the power spectra of its cycles add up to the order of the matrix
    at each nonzero frequency. So a necklace is kept only if its spectrum never exceeds the order.
    """
    length = cycles.length
    shifts = np.arange(length // 2 + 1)
    angles = 2 * np.pi * np.outer(shifts[1:], shifts) / length
    to_spectrum = (np.cos(angles) * np.where(shifts, 2, 1)).astype(np.float32)
    most_squared = cycles.order - cycles.fixed * length - (cycles.count - 1)
    fewest_minus = next(minus for minus in range(length) if (length - 2 * minus) ** 2 <= most_squared)
    buffer = np.empty(AT_A_TIME, np.int64)
    kept = []
    start = 0
    while start >= 0:
        found, start = _next_necklaces(length, fewest_minus, start, buffer)
        words = buffer[:found]
        highest = _highest_powers(_correlations(words, length), to_spectrum)
        kept.append(words[highest <= cycles.order + ROUNDING])
    necklaces = np.concatenate(kept)
    return necklaces, _correlations(necklaces, length)[1:].T.astype(np.int8)
