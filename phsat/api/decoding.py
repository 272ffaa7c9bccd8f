"""Decoding other solvers' answers: for one exported instance, or for a folder of cubes."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration
from phsat.api.watching import Report, Watch, assume
from phsat.encode.exchange.manifest import read_manifest
from phsat.jobs.exchanging.decode import answer_listing
from phsat.jobs.searching.count import count
from phsat.jobs.searching.enumerate import enumeration
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request, make_request
from phsat.streams.sink import FileName

FOLDER = "The folder that `export_instance` wrote, with an answer NAME.out beside each formula."


def _request(watch: Watch, folder: Path, *, up_to: str | None, limit: int | None, jobs: int | None) -> Request:
    problem, _ = read_manifest(folder)
    request = make_request(
        watch.inputs, size=problem.size, generation=problem.generation, up_to=up_to, limit=limit, jobs=jobs
    )
    return replace(request, answers=folder)


@explained(
    instance="The file that `export_instance` wrote.",
    result='The file with the output of the solver, or "-" for standard input.',
)
def decode_answer(instance: FileName, result: FileName) -> Enumeration:
    """The distinct, checked matrices in a solver's output; none if it says "unsatisfiable".

    It ends as `complete` only if the solver says that there are no more. An unknown, cut-off or foreign result raises
    `InputError`, and so does a claim of "unsatisfiable" or "no more" that phsat refutes. If the instance has one side's
    constraints only, the matrices are checked on that side only.
    """
    return Enumeration(answer_listing(instance, result, assume), Watch())


@explained(folder=FOLDER)
def decode_cubes(
    folder: FileName,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Enumeration:
    """What `enumerate_matrices` would give, from the answers in a folder of exported cubes."""
    watch = Watch(timeout, progress)
    request = _request(watch, Path(folder), up_to=up_to, limit=limit, jobs=jobs)
    return Enumeration(enumeration(plan_for(request, Result.LISTING)), watch)


@explained(folder=FOLDER)
def count_answers(
    folder: FileName,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """What `count_matrices` would give. An answer that cannot be used raises `InputError`, which names it."""
    watch = Watch(timeout, progress, report)
    plan = plan_for(_request(watch, Path(folder), up_to=up_to, limit=limit, jobs=jobs), Result.COUNT)
    return watch.run(plan.job, partial(count, plan))
