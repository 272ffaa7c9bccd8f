"""A batch of Hadamard classes, which is the form in which they are passed between the stages of a job."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from phsat.core.stop import Stop
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, select, signs_of
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import ordered_map
from phsat.symmetry.classes.descendants import HadamardClass


def map_parts(work: Callable[[Packed], IntArray], batch: Packed, length: int, jobs: int, stop: Stop) -> IntArray:
    """Apply `work` to a batch in parts of `length` matrices, on `jobs` threads, and poll the stop before each.

    The results are joined along their last axis. An empty batch is one part.
    """

    def on_part(place: slice) -> IntArray:
        stop.poll()
        return work(select(batch, place))

    places = slices(batch.shape[1] or 1, length)
    return np.hstack(list(ordered_map(on_part, places, min(jobs, len(places)))))


@dataclass(frozen=True, eq=False)
class ClassBatch:
    """Several Hadamard classes, each represented by one of its +-1 matrices."""

    parents: Packed
    automorphisms: IntArray
    """The order of each class's group. Up to order 64 the largest is that of Sylvester's matrix, which has 48 bits."""
    numbers: IntArray | None = None
    """The position of each class among all those that its source gives, counted from 1."""
    is_switched: bool = False
    """Whether these classes were found by switching, rather than by a backend."""

    def __len__(self) -> int:
        return len(self.automorphisms)

    def __iter__(self) -> Iterator[HadamardClass]:
        numbers = [0] * len(self) if self.numbers is None else self.numbers.tolist()
        return map(HadamardClass, map(signs_of, self.parents.T), numbers, self.automorphisms.tolist())

    def only(self, which: slice | IntArray) -> "ClassBatch":
        """Return the batch of the classes that `which` selects."""
        return replace(
            self,
            parents=select(self.parents, which),
            automorphisms=self.automorphisms[which],
            numbers=None if self.numbers is None else self.numbers[which],
        )

    def in_parts(self, length: int) -> Iterator["ClassBatch"]:
        """Split the batch into batches of at most `length` classes."""
        return map(self.only, slices(len(self), length))

    def numbered(self, first: int) -> "ClassBatch":
        """Return the same classes, numbered consecutively from `first`."""
        return replace(self, numbers=np.arange(first, first + len(self)))
