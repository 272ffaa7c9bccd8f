"""The public function that estimates a count."""

from functools import partial

from phsat.api.arguments import explained
from phsat.api.options import planned, split_arguments
from phsat.api.watching import Report, assume
from phsat.encode.constraints.reading import GivenClauses
from phsat.formats.given_classes import Classes
from phsat.jobs.searching.estimate import Estimate, estimate
from phsat.planning.plan import Result, Way
from phsat.planning.request import Orders
from phsat.runtime.scheduler_address import Scheduler
from phsat.symmetry.structures.structure import Texts
from phsat.wording import option


@explained(
    probes="How many random probes to make; 30 by default. An estimate that draws random matrices in place of probes "
    "draws at least this many."
)
def estimate_count(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    seed: int = 0,
    probes: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: Scheduler = None,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    classes: Classes = None,
    cardinality: str | None = None,
    progress: bool = False,
    report: Report = None,
) -> Estimate:
    """Estimate the number of matrices of one size by random sampling. The same `seed` gives the same estimate.

    Each probe follows random paths down the search tree, which also shows how many core-hours the exact count would
    take. That changes if there is a condition: a structure, an automorphism, clauses or classes. Matrices are then
    drawn uniformly, and the estimate comes from the fraction that meets the condition.

    The result has `count` and `core_hours`, each as (estimate, low, high) with a 95% confidence interval. With a
    condition, `core_hours` is None.
    """
    watch, options = split_arguments(locals(), own=("seed", "probes"))
    plan = planned(watch, Result.ESTIMATE, **options)
    found = watch.run(plan.job, partial(estimate, plan, seed=seed, probes=probes))
    if plan.route.way == Way.PROBES and found.hits < found.probes / 3:
        assume(f"only {found.hits} probes found a matrix, so the interval is unreliable. Raise {option('probes')}.")
    return found
