"""The public functions that complete a partial matrix, which is a matrix with some cells left open."""

from collections.abc import Callable
from functools import partial as bound

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration, enumerated
from phsat.api.options import planned, split_arguments
from phsat.api.watching import Report, Watch
from phsat.encode.constraints.reading import GivenClauses
from phsat.formats.given_classes import Classes
from phsat.jobs.output.listing import Listing
from phsat.jobs.searching.complete import count_fillings, filling_listing
from phsat.jobs.searching.conflicts import conflict, explaining
from phsat.planning.plan import Result
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts

Explain = Callable[[str], object] | None

FILLINGS = (
    'Which completions count as the same: "none", "rows", "isomorphism" or "hadamard". With "rows", those that '
    "differ only in the order of the rows that were entirely open."
)


@explained(up_to=FILLINGS)
def complete_matrix(
    partial: ArrayLike | FileName,
    *,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    explain: Explain = None,
    progress: bool = False,
) -> Enumeration:
    """Return an `Enumeration` of all ways to fill the open cells of a partial matrix.

    Its size and entries decide what it is completed to: a pseudo-Hadamard matrix of size 4q - 2, a matrix of generation
    0 and size 4q - 1, or a +-1 Hadamard matrix of order 4q. If there is no completion, the enumeration is empty; pass
    `explain=print` to see why.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    watch, options = split_arguments(locals(), own=("explain",))

    def listing() -> Listing:
        plan = planned(watch, Result.LISTING, **options)
        return filling_listing(plan, explaining(plan, explain))

    return enumerated(watch, listing)


@explained(up_to=FILLINGS)
def count_completions(
    partial: ArrayLike | FileName,
    *,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    explain: Explain = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Return the number of completions of a partial matrix, which is how many matrices `complete_matrix` yields.

    It raises `IncompleteError` at the timeout, or as soon as it has found `limit` completions.

    >>> count_completions([[1, 1, 1, 1]])
    48
    """
    watch, options = split_arguments(locals(), own=("explain",))
    plan = planned(watch, Result.COUNT, **options)
    return watch.run(plan.job, bound(count_fillings, plan, if_none=explaining(plan, explain)))


@explained()
def conflicting_cells(
    partial: ArrayLike | FileName, *, timeout: float | None = None, progress: bool = False
) -> list[tuple[int, int]]:
    """Return given cells of a partial matrix that together rule out a completion, or [] if it can be completed.

    Each cell is a pair (row, column), counted from 0. phsat looks for a small set, but it need not be the smallest.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    watch = Watch(timeout=timeout, progress=progress)
    plan = planned(watch, Result.LISTING, partial=partial)
    return watch.run(plan.job, bound(conflict, plan))
