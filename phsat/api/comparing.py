"""The public functions that run several engines on the same problem, and compare their results and times."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any

from phsat.api.arguments import explained
from phsat.api.options import split_arguments
from phsat.api.watching import Report
from phsat.choices import several
from phsat.encode.constraints.reading import GivenClauses
from phsat.errors import IncompleteError, InputError
from phsat.jobs.comparing.compare import compare, trial_of
from phsat.jobs.comparing.reports import Comparison
from phsat.jobs.comparing.tables import Table, write_tables
from phsat.outcome import Outcome
from phsat.planning.comparison import Names, compared_plans, engines_of, methods_of
from phsat.planning.request import Orders, make_request
from phsat.runtime.scheduler_address import Scheduler
from phsat.signals import polling
from phsat.stop import Reason
from phsat.streams.sink import FileName
from phsat.symmetry.structures.structure import Texts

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
    tables = [Table(path, force) for path in dict.fromkeys(several(output))]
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
        if table.sink.path in request.own_files:
            raise InputError(f"{table.sink.name} cannot be both the table and the checkpoint.")
    trial = trial_of(plans, repeat=repeat, run_timeout=run_timeout, sample=sample, seed=seed, stats=stats)
    found: list[Comparison] = []
    with polling():
        try:
            with watch.showing():
                compare(plans, trial, watch.context, found)
        except BaseException as failure:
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
