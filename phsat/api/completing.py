"""Completing users' partial matrices."""

from collections.abc import Callable
from functools import partial as bound

from numpy.typing import ArrayLike

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration, enumerated
from phsat.api.options import split_arguments
from phsat.api.watching import Report, Watch
from phsat.encode.constraints.reading import GivenClauses
from phsat.formats.given_classes import Classes
from phsat.jobs.output.listing import Listing
from phsat.jobs.searching.complete import count_fillings, filling_listing
from phsat.jobs.searching.conflicts import conflict, explaining
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs
from phsat.symmetry.structures.structure import Texts

Explain = Callable[[str], object] | None

FILLINGS = 'Which fillings count as one: "none", "rows", "isomorphism" or "hadamard".'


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
    """Every matrix that agrees with a partial one. If there is none, `explain=print` says why.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    watch, options = split_arguments(locals(), own=("explain",))

    def listing(inputs: Inputs) -> Listing:
        request = make_request(inputs, **options)
        plan = plan_for(request, Result.LISTING)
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
    """How many matrices `complete_matrix` gives. Raises `IncompleteError` at the timeout, or once it has `limit`.

    >>> count_completions([[1, 1, 1, 1]])
    48
    """
    watch, options = split_arguments(locals(), own=("explain",))
    with watch.reading() as inputs:
        request = make_request(inputs, **options)
    plan = plan_for(request, Result.COUNT)
    return watch.run(plan.job, bound(count_fillings, plan, if_none=explaining(plan, explain)))


@explained()
def conflicting_cells(
    partial: ArrayLike | FileName, *, timeout: float | None = None, progress: bool = False
) -> list[tuple[int, int]]:
    """A small set of given cells, from (0, 0), that no matrix has together. Empty if it can be completed.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    watch = Watch(timeout=timeout, progress=progress)
    plan = plan_for(make_request(watch.inputs, partial=partial), Result.LISTING)
    return watch.run(plan.job, bound(conflict, plan))
