"""Listing the rows that can start an orbit, by a meet-in-the-middle search.

Rotating a row's signs within one cycle of columns does not change their autocorrelations. So only *necklaces* are
listed for a cycle: the words that are the least of their rotations.

A *shape* is a row that has a necklace in every cycle. It stands for all the rows that come from it by rotating each
cycle independently. Either all of these rows are orthogonal to the rest of their orbits and to the fixed rows, or none
of them is.
"""

from functools import lru_cache, reduce
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel
from phsat.core.errors import SearchError
from phsat.cubes.prune import orthogonal_to
from phsat.matrices.arrays import slices
from phsat.matrices.problem import IntArray
from phsat.symmetry.structures.cycles import CycleType

Float2D = Annotated[NDArray[np.float32], 2]

NECKLACES_AT_A_TIME = 2000  # Necklaces. Their correlations stay in the cache.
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
    buffer = np.empty(NECKLACES_AT_A_TIME, np.int64)
    kept = []
    start = 0
    while start >= 0:
        found, start = _next_necklaces(length, fewest_minus, start, buffer)
        words = buffer[:found]
        highest = (to_spectrum @ _correlations(words, length)).max(axis=0)
        kept.append(words[highest <= cycles.order + ROUNDING])
    necklaces = np.concatenate(kept)
    return necklaces, _correlations(necklaces, length)[1:].T.astype(np.int8)


MOST_LISTED = 1 << 23  # The most candidates that one cube may have.
AT_A_TIME = 1 << 20  # Rows that are tested together.


def _sums(values: IntArray, count: int) -> IntArray:
    """Return the sum of every tuple of `count` values, in the order in which `itertools.product` gives the tuples."""
    return reduce(np.add.outer, [values] * count, np.zeros(1, np.int64)).ravel()


def _equal_pairs(left: IntArray, right: IntArray) -> tuple[IntArray, IntArray]:
    """Return all pairs (i, j) with `left[i] == right[j]`, as an array of the i and an array of the j."""
    left_order = np.argsort(left)
    right_order = np.argsort(right)
    firsts = np.searchsorted(right[right_order], left[left_order], "left")
    counts = np.searchsorted(right[right_order], left[left_order], "right") - firsts
    offsets = np.repeat(firsts - (np.cumsum(counts) - counts), counts)
    return np.repeat(left_order, counts), right_order[np.arange(len(offsets)) + offsets]


def _light_rows(cycles: CycleType) -> IntArray:
    """Return the shapes that are orthogonal to the rest of their orbits, with one choice of signs.

    The signs are chosen so that each cycle has a positive sum, and each fixed column has +1.

    At each shift, the autocorrelations of the cycles must cancel the contribution of the fixed columns. Each necklace's
    autocorrelations are hashed to a random linear combination. Matching these hashes between the two halves of the
    cycles finds the possible shapes, and each match is then tested exactly.
    """
    necklaces, correlations = light_necklaces(cycles)
    factors = np.random.default_rng(0).integers(1 << 62, size=correlations.shape[1])
    keys = np.einsum("ij,j", correlations, factors)
    target = (-cycles.fixed * factors).sum()
    half = cycles.count // 2
    right = _sums(keys, half)
    left_places, right_places = _equal_pairs(target - _sums(keys, cycles.count - half), right)
    chosen = np.array(np.unravel_index(left_places * len(right) + right_places, [len(keys)] * cycles.count))
    is_exact = (correlations[chosen].sum(axis=0) == -cycles.fixed).all(axis=1)
    return (necklaces[chosen[:, is_exact]] << cycles.bits[:, :1]).sum(axis=0)


@lru_cache(maxsize=2)
def shapes(cycles: CycleType, fixed_rows: tuple[int, ...]) -> IntArray:
    """Return every shape, up to sign, that is orthogonal to the rest of its orbit and to the fixed rows, ascending."""
    light = _light_rows(cycles)
    negations = cycles.fixed_rows()  # Negating a cycle or a fixed column keeps a row orthogonal to its orbit.
    step = max(1, AT_A_TIME // len(negations))
    found = [np.zeros(0, np.int64)]
    for some in slices(len(light), step):
        rows = (light[some, None] ^ negations).ravel()
        found.append(cycles.least_in_cycles(orthogonal_to(rows, fixed_rows, cycles.order)))
    return np.sort(np.concatenate(found))


def _with_cycle_rotated(row: int, mask: int, length: int) -> int:
    """Return the row with the cycle at the bits `mask` rotated by one step."""
    part = row & mask
    return (row & ~mask) | (((part << 1) | (part >> (length - 1))) & mask)


@kernel
def periods(words: Int1D, masks: Int1D, length: int) -> Int2D:
    """Return the period of each word in each cycle: the fewest steps of rotation that leave that cycle unchanged."""
    steps = np.ones((len(words), len(masks)), np.int64)
    for index in range(len(words)):
        for cycle in range(len(masks)):
            row = _with_cycle_rotated(words[index], masks[cycle], length)
            while row != words[index]:
                row = _with_cycle_rotated(row, masks[cycle], length)
                steps[index, cycle] += 1
    return steps


@kernel
def _spread(words: Int1D, steps: Int2D, masks: Int1D, orbit: Int1D, n: int, out: Int1D) -> int:
    """Expand the shapes `words` to rows, and fill `out` with those that are orthogonal to every row of `orbit`.

    Returns the number of rows, or -1 if `out` is too small. `steps` has the `periods` of the shapes.

    The cycles are rotated like the wheels of an odometer, the last one fastest. One cycle with the full period is held
    still, so that each orbit comes only once. Such a cycle exists, since otherwise the power spectra would add up to 0
    at some frequency.
    """
    length = len(orbit)
    half = n >> 1
    fastest = len(masks) - 1
    fastest_mask = masks[fastest]
    first, second, third = orbit[:3]
    found = 0
    for index in range(len(words)):
        held = 0  # The first cycle with the longest period.
        for cycle in range(1, len(masks)):
            if steps[index, cycle] > steps[index, held]:
                held = cycle
        shape = words[index]
        row = shape
        has_next = True
        while has_next:
            for _ in range(1 if held == fastest else steps[index, fastest]):
                misses = (
                    (popcount(row ^ first) ^ half) | (popcount(row ^ second) ^ half) | (popcount(row ^ third) ^ half)
                )
                for k in range(3, 0 if misses else length):
                    misses |= popcount(row ^ orbit[k]) ^ half
                if not misses:
                    if found == len(out):
                        return -1
                    out[found] = row
                    found += 1
                if held != fastest:
                    row = _with_cycle_rotated(row, fastest_mask, length)
            has_next = False
            for wheel in range(fastest):
                if wheel != held and not has_next:
                    row = _with_cycle_rotated(row, masks[wheel], length)
                    has_next = ((row ^ shape) & masks[wheel]) != 0
    return found


def orbits_of_shapes(cycles: CycleType, words: IntArray, steps: IntArray, orbit: IntArray) -> IntArray:
    """Return the orbits that come from the shapes `words` and are orthogonal to `orbit`.

    Each is given by its least row, and they are in ascending order. `steps` has the `periods` of the shapes.
    """
    out = np.empty(MOST_LISTED, np.int64)
    found = _spread(words, steps, cycles.masks, orbit, cycles.order, out)
    if found < 0:
        raise SearchError(f"a cube of this search has more than {MOST_LISTED} candidates, which is past the limit.")
    return np.sort(cycles.least_in_orbit(out[:found]))
