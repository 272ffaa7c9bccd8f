"""Computing how many Hadamard matrices the completions of a cube stand for.

The tree can reach one matrix in several ways, so each completion gets only a share of its cube's weight. The weight is
divided by the number of quadruples of rows that attain the peak. For each orbit that a split has branched on, it is
also divided by the number of the matrix's rows in that orbit. docs/mathematics.md proves that this is exact.

The pass that counts the quadruples also checks that the rows are orthogonal.
"""

from fractions import Fraction
from math import lcm, prod
from typing import Annotated, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, kernel, kernel_with_twin
from phsat.core.errors import MismatchError
from phsat.cubes.cube import Cube
from phsat.matrices.arrays import slices, subset_products
from phsat.matrices.packed import steps_for_quadruples
from phsat.matrices.problem import IntArray

Words = NDArray[np.signedinteger[Any]]
NarrowWords = Annotated[NDArray[np.int32], 2]

TILE = 128  # Matrices that the kernel treats side by side.
VECTOR = 16  # The kernel rounds the number of matrices up to a multiple of this, to fill its vector registers.


def _numpy_peak_quadruples(rows: Words, peak: int) -> IntArray:
    """The NumPy version of `_in_tile`."""
    n = len(rows)

    def sums(size: int) -> NDArray[np.int16]:
        return np.abs(n - 2 * np.bitwise_count(subset_products(rows, size)).astype(np.int16))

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
    return np.concatenate([in_tile(rows[:, tile].copy(), peak) for tile in slices(rows.shape[1], TILE)])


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
