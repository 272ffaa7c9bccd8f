"""The public functions that count matrices, estimate a count, and test the paper's conjectures."""

from functools import partial

from phsat.api.arguments import explained
from phsat.api.options import split_arguments
from phsat.api.watching import Report, Watch
from phsat.choices import Method, whole_number
from phsat.encode.constraints.reading import GivenClauses
from phsat.errors import IncompleteError
from phsat.formats.given_classes import Classes
from phsat.jobs.searching import conjecture
from phsat.jobs.searching.count import count
from phsat.jobs.searching.estimate import Estimate, estimate
from phsat.matrices.problem import searchable
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Orders, make_request
from phsat.runtime.scheduler_address import Scheduler
from phsat.signals import polling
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
    with watch.reading() as inputs:
        request = make_request(inputs, **options)
    plan = plan_for(request, Result.COUNT)
    try:
        return watch.run(plan.job, partial(count, plan))
    except IncompleteError as stopped:
        shown = matrices(watch.context.meter.progress.done)
        message = f"the count stopped at its {stopped.reason}. It is at least {shown}."
        raise IncompleteError(stopped.reason, message) from None


@explained(probes="How many random probes to make; 30 by default. With clauses, the least number of matrices to draw.")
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

    Without constraints, each probe follows random paths down the search tree, which also shows how many core-hours the
    exact count would take. With constraints, matrices are drawn uniformly, and the estimate comes from the fraction
    that satisfies them. There is then no estimate of the time.

    The result has `count` and `core_hours`, each as (estimate, low, high) with a 95% confidence interval.
    """
    watch, options = split_arguments(locals(), own=("seed", "probes"))
    with watch.reading() as inputs:
        request = make_request(inputs, **options)
    plan = plan_for(request, Result.ESTIMATE)
    return watch.run(plan.job, partial(estimate, plan, seed=seed, probes=probes))


@explained(
    size="The size 4q - 2.",
    dual="Whether to test Conjecture 5.2 instead, which is the same statement for the transpose.",
    sample="Draw this many random matrices, remove their last rows, and test only the completions of what is left.",
    limit="The largest number of matrices to test.",
)
def check_conjecture(
    size: int,
    *,
    dual: bool = False,
    sample: int | None = None,
    seed: int = 0,
    backend: str = "backtrack",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    report: Report = None,
) -> conjecture.ConjectureReport:
    """Test Conjecture 5.1 of Sharipov's paper, or with `dual` Conjecture 5.2, and return a report.

    Conjecture 5.1 says that a 0/1 matrix whose rows have the scalar products of a pseudo-Hadamard matrix becomes one
    after a permutation of its columns. This function finds matrices from the row constraints alone, and checks each. A
    test that stops at its limit or timeout still returns a report, in which `complete` is false.

    >>> report = check_conjecture(6)
    >>> report.tested, report.counterexamples, report.complete
    (6, 0, True)
    """
    searchable(size, advise=False)
    sample = None if sample is None else whole_number(sample, "sample", 1)
    watch = Watch(timeout, progress, report)
    request = make_request(watch.inputs, size=size, backend=backend, method=Method.DIRECT, limit=limit, jobs=jobs)
    with polling():
        with watch.running(request.job) as context:
            found = conjecture.check(request, context, dual=dual, sample=sample, seed=whole_number(seed, "seed"))
        watch.end(request.job, found.reason, found)  # A test that stops early still has a result.
    return found
