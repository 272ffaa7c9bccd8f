"""Hadamard classes as they travel between the stages of a job: many at a time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from phsat.matrices.packed import Packed, select, signs_of
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.descendants import HadamardClass, descendants, first_pivots


@dataclass(frozen=True, eq=False)
class ClassBatch:
    """Some Hadamard classes, each through one of its +-1 matrices."""

    parents: Packed
    automorphisms: IntArray
    """The order of each one's group. Up to order 64 the largest, Sylvester's, has 48 bits."""
    numbers: IntArray | None = None
    """Each one's place among the classes of its source, from 1."""
    is_switched: bool = False
    """Whether switching found them, and not a backend."""

    def __len__(self) -> int:
        return len(self.automorphisms)

    def __iter__(self) -> Iterator[HadamardClass]:
        numbers = [0] * len(self) if self.numbers is None else self.numbers.tolist()
        return map(HadamardClass, map(signs_of, self.parents.T), numbers, self.automorphisms.tolist())

    def only(self, which: slice | IntArray) -> "ClassBatch":
        return replace(
            self,
            parents=select(self.parents, which),
            automorphisms=self.automorphisms[which],
            numbers=None if self.numbers is None else self.numbers[which],
        )

    def in_parts(self, length: int) -> Iterator["ClassBatch"]:
        return (self.only(slice(start, start + length)) for start in range(0, len(self), length))

    def numbered(self, first: int) -> "ClassBatch":
        return replace(self, numbers=np.arange(first, first + len(self)))

    def first_descendants(self, generation: int) -> Packed:
        """One matrix of generation 0 or 1 from each class."""
        return descendants(self.parents, first_pivots(self.parents, generation))
