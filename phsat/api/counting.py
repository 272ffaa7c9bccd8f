"""The public function that counts matrices exactly."""

from functools import partial

from phsat.api.arguments import explained
from phsat.api.options import planned, split_arguments
from phsat.api.watching import Report
from phsat.encode.constraints.reading import GivenClauses
from phsat.errors import IncompleteError
from phsat.formats.given_classes import Classes
from phsat.jobs.searching.count import count
from phsat.planning.plan import Result
from phsat.planning.request import Orders
from phsat.runtime.scheduler_address import Scheduler
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts
from phsat.wording import matrices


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
