"""The option `canonical`: replacing each matrix in a listing of classes by the canonical matrix of its class."""

from dataclasses import replace

from phsat.context import Context
from phsat.planning.plan import Plan
from phsat.search.batches import Batch, Batches, changed
from phsat.symmetry.classes.names import Namer


def with_canonical_matrices(plan: Plan, batches: Batches, context: Context) -> Batches:
    """Yield the same classes in the same order, each as its canonical matrix and with its names."""
    request = plan.request
    namer = Namer(request.problem, request.up_to, request.jobs, context.lasting_stop)

    def named(batch: Batch) -> Batch:
        matrices, names = namer.named(batch.build(request.problem), batch.parents)
        return replace(batch, make=lambda: matrices, names=names)

    return changed(batches, named)
