"""Showing how a job would run, without running it."""

from dataclasses import dataclass, field

from numpy.typing import ArrayLike

from phsat.constraints.reading import GivenClauses
from phsat.core.choices import whole_number
from phsat.core.errors import InputError
from phsat.core.outcome import Job
from phsat.core.wording import option
from phsat.formats.given_classes import Classes
from phsat.formats.writer import MatrixWriter, Target
from phsat.jobs.arguments import explained
from phsat.jobs.enumerating import enumeration
from phsat.jobs.estimating import probes_of
from phsat.jobs.options import planned, split_arguments
from phsat.jobs.output.write import file_identity, writer_for
from phsat.jobs.sampling import sample
from phsat.jobs.watching import assume
from phsat.planning.keys import identity
from phsat.planning.outlook import doubt
from phsat.planning.plan import Plan, Result
from phsat.planning.request import Orders, Scheduler
from phsat.runtime.checkpoint import peek
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts

RESULTS = {"enumerate": Result.LISTING, "count": Result.COUNT, "estimate": Result.ESTIMATE, "sample": Result.SAMPLE}


@dataclass(frozen=True, kw_only=True)
class JobPlan:
    """How a job would run, as `plan_job` returns it.

    `route` names the sequence of algorithms that phsat has chosen, and `why` gives the reason. `job` is what was asked
    for, with the defaults filled in.
    """

    job: Job
    route: str
    """The short name of the route. The job's `Outcome` has the same name in `job.route`."""
    why: str
    exhaustive: bool
    """Whether the route finds everything that was asked for, if it is given enough time."""
    likely_to_finish: bool
    notices: tuple[str, ...]
    """The notices that the job would print when it starts."""
    fallbacks: dict[str, str] = field(default_factory=dict, hash=False)
    """The other routes that may run as a part of the job, each with the case in which it does."""


def _check_checkpoint(plan: Plan, writer: MatrixWriter | None) -> None:
    """Refuse a checkpoint that the real job would refuse, such as one of another command or backend."""
    if plan.request.checkpoint is None:
        return
    if plan.result != Result.LISTING:
        wanted = identity(plan, str(plan.result))
    elif writer:
        wanted = identity(plan, "enumerate") | file_identity(plan, writer)
    else:
        wanted = identity(plan, "enumerate_matrices")
    peek(plan.request.checkpoint, wanted)


@explained(
    result='What is wanted: "enumerate", "count", "estimate" or "sample".',
    partial="A partial matrix or its file, in place of the size. The job then lists or counts its completions.",
    n="How many matrices a sample draws.",
    probes="How many probes an estimate makes.",
    output="The file to which a listing or a sample would go. It is checked, but not written.",
    timeout="Seconds that reading the files may take.",
)
def plan_job(
    result: str,
    size: int | None = None,
    *,
    partial: ArrayLike | FileName | None = None,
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
    n: int = 1,
    seed: int | None = None,
    probes: int | None = None,
    output: FileName | None = None,
    format: str | None = None,
) -> JobPlan:
    """Return a `JobPlan` that says how a job would run, and why, without running it.

    The options are checked as the real job would check them. Nothing is searched, and no file is written. This is what
    `--dry-run` does on the command line.

    >>> plan_job("count", 22, structure="symmetric").route
    'tree-classes'
    """
    watch, options = split_arguments(locals(), own=("result", "n", "seed", "probes", "output", "format"))
    if result not in RESULTS:
        raise InputError(f"result must be one of {', '.join(RESULTS)}, not {result!r}.")
    if partial is not None and size is not None:
        raise InputError(f"{option('partial')} fixes the size, so give only one of the two.")
    plan = planned(watch, RESULTS[result], **options)
    listing = sample(plan, n, seed) if plan.result == Result.SAMPLE else enumeration(plan)
    if plan.result == Result.ESTIMATE:
        probes_of(probes)
        whole_number(seed or 0, "seed")
    writer = None
    if output is not None:
        target = Target(output=output, format=format, force=force, stream=True, assume=assume)
        writer = writer_for(listing, target, watch.context)
    _check_checkpoint(plan, writer)
    return JobPlan(
        job=plan.job,
        route=plan.route.name,
        why=plan.route.why,
        exhaustive=plan.route.is_exhaustive,
        likely_to_finish=not doubt(plan),
        notices=plan.notices,
        fallbacks={route.name: route.why for route in plan.fallbacks},
    )
