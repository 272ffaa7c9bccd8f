"""A listing: what any job that gives matrices hands to its reader, whether that is Python or a file."""

from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from phsat.context import Context
from phsat.matrices.packed import unpack
from phsat.matrices.problem import IntArray
from phsat.outcome import Job
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batch, Batches
from phsat.stop import Reason

AT_A_TIME = 256  # Matrices that are unpacked together.
ORDERLY_ENDS = (Reason.LIMIT, Reason.TIMEOUT, Reason.NARROWED)
"""Early ends that a listing reports in its outcome, and not by an exception."""


class Single(NamedTuple):
    """One matrix that is not packed. The other fields are as in a `Batch`."""

    matrix: IntArray
    automorphisms: int | None = None
    classes: int | None = None
    parent: int | None = None
    is_switched: bool = False
    names: tuple[str, str, str | None] | None = None
    """The name of its class, of its transpose's, and of its Hadamard class, if it is a canonical matrix."""


Items = Generator[Batch | Single | None, None, None]
"""None says that the next item has to wait for the search. An early end is an `IncompleteError`."""


@dataclass(frozen=True, kw_only=True)
class Listing:
    job: Job
    items: Callable[[Context], Items]
    """Starts the work."""
    limit: int | None = None
    """Where `items` end, at the latest."""
    plan: Plan | None = None
    """That of the search. Its batches are checked against its Gram matrix. Without one, they are taken as they are."""
    resumed: Callable[[Context, Checkpoint, int], Batches] | None = None
    """For a listing whose order never varies: the batches after so many matrices."""
    signs: bool = False
    """Whether batches stand for +-1 matrices, with 1 for -1."""
    fields: Mapping[str, object] = field(default_factory=dict)
    """What `jsonl` says about each single matrix."""

    def reason_after(self, given: int) -> Reason:
        """Why the items ended, if they did so by themselves after that many matrices."""
        return Reason.LIMIT if self.limit is not None and given >= self.limit else Reason.COMPLETE

    def build(self, batch: Batch) -> IntArray:
        """The packed matrices of one of its batches."""
        return batch.build(self.plan.request.problem) if self.plan else batch.make()


def singles(listing: Listing, context: Context) -> Generator[list[Single], None, None]:
    """The matrices of a listing, unpacked, a few at a time."""
    with closing(listing.items(context)) as items:
        for item in items:
            if isinstance(item, Single):
                yield [item]
            elif item is not None:
                yield from _unpacked(item, listing, context)


def _unpacked(batch: Batch, listing: Listing, context: Context) -> Generator[list[Single], None, None]:
    packed = listing.build(batch)
    groups: Sequence[int | None] = batch.automorphisms or [None] * batch.count
    parents: Sequence[int | None] = batch.parents or [None] * batch.count
    names: Sequence[Any] = list(zip(*batch.names, strict=True)) if batch.names else [None] * batch.count
    for start in range(0, batch.count, AT_A_TIME):
        context.stop.poll()
        some = slice(start, start + AT_A_TIME)
        matrices = unpack(packed[:, some])
        if listing.signs:
            matrices = 1 - 2 * matrices
        labelled = zip(matrices, groups[some], parents[some], names[some], strict=True)
        yield [
            Single(matrix.copy(), group, batch.classes, parent, batch.is_switched, own_names)
            for matrix, group, parent, own_names in labelled
        ]
