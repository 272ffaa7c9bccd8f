"""Counting matrices exactly.

A search yields a growing sequence of lower bounds, of which the last is the count. The earlier ones serve to show
progress and to stop at a limit. A search that is stopped early raises `IncompleteError`, so a lower bound is never
returned as if it were the count.
"""

from contextlib import closing

from phsat.context import Context
from phsat.errors import IncompleteError
from phsat.planning.plan import Plan
from phsat.search import routes
from phsat.search.batches import PartialCounts
from phsat.search.tree.walk import open_checkpoint
from phsat.stop import Reason


def final_count(partial_counts: PartialCounts, limit: int | None, context: Context) -> int:
    """Run a search to its end and return the last of its lower bounds, which is the count.

    Each bound is reported as progress. Raises `IncompleteError` as soon as a bound is greater than `limit`.
    """
    context.meter.report(unit=None, done=0, total=None)
    bound = 0
    with closing(partial_counts):
        for bound in partial_counts:
            context.meter.report(done=bound)
            if limit is not None and bound > limit:
                raise IncompleteError(Reason.LIMIT, f"the count is more than {limit}.")
    return bound


def count(plan: Plan, context: Context) -> int:
    """Return the number of matrices that the plan's request asks for, resuming from its checkpoint if it has one."""
    with open_checkpoint(plan, context, "count") as checkpoint:
        routes.announce(plan, context)
        return final_count(routes.partial_counts(plan, context, checkpoint), plan.request.limit, context)
