"""Streams of matrices in batches, and how they are cut short."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import accumulate
from math import prod
from typing import TYPE_CHECKING

from phsat.census import Census
from phsat.choices import UpTo
from phsat.context import Context
from phsat.matrices.packed import Packed, checked, pack, select, unpack
from phsat.matrices.problem import Problem
from phsat.stop import Stop
from phsat.symmetry.classes.distinct import distinct

if TYPE_CHECKING:
    from phsat.symmetry.classes.names import Names


@dataclass(frozen=True)
class Batch:
    """Matrices that are made only when needed, so that any thread can make them and skipping is free."""

    count: int
    make: Callable[[], Packed]
    automorphisms: Sequence[int] | None = None
    """The order of each one's group, if they represent classes."""
    classes: int | None = None
    """How many isomorphism classes the stream has touched with this batch, where that is known."""
    parents: Sequence[int] | None = None
    """The number of each one's Hadamard class, if they represent isomorphism classes."""
    is_switched: bool = False
    """Whether they represent Hadamard classes that switching found."""
    names: "Names | None" = None
    """The names of their classes, if they are canonical matrices. Such a batch is not cut any further."""

    @classmethod
    def of(cls, batch: Packed, automorphisms: Sequence[int] | None = None) -> "Batch":
        """A batch of matrices that are made already."""
        return cls(batch.shape[1], lambda: batch, automorphisms)

    def part(self, start: int, stop: int) -> "Batch":
        if start == 0 and stop == self.count:
            return self
        return replace(
            self,
            count=stop - start,
            make=lambda: select(self.make(), slice(start, stop)),
            automorphisms=self.automorphisms and self.automorphisms[start:stop],
            parents=self.parents and self.parents[start:stop],
        )

    def only(self, indices: list[int]) -> "Batch":
        return replace(
            self,
            count=len(indices),
            make=lambda: select(self.make(), indices),
            automorphisms=self.automorphisms and [self.automorphisms[index] for index in indices],
            parents=self.parents and [self.parents[index] for index in indices],
        )

    def within(self, parent: int) -> "Batch":
        """The same batch, of which all matrices lie in one Hadamard class."""
        return replace(self, parents=[parent] * self.count)

    def enter_in(self, census: Census | None, count: int) -> None:
        """Its first so many matrices have been handed over, by this run or by an earlier one."""
        if census and self.automorphisms:
            census.add(self.automorphisms[:count], self.is_switched)

    def build(self, problem: Problem) -> Packed:
        """Make the matrices, and check them. Later generations have no Gram matrix; their parents were checked."""
        return checked(self.make()) if problem.generation < 2 else self.make()


Batches = Generator[Batch | None, None, None]
"""None says that the next batch has to wait for the search."""
PackedBatches = Generator[Packed, None, None]
PartialCounts = Generator[int, None, None]
"""Lower bounds on a count, which grow as the search goes on. The last is the count."""


def as_they_come(found: PackedBatches) -> Batches:
    """The batches of a search that may take long over each."""
    with closing(found):
        for batch in found:
            yield Batch.of(batch)
            yield None


def cut(batches: Batches, limit: int | None, context: Context, skip: int = 0) -> Batches:
    """Matrices `skip` to `limit`. The source is not asked for more once the limit is reached."""
    context.meter.report(total=limit)
    position = 0
    with closing(batches):
        while limit is None or position < limit:
            context.stop.poll()
            try:
                batch = next(batches)
            except StopIteration:
                return
            if batch is None:
                yield None
                continue
            wanted = batch.count if limit is None else min(batch.count, limit - position)
            batch.enter_in(context.meter.census, min(max(skip - position, 0), wanted))
            if position + wanted > skip:
                yield batch.part(max(skip - position, 0), wanted)
            position += wanted


def one_of_each_class(batches: Iterable[Packed], up_to: str, stop: Stop) -> Batches:
    """The first matrix of each class."""
    matrices = (matrix for batch in batches for matrix in unpack(checked(batch)))
    for matrix, form in distinct(matrices, up_to, stop):
        yield Batch.of(pack([matrix]), [form.group_order()])
        yield None


def running_total(parts: Iterable[int]) -> PartialCounts:
    """The sums of the first part, of the first two, and so on."""
    try:
        yield from accumulate(parts)
    finally:
        if isinstance(parts, Generator):
            parts.close()


def count_by_listing(batches: Batches, problem: Problem) -> PartialCounts:
    """Count by listing. Each matrix is made, and checked."""
    with closing(batches):
        yield from accumulate(batch.build(problem).shape[1] for batch in batches if batch)


def with_orders(batch: Batch, primes: Sequence[int], up_to: str) -> Batch | None:
    """The classes whose group has an element of each prime order. By Cauchy's theorem, the prime divides its order."""
    if not primes:
        return batch
    assert batch.automorphisms
    signs = 2 if up_to == UpTo.HADAMARD else 1  # The group of a +-1 matrix is given with (-I, -I).
    kept = [index for index, order in enumerate(batch.automorphisms) if order % (signs * prod(primes)) == 0]
    return batch.only(kept) if kept else None
