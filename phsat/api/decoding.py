"""The public functions that turn other solvers' answers into matrices or counts.

The answers are for what `export_instance` wrote: either one formula, or a folder with a formula for each cube.
"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from phsat.api.arguments import explained
from phsat.api.enumeration import Enumeration
from phsat.api.watching import Report, Watch, assume
from phsat.backends.decoding import Decoding
from phsat.encode.exchange.manifest import read_manifest
from phsat.errors import InputError
from phsat.jobs.exchanging.decode import answer_listing
from phsat.jobs.searching.count import count
from phsat.jobs.searching.enumerate import enumeration
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request
from phsat.streams.sink import FileName
from phsat.streams.source import source_name
from phsat.wording import option

FOLDER = "The folder that `export_instance` wrote, with an answer NAME.out beside each formula."
RESULT = 'The file with the output of the solver, or "-" for standard input.'


def _plan(watch: Watch, wanted: Result, source: FileName, result: FileName | None, **options: Any) -> Plan:
    """Return the plan for a count or listing that takes its solutions from another solver's answers.

    If `result` is None, `source` is a folder of cubes with their answers. Otherwise `source` is an instance that was
    exported with `symmetry="designs"`, and `result` is the solver's output for it.
    """
    answers: Path | Decoding
    if result is None:
        answers = Path(source)
        problem, _ = read_manifest(answers)
    else:
        answers = Decoding(source, result, watch.context.stop)
        problem = answers.instance.problem
        if not answers.instance.design_cubes:
            raise InputError(
                f"{source_name(source)} was exported without {option('symmetry', 'designs')}, so its models give no "
                "count and no classes. Decoding it gives only the matrices in the answer."
            )
    request = make_request(watch.inputs, size=problem.size, generation=problem.generation, **options)
    return plan_for(replace(request, answers=answers), wanted)


@explained(
    instance="The file that `export_instance` wrote.",
    result=RESULT,
    up_to='For an instance with `symmetry="designs"`: give what `enumerate_matrices` would, up to this equivalence.',
    limit="With `up_to`, the largest number of matrices to return.",
    timeout="With `up_to`, seconds after which the job stops.",
    jobs="With `up_to`, how many cores to use; all by default.",
)
def decode_answer(
    instance: FileName,
    result: FileName,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
) -> Enumeration:
    """Read another solver's output for an exported formula, and return an `Enumeration` of the matrices in it.

    Each matrix is checked, and is returned only once. If the formula constrains only the rows or only the columns, only
    those are checked. `InputError` is raised if the solver's result is "unknown", is cut off, or belongs to another
    formula, and if a model breaks a constraint that you have added to the file.

    The enumeration ends as "complete" only if phsat's own search finds no further matrix. If the solver says that there
    is none, and phsat finds one, that is an `InputError` too. If phsat's search does not end within ten seconds, the
    reason is "unconfirmed", and there is an `AssumptionWarning`.
    """
    watch = Watch(timeout, progress)
    if up_to is not None:
        plan = _plan(watch, Result.LISTING, instance, result, up_to=up_to, limit=limit, jobs=jobs)
        return Enumeration(enumeration(plan), watch)
    if not (limit is None and timeout is None and jobs is None):
        raise InputError(f"{option('limit')}, {option('timeout')} and {option('jobs')} go with {option('up_to')} here.")
    return Enumeration(answer_listing(Decoding(instance, result, watch.context.stop), assume), watch)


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
    """Return the matrices that `enumerate_matrices` would, using another solver's answers for exported cubes.

    The folder is one that `export_instance` wrote with `method="cubes"`.
    """
    watch = Watch(timeout, progress)
    plan = _plan(watch, Result.LISTING, folder, None, up_to=up_to, limit=limit, jobs=jobs)
    return Enumeration(enumeration(plan), watch)


@explained(folder=f'{FOLDER} With `result`, an instance that was exported with `symmetry="designs"`.', result=RESULT)
def count_answers(
    folder: FileName,
    result: FileName | None = None,
    *,
    up_to: str | None = None,
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Return the count that `count_matrices` would, using another solver's answers for exported formulas.

    If one of the answers cannot be used, this raises `InputError`, which names that answer.
    """
    watch = Watch(timeout, progress, report)
    plan = _plan(watch, Result.COUNT, folder, result, up_to=up_to, limit=limit, jobs=jobs)
    return watch.run(plan.job, partial(count, plan))
