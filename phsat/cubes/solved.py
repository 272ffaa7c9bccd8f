"""What finished cubes add up to."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from phsat.matrices.problem import IntArray
from phsat.symmetry.profiles import fingerprints


class Keep(Enum):
    """Which matrices a walk brings back, besides their weight."""

    NONE = auto()
    SOME = auto()
    """The first of each cube, unless an earlier one has its fingerprint."""
    ALL = auto()


@dataclass(frozen=True, eq=False)
class Solved:
    """`weight` is how many Hadamard matrices the cubes stand for, and `matrices` has a row of words for each kept.

    If only some are kept, `kinds` are their fingerprints. Sums do not depend on where a walk was cut into parts.
    """

    weight: Fraction = Fraction(0)
    models: int = 0
    cubes: int = 0
    matrices: IntArray = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    kinds: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))

    @classmethod
    def of(cls, weight: Fraction, models: int, matrices: IntArray, keep: Keep) -> "Solved":
        """One cube."""
        if keep == Keep.NONE or not len(matrices):
            return cls(weight, models, 1)
        if keep == Keep.ALL:
            return cls(weight, models, 1, matrices)
        return cls(weight, models, 1, matrices[:1].copy(), fingerprints(matrices[:1]))

    @property
    def bulk(self) -> int:
        return self.matrices.nbytes

    def __add__(self, later: "Solved") -> "Solved":
        return total([self, later])


def total(parts: Sequence[Solved]) -> Solved:
    weight = sum((part.weight for part in parts if part.weight), Fraction(0))
    sums = weight, sum(part.models for part in parts), sum(part.cubes for part in parts)
    if not (parts := [part for part in parts if len(part.matrices)]):
        return Solved(*sums)
    matrices, kinds = np.concatenate([part.matrices for part in parts]), np.concatenate([part.kinds for part in parts])
    if not len(kinds):
        return Solved(*sums, matrices)
    first = np.sort(np.unique(kinds, return_index=True)[1])
    return Solved(*sums, matrices[first], kinds[first])
