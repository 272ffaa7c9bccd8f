"""What finished cubes add up to."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from enum import Enum, auto
from fractions import Fraction

import numpy as np

from phsat.matrices.packed import Packed
from phsat.matrices.problem import IntArray
from phsat.stats import Stats
from phsat.symmetry.groups.fingerprints import fingerprints

NO_STATS = Stats()

Fingerprinter = Callable[[Packed], IntArray]
TODAYS_FINGERPRINTS: Fingerprinter = fingerprints


class Keep(Enum):
    """Which matrices a walk brings back, besides their weight."""

    NONE = auto()
    SOME = auto()
    """The first of each cube, unless an earlier one has its fingerprint."""
    ALL = auto()


@dataclass(frozen=True, eq=False)
class Solved:
    """The sum of some finished cubes. It does not depend on where a walk was cut into parts."""

    weight: Fraction = Fraction(0)
    """How many Hadamard matrices they stand for."""
    models: int = 0
    cubes: int = 0
    matrices: IntArray = field(default_factory=lambda: np.zeros((0, 0), np.int64))
    """A row of words for each that was kept."""
    fingerprints: IntArray = field(default_factory=lambda: np.zeros(0, np.int64))
    """Of those matrices, if only some are kept."""
    stats: Stats = NO_STATS
    """The engine's figures, if they are wanted. A checkpoint does not keep them."""

    @classmethod
    def of(
        cls,
        weight: Fraction,
        models: int,
        matrices: IntArray,
        keep: Keep,
        fingerprinter: Fingerprinter = TODAYS_FINGERPRINTS,
    ) -> "Solved":
        """One cube."""
        solved = cls(weight=weight, models=models, cubes=1)
        if keep == Keep.NONE or not len(matrices):
            return solved
        if keep == Keep.ALL:
            return replace(solved, matrices=matrices)
        return replace(solved, matrices=matrices[:1].copy(), fingerprints=fingerprinter(matrices[:1].T.copy()))

    @property
    def batch(self) -> Packed:
        """The matrices that were kept."""
        return np.ascontiguousarray(self.matrices.T)

    @property
    def bulk(self) -> int:
        return self.matrices.nbytes

    def __add__(self, later: "Solved") -> "Solved":
        return total([self, later])


def total(parts: Sequence[Solved]) -> Solved:
    """The sum of some parts, in order. Of the matrices with one fingerprint, the first stays."""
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
