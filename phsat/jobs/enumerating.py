"""Listing the matrices of one size: `enumerate_matrices`."""

from phsat.constraints.reading import GivenClauses
from phsat.core.context import Context
from phsat.formats.given_classes import Classes
from phsat.jobs.arguments import explained
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.output.enumeration import Enumeration, enumerated
from phsat.jobs.output.listing import Listing
from phsat.planning.plan import Plan, Result
from phsat.planning.request import Orders, Scheduler
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches
from phsat.search.routes import begin, requested_batches
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts


def enumeration(plan: Plan) -> Listing:
    """Return a listing of the matrices that the plan's request asks for. The search starts when it is read."""

    def resumed(context: Context, checkpoint: Checkpoint, skip: int) -> Batches:
        return requested_batches(begin(plan, context, checkpoint), skip)

    def from_the_start(context: Context) -> Batches:
        with open_checkpoint(plan, context, "enumerate_matrices") as checkpoint:
            yield from resumed(context, checkpoint, 0)

    return Listing(job=plan.job, plan=plan, limit=plan.request.limit, items=from_the_start, resumed=resumed)


@explained()
def enumerate_matrices(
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
    canonical: bool = False,
    constraints: str = "both",
    stats: bool = False,
    progress: bool = False,
) -> Enumeration:
    """Return an `Enumeration`, an iterator that yields each matrix of one size exactly once.

    By default these are the pseudo-Hadamard matrices up to the order of their columns. The timeout runs from this call,
    and not from the first matrix. A limit or a timeout ends the iteration without an exception, so check the
    enumeration's `complete` before you assume that you have all matrices. Above size 31 the listing is narrowed to one
    special form, and raises `IncompleteError` if it runs out.

    When it resumes from a checkpoint, the iterator starts from the first matrix again, but the parts of the search that
    were finished are not repeated.

    >>> matrices = enumerate_matrices(2)
    >>> [matrix.tolist() for matrix in matrices], matrices.reason
    ([[[0, 1], [1, 1]]], 'complete')
    """
    watch, options = split_arguments(locals())
    return enumerated(watch, lambda: enumeration(planned(watch, Result.LISTING, **options)))
