"""A cube: the first rows of a +-1 Hadamard matrix, the rows that may follow, and a weight.

A row is a word with bit 1 for -1, and its sign is fixed so that it starts with +1. The *peak* of a matrix
is the largest |sum of the entrywise product| of four of its rows. docs/mathematics.md proves the weights.
"""

from dataclasses import dataclass, field
from fractions import Fraction
from math import comb, factorial

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.profiles import subsets


def _nothing() -> IntArray:
    return np.zeros(0, np.int64)


@dataclass(frozen=True, eq=False)
class Cube:
    """Stands for its completions: the sets of candidates that make `prefix` a matrix of peak `peak`.

    A cube with too many candidates to list has `unlisted_from` set instead: its next row is any orthogonal
    row whose column-sorted form is that word or later.

    Each split by orbits adds a *level*. Bit j of `marks[i]` says that candidate i lies in the orbit that was
    branched on at level j, and `marked[j]` counts the rows of the prefix that do.

    `group` is the order, modulo sign, of the group that splits may use; 0 until it is known. A root with
    peak 0 and group 1 stands for every completion of its prefix, each found once and with weight 1.

    Below a `plain` cube, only the rules of pruning apply that the checker of certificates knows.
    """

    order: int
    peak: int
    prefix: tuple[int, ...]
    weight: Fraction
    unlisted_from: int | None = None
    candidates: IntArray = field(default_factory=_nothing)
    marks: IntArray = field(default_factory=_nothing)
    marked: tuple[int, ...] = ()
    group: int = 0
    plain: bool = False
    free: int = 4
    """The first rows of the prefix, which the group may permute."""

    @property
    def missing(self) -> int:
        """How many rows a completion adds."""
        return self.order - len(self.prefix)

    @property
    def fewest_minus(self) -> int:
        """The fewest entries -1, or +1, that a product of four rows may have."""
        return (self.order - self.peak) // 2 if self.peak else 0

    def products(self, rows: int) -> IntArray:
        """The entrywise products of every `rows` rows of the prefix."""
        return np.bitwise_xor.reduce(np.array(self.prefix)[subsets(len(self.prefix), rows)])


def root_cubes(n: int, plain: bool = False) -> list[Cube]:
    """A cube for each peak: four rows that attain it, weighted by how many such quadruples there are.

    Relative to the first row, the columns of four orthogonal rows show the four even sign patterns `a` times
    each and the four odd ones q - a times, and their product sums to 4(2a - q). Unless `plain`, peaks that
    no matrix can have are left out; docs/mathematics.md says why.
    """
    q, roots = n // 4, []
    for a in range(q, q // 2, -1):
        if n > 4 and not plain and ((n - 3) * (4 * (2 * a - q)) ** 2 < n * n or (a == q and q % 2)):
            continue
        patterns = [p for p in range(8) for _ in range(q - a if p.bit_count() % 2 else a)]
        rows = [int("".join(str(p >> bit & 1) for p in patterns), 2) for bit in (2, 1, 0)]
        quadruples = 2 * 2**n * factorial(n) // (factorial(a) * factorial(q - a)) ** 4
        weight = quadruples * comb(n, 4) * 2 ** (n - 4) * factorial(n - 4)
        roots.append(Cube(n, 4 * (2 * a - q), (0, *rows), Fraction(weight), unlisted_from=0, plain=plain))
    return roots
