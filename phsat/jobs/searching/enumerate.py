"""Listing the matrices of one size."""

from phsat.context import Context
from phsat.jobs.output.listing import Listing
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches
from phsat.search.routes import announce, requested_batches
from phsat.search.tree.walk import open_checkpoint


def enumeration(plan: Plan) -> Listing:
    """Return a listing of the matrices that the plan's request asks for. The search starts when it is read."""

    def resumed(context: Context, checkpoint: Checkpoint, skip: int) -> Batches:
        announce(plan, context)
        return requested_batches(plan, context, checkpoint, skip)

    def from_the_start(context: Context) -> Batches:
        with open_checkpoint(plan, context, "enumerate_matrices") as checkpoint:
            yield from resumed(context, checkpoint, 0)

    return Listing(job=plan.job, plan=plan, limit=plan.request.limit, items=from_the_start, resumed=resumed)
