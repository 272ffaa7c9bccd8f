"""Filling in a partial matrix. It differs from a listing or a count in what it does if there is no filling."""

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
"""Is called once a search has shown that there is no completion."""


def filling_listing(plan: Plan, if_none: IfNone) -> Listing:
    """The listing of the fillings."""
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
    """The bounds, with an early end once they reach the limit."""
    with closing(bounds):
        for bound in bounds if limit != 0 else [0]:
            if limit is not None and bound >= limit:
                yield limit
                raise IncompleteError(Reason.LIMIT, f"there are at least {limit} completions.")
            yield bound


def count_fillings(plan: Plan, context: Context, if_none: IfNone) -> int:
    """The number of fillings."""
    routes.announce(plan, context)
    count = final_count(_until(plan.request.limit, routes.partial_counts(plan, context, Checkpoint())), None, context)
    if not count:
        if_none(context)
    return count
