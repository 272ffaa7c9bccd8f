"""Counting matrices exactly: `count_matrices`.

A search yields a growing sequence of lower bounds, of which the last is the count. The earlier ones serve to show
progress and to stop at a limit. A search that is stopped early raises `IncompleteError`, so a lower bound is never
returned as if it were the count.
"""

from contextlib import closing
from functools import partial
from itertools import chain

from phsat.constraints.reading import GivenClauses
from phsat.core.context import Context
from phsat.core.errors import IncompleteError
from phsat.core.stop import Reason
from phsat.core.wording import matrices
from phsat.formats.given_classes import Classes
from phsat.jobs.arguments import explained
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.watching import Report
from phsat.planning.plan import Plan, Result
from phsat.planning.request import Orders, Scheduler
from phsat.search import routes
from phsat.search.state import Search
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts


def final_count(search: Search, limit: int | None = None) -> int:
    """Run a search to its end and return the last of its lower bounds, which is the count.

    Each bound is reported as progress. Raises `IncompleteError` as soon as a bound is greater than `limit`. The
    first bound is 0, and needs no search.
    """
    search.meter.report(unit=None, total=None)
    with closing(routes.partial_counts(search)) as bounds:
        for bound in chain([0], bounds):
            search.meter.report(done=bound)
            if limit is not None and bound > limit:
                raise IncompleteError(Reason.LIMIT, f"the count is more than {limit}.")
    return bound


def count(plan: Plan, context: Context) -> int:
    """Return the number of matrices that the plan's request asks for, resuming from its checkpoint if it has one."""
    with open_checkpoint(plan, context, "count") as checkpoint:
        return final_count(routes.begin(plan, context, checkpoint), plan.request.limit)


@explained()
def count_matrices(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    method: str = "auto",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: Scheduler = None,
    proof: FileName | None = None,
    force: bool = False,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    cardinality: str | None = None,
    stats: bool = False,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Return the exact number of matrices of one size.

    By default it counts pseudo-Hadamard matrices up to the order of their columns. It never returns a partial count: it
    raises `IncompleteError` at the timeout, or as soon as the count is known to exceed `limit`.

    >>> count_matrices(6, up_to="none")
    216
    """
    watch, options = split_arguments(locals())
    plan = planned(watch, Result.COUNT, **options)
    try:
        return watch.run(plan.job, partial(count, plan))
    except IncompleteError as stopped:
        shown = matrices(watch.context.meter.progress.done)
        message = f"the count stopped at its {stopped.reason}. It is at least {shown}."
        raise IncompleteError(stopped.reason, message) from None
