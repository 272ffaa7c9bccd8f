"""Computing how many Hadamard matrices the completions of a cube stand for.

The tree can reach one matrix in several ways, so each completion gets only a share of its cube's weight. The weight is
divided by the number of quadruples of rows that attain the peak. For each orbit that a split has branched on, it is
also divided by the number of the matrix's rows in that orbit. docs/mathematics.md proves that this is exact.
"""

from fractions import Fraction
from math import lcm, prod
from typing import NamedTuple

import numpy as np

from phsat.cubes.cube import Cube
from phsat.cubes.peaks import peak_quadruples
from phsat.errors import MismatchError
from phsat.matrices.problem import IntArray


class Completions(NamedTuple):
    """What an engine found in a cube. `chosen` has a row of candidate indices for each completion.

    If the engine split the cube once more and searched the children, `ranks` holds that split's `Family.ranks`.
    `chosen` then has only those completions that contain the representative row of the first orbit which they meet.
    """

    chosen: IntArray
    ranks: IntArray | None = None


def _in_order(completions: IntArray) -> IntArray:
    """Sort the indices within each completion, and then sort the completions lexicographically."""
    chosen = np.sort(completions, axis=1)
    if not chosen.size:
        return chosen
    as_text = chosen.astype(">u4").view(f"S{4 * chosen.shape[1]}").ravel()
    return chosen[np.argsort(as_text)]


def _sum_of_fractions(numerators: IntArray, factors: list[IntArray]) -> Fraction:
    """Add up fractions exactly. The denominator of fraction i is the product of `factor[i]` over all the factors."""
    fits_a_word = prod(int(factor.max()) for factor in factors) < (1 << 63)
    denominators = np.prod(np.array(factors, np.int64 if fits_a_word else object), axis=0)
    distinct, places = np.unique(denominators, return_inverse=True)
    sums = np.zeros(len(distinct), np.int64)
    np.add.at(sums, places, numerators)
    common = lcm(*distinct.tolist())
    terms = zip(sums.tolist(), distinct.tolist(), strict=True)
    return Fraction(sum(common // denominator * numerator for numerator, denominator in terms), common)


def _share(cube: Cube, chosen: IntArray, quadruples: IntArray, ranks: IntArray | None) -> Fraction:
    """Return the factor by which the cube's weight is multiplied to give the total weight of some completions.

    `quadruples` says, for each completion, how many quadruples of its rows attain the peak.
    """
    marks = cube.marks[chosen]
    factors = [quadruples]
    for level, count in enumerate(cube.marked):
        factors.append(count + ((marks >> level) & 1).sum(axis=1))
    if ranks is None:
        return _sum_of_fractions(np.ones(len(chosen), np.int64), factors)
    first_orbits = ranks[chosen].min(axis=1)
    factors.append((ranks[chosen] == first_orbits[:, None]).sum(axis=1))
    return _sum_of_fractions(np.bincount(ranks)[first_orbits], factors)


def weigh(cube: Cube, completions: IntArray, ranks: IntArray | None = None) -> tuple[Fraction, IntArray]:
    """Return the total weight of some completions, and the complete matrices of those that have the cube's peak.

    `completions` has a row of candidate indices for each solution that an engine found, and `Completions` explains
    `ranks`. The matrices are sorted, so their order does not depend on the engine. Raises `MismatchError` if a solution
    is repeated or is not a Hadamard matrix.
    """
    if not len(completions):
        return Fraction(0), np.zeros((0, cube.order), np.int64)
    chosen = _in_order(completions)
    matrices = cube.completed(chosen)
    word = np.int32 if cube.order <= 32 else np.int64
    quadruples = peak_quadruples(matrices.T.astype(word, order="C"), cube.peak)
    if quadruples.min() < 0 or (chosen[1:] == chosen[:-1]).all(axis=1).any():
        raise MismatchError("the backend repeated a solution, or gave one that is not a Hadamard matrix.")
    right = quadruples > 0
    if not right.any():
        return Fraction(0), matrices[right]
    return cube.weight * _share(cube, chosen[right], quadruples[right], ranks), matrices[right]
