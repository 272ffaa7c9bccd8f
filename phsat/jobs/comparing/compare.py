"""Running several engines on the same problems, and comparing their results and times."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from phsat.constraints.reading import GivenClauses
from phsat.core.choices import Method, optional_number, several, whole_number
from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError, MismatchError
from phsat.core.outcome import Outcome
from phsat.core.stop import Reason, Stop, polling
from phsat.core.wording import option
from phsat.jobs.arguments import explained
from phsat.jobs.comparing.reports import Comparison
from phsat.jobs.comparing.runs import Run, run_name, verdict
from phsat.jobs.comparing.spot_checks import sample_cubes, sample_prefixes
from phsat.jobs.comparing.tables import table_sink, write_tables
from phsat.jobs.comparing.timing import blank_report
from phsat.jobs.options import split_arguments
from phsat.jobs.watching import Report
from phsat.planning.comparison import Names, compared_plans, engines_of, methods_of
from phsat.planning.keys import run_label
from phsat.planning.plan import Plan
from phsat.planning.request import Orders, Scheduler, make_request
from phsat.runtime.checkpoint import Checkpoint, peek
from phsat.search.tree.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts


def _check_checkpoint(plans: list[list[Plan]], repeat: int) -> None:
    """Raise `InputError` if two runs would use the same work in a checkpoint. Each size has a list of `plans`."""
    trees = [(plan.request.backend.name, plan.route.method) for plan in plans[0]]
    if len(plans) > 1 or repeat > 1 or len(set(trees)) < len(trees):
        raise InputError(
            f"a checkpoint keeps one run of each backend at one size, since a second would use its work. It "
            f"takes no further size, no {option('repeat')}, and one {option('cardinality')} at most."
        )


def _open_checkpoint(plans: list[Plan], context: Context) -> Checkpoint:
    """Open the checkpoint for the runs at one size.

    A saved checkpoint must be for the same runs, except for the last few: an earlier release of phsat may have planned
    more runs, or fewer, for the same command.
    """
    labels = ", ".join(map(run_label, plans))
    path = plans[0].request.checkpoint
    saved = path and peek(path, {})
    before = str(saved.identity.get("backend")) if saved else labels
    if labels.startswith(f"{before}, ") or before.startswith(f"{labels}, "):
        labels = before
    return open_checkpoint(plans[0], context, "compare", backend=labels)


def _in_full(by_size: list[list[Run]], repeat: int, timeout: float | None, context: Context) -> None:
    """Make every run to its end or its `timeout`, `repeat` times. The runs of one size take turns."""
    total = repeat * sum(map(len, by_size))
    number = 0
    for runs in by_size:
        with _open_checkpoint([run.plan for run in runs], context) as checkpoint:
            for _ in range(repeat):
                for run in runs:
                    number += 1
                    if run.may_go_on:
                        context.stop.poll()
                        name = f"size {run.plan.job.size}, {run.plan.request.backend.label}, {run.plan.job.method}"
                        context.meter.report(stage=f"Run {number} of {total} ({name})")
                        run.repeat(context, checkpoint, timeout)
        if any(len(run.reports) < repeat or not run.reports[-1].complete for run in runs):
            context.stop.poll()


def _on_sample(plans: list[Plan], size: int, seed: int, context: Context) -> Comparison:
    """Let every engine solve the same `size` random parts of the search, and compare their solutions part by part."""
    first = plans[0].request
    backends = [plan.request.backend for plan in plans]
    sample = sample_prefixes if plans[0].route.method == Method.DIRECT else sample_cubes
    parts = sample(first, backends, size, seed, context.stop)
    runs = list(map(blank_report, plans))
    differences: list[str] = []
    context.meter.report(stage=f"Size {first.problem.size}", unit="sampled", done=0, total=size)
    try:
        for name, answers in parts:
            for index, (solutions, seconds) in enumerate(answers):
                run = runs[index]
                runs[index] = replace(run, models=run.models + len(solutions), seconds=run.seconds + seconds)
                if solutions != answers[0][0]:
                    pair = f"{run_name(plans[index])} and {run_name(plans[0])}"
                    differences.append(f"{pair} find different matrices in {name}.")
            context.meter.add(done=1)
    except MismatchError as error:
        differences.append(str(error))
    except IncompleteError:
        if not differences:  # A difference is a verdict, even if the sample was cut short.
            raise
    return Comparison(
        size=first.problem.size,
        runs=tuple(replace(run, seconds=round(run.seconds, 4), reason=Reason.LIMIT) for run in runs),
        differences=tuple(differences),
        sets_compared=len(plans),
        sample=context.meter.progress.done,
    )


COMPARING = {
    "backends": 'The engines to compare; by default "sat", "cpsat" and "backtrack".',
    "methods": 'Run each engine by each of these methods, such as ["cubes", "direct"], in place of `method`.',
    "sample": "Compare the solutions of this many random subproblems (cubes), in place of the full counts.",
    "cardinality": 'How a solver gets cardinality constraints, such as "native" or "totalizer". A list runs each.',
    "repeat": "How often to make each run. Its `seconds` are then the median.",
    "run_timeout": "Seconds after which one run is cut off. It is still reported, with no count.",
    "stats": "Whether to collect the engine's statistics, such as conflicts and decisions, for each run.",
}

OWN_KEYWORDS = (
    "sizes",
    "backends",
    "methods",
    "cardinality",
    "sample",
    "seed",
    "repeat",
    "run_timeout",
    "output",
    "force",
)


@explained(
    sizes="The sizes, in the order of the table.",
    output="A .csv or .tex file for the table, or a .png, .svg or .pdf file for a plot; or a list of such files.",
    **COMPARING,
)
def compare_sizes(
    sizes: Iterable[int],
    *,
    backends: Names = None,
    up_to: str | None = None,
    generation: int = 1,
    method: str = "auto",
    methods: Names = None,
    sample: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: Scheduler = None,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    cardinality: Names = None,
    repeat: int = 1,
    run_timeout: float | None = None,
    stats: bool = False,
    output: FileName | Iterable[FileName] | None = None,
    force: bool = False,
    progress: bool = False,
    report: Report = None,
) -> list[Comparison]:
    """Compare several engines at each of several sizes, and return a list with one `Comparison` for each size.

    See `compare_counts` for what a comparison holds. At the timeout this raises `IncompleteError`. The runs that were
    made until then are still written to `output`, and are in the `Outcome` that `report` gets.
    """
    watch, options = split_arguments(locals(), own=OWN_KEYWORDS)
    engines = engines_of(backends, cardinality)
    chosen_methods = methods_of(methods, method)
    tables = [table_sink(path, force) for path in dict.fromkeys(several(output))]
    sizes = several(sizes)
    if not sizes:
        raise InputError("a comparison needs a size.")
    if clauses is not None and len(sizes) > 1:
        raise InputError("clauses number the entries of one size, so they cannot be compared at several.")
    if len(sizes) > 1:  # Each size needs the options, so an iterator among them is read now.
        options = {name: list(value) if isinstance(value, Iterator) else value for name, value in options.items()}
    plans = []
    for size in sizes:
        with watch.reading() as inputs:
            request = make_request(inputs, size=size, **options)
        plans.append(
            compared_plans(
                request, engines, chosen_methods, are_named=backends is not None, is_sample=sample is not None
            )
        )
    for table in tables:
        if table.path in request.own_files:
            raise InputError(f"{table.name} cannot be both the table and the checkpoint.")
    sample = optional_number(sample, "sample", 1)
    repeat = whole_number(repeat, "repeat", 1)
    seed = whole_number(seed, "seed")
    Stop(run_timeout)  # This raises an error if the timeout is invalid.
    if sample and (repeat > 1 or run_timeout is not None or stats):
        others = f"{option('repeat')}, {option('run_timeout')} or {option('stats')}"
        raise InputError(f"{option('sample')} makes no complete runs, so it takes no {others}.")
    if request.checkpoint:
        _check_checkpoint(plans, repeat)
    runs = [list(map(Run, same_size)) for same_size in plans]
    found: list[Comparison] = []
    with polling():
        try:
            with watch.showing():
                if sample:
                    for same_size in plans:
                        found.append(_on_sample(same_size, sample, seed, watch.context))
                else:
                    _in_full(runs, repeat, run_timeout, watch.context)
                    found += map(verdict, runs)
        except BaseException as failure:
            found += map(verdict, runs[len(found) :])  # A size that was not reached gets a comparison with no runs.
            if any(run.complete for each in found for run in each.runs):
                write_tables(tables, found)
            if isinstance(failure, IncompleteError):
                watch.end(plans[0][0].job, failure.reason, found)
            raise
        write_tables(tables, found)
        watch.end(plans[0][0].job, Reason.COMPLETE, found)
    return found


@explained(**COMPARING)
def compare_counts(
    size: int,
    *,
    backends: Names = None,
    up_to: str | None = None,
    generation: int = 1,
    method: str = "auto",
    methods: Names = None,
    sample: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: Scheduler = None,
    structure: Texts = None,
    automorphism: Texts = None,
    automorphism_order: Orders = None,
    clauses: GivenClauses = None,
    cardinality: Names = None,
    repeat: int = 1,
    run_timeout: float | None = None,
    stats: bool = False,
    progress: bool = False,
    report: Report = None,
) -> Comparison:
    """Count the matrices of one size with several engines, and return a `Comparison` of their results and times.

    Its `runs` have the count and the time of each engine, `agree` says whether they agree, and `differences` says where
    they do not. With `sample`, the engines solve only some random parts of the problem. At the timeout this raises
    `IncompleteError`.
    """
    options = {name: value for name, value in locals().items() if name not in ("size", "report")}

    def report_the_one(outcome: Outcome[Any]) -> None:
        """Report the outcome with its single comparison as the result, in place of a list of one."""
        if report:
            comparison = outcome.result[0] if outcome.complete and outcome.result else None
            report(replace(outcome, result=comparison))

    (found,) = compare_sizes([size], **options, report=report_the_one)
    return found
