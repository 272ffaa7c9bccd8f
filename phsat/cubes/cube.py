"""A cube: the first rows of a +-1 Hadamard matrix, the rows that may follow, and a weight.

A row is a word with bit 1 for -1, and its sign is fixed so that it starts with +1. The *peak* of a matrix
is the largest |sum of the entrywise product| of four of its rows. docs/mathematics.md proves the weights.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from math import comb, factorial

import numpy as np

from phsat.matrices.problem import IntArray


def _nothing() -> IntArray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Cube:
    """Stands for its completions: the sets of candidates that make `prefix` a matrix of peak `peak`.

    A cube with too many candidates to list has `unlisted_from` set instead: its next row is any orthogonal
    row whose column-sorted form is that word or later.

    Each split by orbits adds a *level*. Bit j of `marks[i]` says that candidate i lies in the orbit that was
    branched on at level j, and `marked[j]` counts the rows of the prefix that do.
    """

    order: int
    peak: int
    prefix: tuple[int, ...]
    weight: Fraction
    unlisted_from: int | None = None
    candidates: IntArray = field(default_factory=_nothing)
    marks: IntArray = field(default_factory=_nothing)
    marked: tuple[int, ...] = ()

    @property
    def missing(self) -> int:
        """How many rows a completion adds."""
        return self.order - len(self.prefix)

    @property
    def fewest_minus(self) -> int:
        """The fewest entries -1, or +1, that a product of four rows may have."""
        return (self.order - self.peak) // 2

    def products(self, rows: int) -> IntArray:
        """The entrywise products of every `rows` rows of the prefix."""
        chosen = np.array(list(combinations(self.prefix, rows)), np.int64)
        return np.bitwise_xor.reduce(chosen, axis=1)


def root_cubes(n: int) -> list[Cube]:
    """A cube for each peak: four rows that attain it, weighted by how many such quadruples there are.

    Relative to the first row, the columns of four orthogonal rows show the four even sign patterns `a` times
    each and the four odd ones q - a times, and their product sums to 4(2a - q). The peak is never 0, since
    the squared products of three rows with each row add up to n^2.
    """
    q, roots = n // 4, []
    for a in range(q, q // 2, -1):
        patterns = [p for p in range(8) for _ in range(q - a if p.bit_count() % 2 else a)]
        rows = [int("".join(str(p >> bit & 1) for p in patterns), 2) for bit in (2, 1, 0)]
        quadruples = 2 * 2**n * factorial(n) // (factorial(a) * factorial(q - a)) ** 4
        weight = quadruples * comb(n, 4) * 2 ** (n - 4) * factorial(n - 4)
        roots.append(Cube(n, 4 * (2 * a - q), (0, *rows), Fraction(weight), unlisted_from=0))
    return roots
