"""The accumulated results of finished cubes: their weight, their counts, and the matrices that are kept."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from phsat.core.outcome import Stats
from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray
from phsat.symmetry.groups.fingerprints import fingerprints

NO_STATS = Stats()


class Keep(Enum):
    """Which matrices a walk brings back, besides their weight."""

    NONE = auto()
    SOME = auto()
    """The first matrix of each cube, unless a matrix with the same fingerprint has already been kept."""
    ALL = auto()


@dataclass(frozen=True, eq=False)
class Solved:
    """The combined result of some finished cubes. It does not depend on how a walk was divided into tasks."""

    weight: Fraction = Fraction(0)
    """How many Hadamard matrices they stand for."""
    models: int = 0
    cubes: int = 0
    matrices: IntArray = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    """The matrices that were kept, each as one row of packed words."""
    fingerprints: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))
    """The fingerprint of each of those matrices with `Keep.SOME`. Otherwise it is empty."""
    stats: Stats = NO_STATS
    """The engine's statistics, if they are wanted. A checkpoint does not keep them."""

    @classmethod
    def of(cls, weight: Fraction, models: int, matrices: IntArray, keep: Keep) -> "Solved":
        """Return the result of a single cube, with as many of its matrices as `keep` asks for."""
        solved = cls(weight=weight, models=models, cubes=1)
        if keep == Keep.NONE or not len(matrices):
            return solved
        if keep == Keep.ALL:
            return replace(solved, matrices=matrices)
        return replace(solved, matrices=matrices[:1].copy(), fingerprints=fingerprints(matrices[:1].T.copy()))

    @property
    def batch(self) -> Packed:
        """The matrices that were kept, as a batch with one matrix in each column."""
        return np.ascontiguousarray(self.matrices.T)

    @property
    def bulk(self) -> int:
        """The number of bytes that the kept matrices take."""
        return self.matrices.nbytes

    def __add__(self, later: "Solved") -> "Solved":
        return total([self, later])


def total(parts: Sequence[Solved]) -> Solved:
    """Add up some results in order. Of several matrices with the same fingerprint, only the first is kept."""
    sums = Solved(
        weight=sum((part.weight for part in parts if part.weight), Fraction(0)),
        models=sum(part.models for part in parts),
        cubes=sum(part.cubes for part in parts),
        stats=sum((part.stats for part in parts if part.stats is not NO_STATS), NO_STATS),
    )
    keeping = [part for part in parts if len(part.matrices)]
    if not keeping:
        return sums
    matrices = np.concatenate([part.matrices for part in keeping])
    prints = np.concatenate([part.fingerprints for part in keeping])
    if not len(prints):
        return replace(sums, matrices=matrices)
    first = np.sort(np.unique(prints, return_index=True)[1])
    return replace(sums, matrices=matrices[first], fingerprints=prints[first])
