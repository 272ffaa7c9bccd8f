"""Clauses that keep all the symmetry of a structure, so that no solver has to order the rows and columns.

Such clauses hold for all the reorderings of a matrix that keep its structure, or for none of them. So group theory
finds the matrices with the structure, and the clauses are tested on one matrix of each such family.
"""

from phsat.context import Context
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, PartialCounts, count_by_listing
from phsat.search.from_classes import members
from phsat.search.routes import with_the_orders


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    return members.matrices(plan, context, checkpoint, plan.request.constraints)


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
    request = plan.request
    if request.by_class:
        return count_by_listing(with_the_orders(plan, matrices(plan, context, checkpoint)), request.problem)
    return members.partial_counts(plan, context, checkpoint, request.constraints)
