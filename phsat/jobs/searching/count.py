"""Exact counts. A count is returned only by a search that reached its end."""

from contextlib import closing

from phsat.context import Context
from phsat.errors import IncompleteError
from phsat.planning.plan import Plan
from phsat.search import routes
from phsat.search.batches import PartialCounts
from phsat.search.tree.walk import open_checkpoint
from phsat.stop import Reason


def final_count(bounds: PartialCounts, limit: int | None, context: Context) -> int:
    """The count. Raises `IncompleteError` once it is known to pass the limit."""
    context.meter.report(unit=None, done=0, total=None)
    bound = 0
    with closing(bounds):
        for bound in bounds:
            context.meter.report(done=bound)
            if limit is not None and bound > limit:
                raise IncompleteError(Reason.LIMIT, f"the count is more than {limit}.")
    return bound


def count(plan: Plan, context: Context) -> int:
    """The number of matrices that a plan's request asks for."""
    with open_checkpoint(plan, context, "count") as checkpoint:
        routes.announce(plan, context)
        return final_count(routes.partial_counts(plan, context, checkpoint), plan.request.limit, context)
