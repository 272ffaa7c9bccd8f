"""The streams in which searches hand on their results: batches of matrices, or partial counts.

A `Batch` knows how many matrices it has before it computes them. So a limit or a resumed listing can skip matrices
without ever building them.
"""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from math import prod
from typing import Any

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.choices import UpTo
from phsat.core.context import Context
from phsat.core.outcome import Census
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, checked, pack, select, unpack
from phsat.matrices.problem import Problem
from phsat.symmetry.classes.distinct import distinct


@dataclass(frozen=True)
class Batch:
    """Some matrices that are computed only when `make` is called.

    Any thread can make them, and skipping a batch costs nothing.
    """

    count: int
    make: Callable[[], Packed]
    automorphisms: Sequence[int] | None = None
    """The order of each matrix's automorphism group, if the matrices represent classes."""
    classes: int | None = None
    """How many isomorphism classes the stream has reached, up to and including this batch, if that is known."""
    parents: Sequence[int] | None = None
    """The number of each matrix's Hadamard class, if the matrices represent isomorphism classes."""
    is_switched: bool = False
    """Whether the matrices represent Hadamard classes that were found by switching."""
    names: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    """The names of the classes, if the matrices are canonical. `part` and `only` do not cut these to match."""
    design: Packed | None = None
    """In generations 2 and 3, the one matrix of generation 0 from which all of these are cut."""

    @classmethod
    def of(cls, batch: Packed, automorphisms: Sequence[int] | None = None) -> "Batch":
        """Wrap matrices that have been computed already."""
        return cls(batch.shape[1], lambda: batch, automorphisms)

    def part(self, start: int, stop: int) -> "Batch":
        """Return the batch of the matrices from index `start` up to, but not including, `stop`."""
        return self if stop - start == self.count else self.only(list(range(start, stop)))

    def only(self, indices: list[int]) -> "Batch":
        """Return the batch of the matrices at these indices."""
        return replace(
            self,
            count=len(indices),
            make=lambda: select(self.make(), indices),
            automorphisms=self.automorphisms and [self.automorphisms[index] for index in indices],
            parents=self.parents and [self.parents[index] for index in indices],
        )

    def within(self, parent: int) -> "Batch":
        """Return a copy in which every matrix is labelled with the Hadamard class number `parent`."""
        return replace(self, parents=[parent] * self.count)

    def checked_by(self, checker: ConstraintChecker) -> "Batch":
        """Return a copy whose matrices are tested against the user's constraints when they are made."""
        return replace(self, make=lambda: checker.checked(self.make()))

    @property
    def labels(self) -> dict[str, Sequence[Any]]:
        """What is known about the class of each matrix, by the name of its field in the format `jsonl`."""
        labels = {"automorphisms": self.automorphisms, "parent": self.parents, **self.names}
        return {name: values for name, values in labels.items() if values}

    def enter_in(self, census: Census | None, count: int) -> None:
        """Add the classes of the first `count` matrices to the census, if there is one.

        Call this once they have been delivered, whether by this run or by an earlier run that it resumes.
        """
        if census and self.automorphisms:
            census.add(self.automorphisms[:count], self.is_switched)

    def build(self, problem: Problem) -> Packed:
        """Compute the matrices, and check them against the Gram matrix.

        From generation 2 on there is no single prescribed Gram matrix, so only their parents have been checked.
        """
        return checked(self.make()) if problem.generation < 2 else self.make()


Batches = Generator[Batch | None]
"""A stream of batches. A None in it means that the next batch may take a while, since the search must go on."""
PackedBatches = Generator[Packed]
PartialCounts = Generator[int]
"""Lower bounds on a count, which grow as the search goes on. The last is the count."""


def as_they_come(found: PackedBatches) -> Batches:
    """Wrap the packed matrices of a slow search as batches, each followed by None to signal a wait."""
    with closing(found):
        for batch in found:
            yield Batch.of(batch)
            yield None


def cut(batches: Batches, limit: int | None, context: Context, skip: int = 0) -> Batches:
    """Yield the matrices from position `skip` up to position `limit`, counted from the start of the stream.

    The search is not asked for more once the limit is reached. Skipped matrices are still added to the census.
    """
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
            to_skip = max(skip - position, 0)
            batch.enter_in(context.meter.census, min(to_skip, wanted))
            if position + wanted > skip:
                yield batch.part(to_skip, wanted)
            position += wanted


def one_of_each_class(batches: Iterable[Packed], up_to: str, stop: Stop) -> Batches:
    """Check the matrices and yield the first of each class under `up_to`, with the order of its group."""
    matrices = (matrix for batch in batches for matrix in unpack(checked(batch)))
    for matrix, form in distinct(matrices, up_to, stop):
        yield Batch.of(pack([matrix]), [form.group_order()])
        yield None


def changed(batches: Batches, change: Callable[[Batch], Batch | None]) -> Batches:
    """Apply `change` to each batch of a stream, and pass its waits on."""
    with closing(batches):
        yield from (batch and change(batch) for batch in batches)


def with_orders(batch: Batch, primes: Sequence[int], up_to: str) -> Batch | None:
    """Keep the classes whose group has an element of order p for each p in `primes`. Return None if none has.

    By Cauchy's theorem, a group has such an element exactly if p divides the group's order.
    """
    if not primes:
        return batch
    assert batch.automorphisms
    signs = 2 if up_to == UpTo.HADAMARD else 1  # The group of a +-1 matrix includes (-I, -I), which does not count.
    kept = [index for index, order in enumerate(batch.automorphisms) if order % (signs * prod(primes)) == 0]
    return batch.only(kept) if kept else None
