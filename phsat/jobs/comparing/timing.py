"""Timing one run of a comparison fairly.

The time should cover the run's own search and nothing else. So a tiny job first loads and compiles the code that the
run needs, in every process. Then all cached results are dropped, so that the run does not profit from an earlier one.
The time spent on checking the result is subtracted.
"""

import gc
import sys
from collections import deque
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace

from phsat.backends.registry import Backend, find_backend
from phsat.compiled.kernels import SMALL_ORDER, without_twins
from phsat.core.choices import Method
from phsat.core.context import ClassRecord, Context, processor_seconds
from phsat.core.errors import IncompleteError, MismatchError
from phsat.core.outcome import Tally
from phsat.core.startup import reporting_compilation
from phsat.core.stop import Reason, Stop
from phsat.jobs.comparing.reports import CountReport
from phsat.jobs.comparing.sets import LARGEST_WITH_CLASSES, can_be_recounted
from phsat.jobs.counting import final_count
from phsat.matrices.problem import Problem
from phsat.planning.plan import Plan, Source
from phsat.planning.planner import plan_for
from phsat.runtime.checkpoint import Checkpoint
from phsat.search import routes
from phsat.search.state import Search
from phsat.symmetry.classes.batch import ClassBatch

KEPT_CACHES = ("phsat.compiled", "phsat.core.startup", "phsat.runtime.cluster")  # These cache code, not results.


@dataclass(frozen=True)
class Timed:
    """The result of one timed run."""

    report: CountReport
    failure: str | None = None
    """The message of the self-check that failed, if one did."""
    classes: list[ClassBatch] | None = None
    """The Hadamard classes that the run found, if its route takes them all from one source."""


def _built_in(backend: Backend) -> Backend:
    """Return the backend to warm up with: the given one, or Minicard in place of an outside program.

    An outside program could take any amount of time, even over a tiny formula.
    """
    if not backend.is_program:
        return backend
    backend.solver()  # This loads the code that runs a program.
    return replace(find_backend("minicard"), cardinality=backend.sums)


def _miniature(plan: Plan) -> Plan:
    """Return the plan of a tiny job that runs the same code as `plan`, and so serves to load and compile that code.

    The thresholds are scaled down with the size, so that the tiny job takes the same route.
    """
    request = plan.request
    is_one_search = plan.route.method == Method.DIRECT and plan.route.source != Source.DESIGNS
    order = min(request.problem.order, 8 if is_one_search else 16)
    generation = min(request.problem.generation, 1)
    problem = Problem(order - 1 - generation, generation)
    limits = replace(plan.thresholds, largest_in_process=order, largest_quick=0 if plan.route.cyclic else order)
    if plan.route.source == Source.DESIGNS:
        limits = replace(limits, largest_direct=order - 4)
    if request.problem.order > limits.leaves.rich_order:  # Small leaves are cut into branches, as the real ones are.
        sizes = replace(limits.leaves, rich_order=0, one_formula=20, one_branch=20, small_group=1000, last_group=1000)
        limits = replace(limits, leaves=sizes)
    small = replace(
        request,
        problem=problem,
        backend=_built_in(request.backend),
        conditions=request.conditions.miniature(problem, over_orbits=bool(plan.route.cyclic)),
        checkpoint=None,
        scheduler=None,
    )
    return plan_for(small, plan.result, limits)


def _clear_caches() -> None:
    """Empty every cache of results in the package."""
    for name, module in list(sys.modules.items()):
        if name.startswith("phsat.") and not name.startswith(KEPT_CACHES):
            for value in list(vars(module).values()):
                if hasattr(value, "cache_clear") and value.__module__ == name:
                    value.cache_clear()
    gc.collect()


def warm_up(plan: Plan, stop: Stop) -> float:
    """Load and compile the code that a plan needs, and return the processor time that this process has used so far.

    A failed self-check is left for the real run to report.
    """
    routes.way_of(plan)
    small = _miniature(plan)
    needs_kernels = plan.request.problem.order > SMALL_ORDER
    with without_twins() if needs_kernels else nullcontext(), suppress(MismatchError):
        deque(routes.partial_counts(Search.of(small, Context(stop))), maxlen=0)
    _clear_caches()
    return processor_seconds()


def _once(plan: Plan, context: Context, checkpoint: Checkpoint, timeout: float | None) -> Timed:
    """Warm up, and then time one count. A failed self-check or an early stop is reported in the result, not raised."""
    request = plan.request
    meter = context.meter
    count = None
    failure = None
    reason: str = Reason.COMPLETE
    warm_up(plan, context.stop)
    search = Search.of(plan, context)
    with search.with_workers() if plan.route.can_be_shared_out else nullcontext(search) as ready:
        spent_by_workers = sum(ready.workers.prepare(warm_up, plan)) if ready.workers else 0
        meter.restart()
        own = replace(ready, stop=Stop(timeout, context.stop), tally=context.tally and Tally())
        if request.problem.order <= LARGEST_WITH_CLASSES or can_be_recounted(plan):
            own = replace(own, class_record=ClassRecord())
        try:
            count = final_count(routes.begin(plan, own, checkpoint))
        except MismatchError as error:
            failure = str(error)
            reason = Reason.FAILED
        except IncompleteError as stopped:
            reason = stopped.reason
        seconds = meter.seconds
    cpu_seconds = max(0.0, meter.cpu_seconds - spent_by_workers)  # The workers have ended now.
    report = replace(
        blank_report(plan),
        count=count,
        models=meter.progress.models,
        seconds=round(seconds, 4),
        cpu_seconds=None if request.scheduler else round(cpu_seconds, 4),
        reason=str(reason),
        fallbacks=" ".join(meter.progress.fallbacks),
        resumed=meter.progress.cubes_resumed + meter.progress.tasks_resumed > 0,
        stats=own.tally.total if own.tally else None,
    )
    return Timed(report, failure, own.class_record.complete if own.class_record else None)


def blank_report(plan: Plan) -> CountReport:
    """Return the report of a run that has not begun: it has the plan's settings, but no count and no time."""
    job = plan.job
    return CountReport(
        size=job.size,
        generation=job.generation,
        up_to=job.up_to,
        backend=job.backend,
        method=job.method,
        count=None,
        models=0,
        seconds=0.0,
        cardinality=plan.request.backend.sums and str(plan.request.backend.sums),
        route=job.route,
        engine=plan.request.backend.label,
    )


def timed_run(plan: Plan, context: Context, checkpoint: Checkpoint, timeout: float | None) -> Timed:
    """Time one count.

    If a kernel had to be compiled during the count despite the warm-up, the count is timed again. That is not done if
    it has a checkpoint, or if the job has been stopped.
    """
    notices = []

    def notice(message: str) -> None:
        if context.meter.progress.unit is None:  # The count has begun.
            notices.append(message)

    context.meter.restart()
    with reporting_compilation(notice):
        timed = _once(plan, context, checkpoint, timeout)
    if notices and not (checkpoint.is_open or context.stop.reason):
        return _once(plan, context, checkpoint, timeout)
    return timed
