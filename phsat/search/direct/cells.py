"""The route `cells`: a solver finds each matrix as a model of the cell encoding, with a variable for each entry."""

from phsat.choices import Symmetry
from phsat.context import Context
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, as_they_come
from phsat.search.direct.entries import solver_matrices
from phsat.search.direct.tied_cells import with_structure


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    request = plan.request
    if request.conditions.structure:
        return with_structure(request, context)
    return as_they_come(solver_matrices(request.problem, Symmetry(request.up_to), request, context))
