"""From the completions of a cube to the number of Hadamard matrices that they stand for."""

from collections import Counter
from fractions import Fraction
from functools import reduce
from math import prod

import numpy as np
from numpy.typing import NDArray

from phsat.compiled import kernel_with_twin, popcount
from phsat.cubes.cube import Cube
from phsat.errors import MismatchError
from phsat.matrices.problem import IntArray
from phsat.symmetry.profiles import subsets


def _plain_peak_quadruples(matrices: IntArray, peak: int) -> IntArray:
    n = matrices.shape[1]

    def sums(size: int) -> NDArray[np.int16]:
        products = reduce(np.bitwise_xor, (matrices.take(rows, axis=1) for rows in subsets(n, size)))
        return np.abs(n - 2 * np.bitwise_count(products).astype(np.int16))

    fours = sums(4)
    return np.where(sums(2).any(axis=1), -1, (fours == peak).sum(axis=1) * (fours <= peak).all(axis=1))


@kernel_with_twin(_plain_peak_quadruples)
def _peak_quadruples(matrices: IntArray, peak: int) -> IntArray:
    """How many quadruples of rows attain `peak`: 0 if one passes it, and -1 if the matrix is not Hadamard."""
    count, n = matrices.shape
    out = np.empty(count, np.int64)
    for index in range(count):
        rows = matrices[index]
        attained, passed, skew = 0, 0, 0
        for a in range(n):
            for b in range(a):
                skew |= 2 * popcount(rows[a] ^ rows[b]) ^ n
                for c in range(b):
                    product = rows[a] ^ rows[b] ^ rows[c]
                    for d in range(c):
                        size = abs(n - 2 * popcount(product ^ rows[d]))
                        attained += size == peak
                        passed += size > peak
        out[index] = -1 if skew else 0 if passed else attained
    return out


def weigh(cube: Cube, completions: IntArray) -> tuple[Fraction, IntArray]:
    """The total weight, and the whole matrices of the right peak, in an order that no engine affects.

    `completions` has a row of candidate indices for each set that an engine found.
    """
    if not len(completions):
        return Fraction(0), np.zeros((0, cube.order), np.int64)
    ordered = sorted({tuple(sorted(chosen)) for chosen in completions.tolist()})
    chosen = np.array(ordered, np.int64).reshape(len(ordered), cube.missing)
    matrices = np.hstack([np.tile(cube.prefix, (len(chosen), 1)), cube.candidates[chosen]])
    quadruples = _peak_quadruples(matrices, cube.peak)
    if len(chosen) < len(completions) or quadruples.min() < 0:
        raise MismatchError("the backend repeated a solution, or gave one that is not a Hadamard matrix.")
    marks = cube.marks[chosen]
    ties = [count + (marks >> level & 1).sum(axis=1) for level, count in enumerate(cube.marked)]
    divisors = Counter(map(prod, np.array([quadruples, *ties]).T[quadruples > 0].tolist()))
    share = sum(Fraction(times, divisor) for divisor, times in divisors.items())
    return cube.weight * share, matrices[quadruples > 0]
