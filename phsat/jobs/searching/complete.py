"""Listing or counting the fillings of a partial matrix: the valid matrices that have its given cells.

The search is the same as for any listing or count, since the given cells are a condition in the plan. These jobs also
call back if there is no filling, so that `conflicts.py` can tell the user why.
"""

from collections.abc import Callable
from contextlib import closing

from phsat.context import Context
from phsat.errors import IncompleteError
from phsat.jobs.output.listing import Listing
from phsat.jobs.searching.count import final_count
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search import routes
from phsat.search.batches import Batches, PartialCounts
from phsat.stop import Reason

IfNone = Callable[[Context], None]
"""A function that is called once a search has shown that the partial matrix has no filling."""


def filling_listing(plan: Plan, if_none: IfNone) -> Listing:
    """Return a listing of the fillings. It calls `if_none` at its end if the search has shown that there are none."""
    request = plan.request
    assert request.conditions.given

    def items(context: Context) -> Batches:
        routes.announce(plan, context)
        is_empty = True
        with closing(routes.requested_batches(plan, context, Checkpoint())) as batches:
            for batch in batches:
                is_empty = is_empty and batch is None
                yield batch
        if is_empty and request.limit != 0:
            if_none(context)

    return Listing(job=plan.job, plan=plan, limit=request.limit, items=items, signs=request.conditions.given.signs)


def _until(limit: int | None, bounds: PartialCounts) -> PartialCounts:
    """Yield the lower bounds on a count until one reaches `limit`. Then yield `limit` and raise `IncompleteError`.

    With a limit of 0 the search is not started.
    """
    with closing(bounds):
        for bound in bounds if limit != 0 else [0]:
            if limit is not None and bound >= limit:
                yield limit
                raise IncompleteError(Reason.LIMIT, f"there are at least {limit} completions.")
            yield bound


def count_fillings(plan: Plan, context: Context, if_none: IfNone) -> int:
    """Return the number of fillings, after calling `if_none` if it is 0.

    Raises `IncompleteError` as soon as the request's limit is reached.
    """
    routes.announce(plan, context)
    count = final_count(_until(plan.request.limit, routes.partial_counts(plan, context, Checkpoint())), None, context)
    if not count:
        if_none(context)
    return count
