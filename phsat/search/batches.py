"""Streams of matrices in batches, and how they are cut short."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import dataclass

from phsat.errors import IncompleteError
from phsat.matrices.packed import Packed, checked, select, unpack
from phsat.matrices.problem import IntArray, Problem
from phsat.run import Run
from phsat.stop import Reason


@dataclass(frozen=True)
class Batch:
    """Matrices that are made only when needed, so that any thread can make them and skipping is free.

    `classes` is how many isomorphism classes the stream has touched with this batch, where that is known.
    """

    count: int
    make: Callable[[], Packed]
    automorphisms: Sequence[int] | None = None
    classes: int | None = None

    @classmethod
    def of(cls, batch: Packed, automorphisms: Sequence[int] | None = None) -> "Batch":
        return cls(batch.shape[1], lambda: batch, automorphisms)

    def part(self, start: int, stop: int) -> "Batch":
        if (start, stop) == (0, self.count):
            return self
        groups = self.automorphisms and self.automorphisms[start:stop]
        return Batch(stop - start, lambda: select(self.make(), slice(start, stop)), groups, self.classes)

    def build(self, problem: Problem) -> Packed:
        """Later generations have no Gram matrix of their own; their parents were checked."""
        return checked(self.make()) if problem.generation < 2 else self.make()


Listing = Generator[Batch | None, None, None]
"""None says that the next batch has to wait for the search."""


def as_they_come(found: Generator[Packed, None, None]) -> Listing:
    with closing(found):
        for batch in found:
            yield from (Batch.of(batch), None)


def cut(batches: Listing, limit: int | None, run: Run, skip: int = 0) -> Listing:
    """Matrices `skip` to `limit`. It sets `run.reason` to "complete" only after the source has ended."""
    position = 0
    run.total = limit
    with closing(batches):
        while limit is None or position < limit:
            run.stop.poll()
            try:
                batch = next(batches)
            except StopIteration:
                run.reason = Reason.COMPLETE
                return
            if batch is None:
                yield None
                continue
            stop = batch.count if limit is None else min(batch.count, limit - position)
            if position + stop > skip:
                yield batch.part(max(skip - position, 0), stop)
            position += stop
    run.reason = Reason.LIMIT


def unpacked(
    problem: Problem, batches: Listing, run: Run, signs: bool = False
) -> Generator[tuple[IntArray, int | None], None, None]:
    """Each matrix with the order of its group, if known. A timeout ends the stream and sets `run.reason`."""
    try:
        with closing(batches):
            for batch in filter(None, batches):
                groups = batch.automorphisms
                packed = batch.build(problem)
                for start in range(0, batch.count, 256):
                    run.stop.poll()
                    for index, matrix in enumerate(unpack(packed[:, start : start + 256]), start):
                        run.done, run.classes = run.done + 1, batch.classes
                        yield 1 - 2 * matrix if signs else matrix.copy(), groups[index] if groups else None
    except IncompleteError as stopped:
        run.reason = Reason(stopped.reason)
