"""The `Listing`, which every job that produces matrices returns.

A listing describes work that has not started yet. Its reader starts the work: either an `Enumeration`, which unpacks
the matrices for Python, or `write_listing`, which writes them to a file.
"""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any, NamedTuple

from phsat.core.choices import Sides
from phsat.core.context import Context
from phsat.core.outcome import Job
from phsat.core.stop import Reason
from phsat.formats.many import Many
from phsat.matrices.packed import with_sorted_columns
from phsat.matrices.problem import IntArray, Problem
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batch, Batches

ORDERLY_ENDS = (Reason.LIMIT, Reason.TIMEOUT)
"""The early ends that the user asked for. A listing reports them in its outcome, instead of raising an exception."""


class Single(NamedTuple):
    """One matrix as an ordinary array, with further fields that the format `jsonl` writes with it."""

    matrix: IntArray
    labels: dict[str, Any]


Items = Generator[Batch | Single | None]
"""A stream of matrices, packed in batches or single. If it ends early, it raises `IncompleteError`.

An item None says that the search may take a while to find the next, so the reader should pass on what it has.
"""


@dataclass(frozen=True, kw_only=True)
class Listing:
    """A stream of matrices that has not been started yet, with what a reader needs to know about it."""

    job: Job
    items: Callable[[Context], Items]
    """The function that starts the work and yields the matrices."""
    limit: int | None = None
    """The largest number of matrices that `items` yields, or None for no limit."""
    plan: Plan | None = None
    """The plan of the search, if any. Batches are checked against its Gram matrix, and unchecked without a plan."""
    resumed: Callable[[Context, Checkpoint, int], Batches] | None = None
    """Like `items`, but it takes a checkpoint and a number of matrices to skip. Set only if the order never varies."""
    signs: bool = False
    """Whether the batches stand for +-1 matrices, with a bit 1 for each entry -1."""

    def reason_after(self, given: int) -> Reason:
        """Return why the listing ended, supposing that `items` finished normally after `given` matrices."""
        return Reason.LIMIT if self.limit is not None and given >= self.limit else Reason.COMPLETE

    def build(self, batch: Batch) -> Many:
        """Make the matrices of a batch, and check them if the listing has a plan."""
        packed = batch.build(self.plan.request.problem) if self.plan else batch.make()
        if self.plan and self.plan.request.sides == Sides.ROWS:
            # Generation 0 has one block, so all the columns are sorted together.
            packed = with_sorted_columns(packed, Problem(len(packed), generation=0))
        return Many(packed, self.signs)
