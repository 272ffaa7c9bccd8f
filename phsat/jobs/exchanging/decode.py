"""Turning other solvers' answers into matrices or counts.

The answers are for what `export_instance` wrote: either one formula, or a folder with a formula for each cube.
"""

from collections import Counter
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from phsat.backends.claims import Claim, minicard_finds, record_claim, settle
from phsat.backends.registry import find_backend
from phsat.core.choices import Sides, UpTo
from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError
from phsat.core.outcome import Job
from phsat.core.stop import Reason, Stop
from phsat.core.wording import matrices, option
from phsat.exchange.decoding import Decoding
from phsat.exchange.manifest import read_manifest
from phsat.jobs.arguments import explained
from phsat.jobs.counting import count
from phsat.jobs.enumerating import enumeration
from phsat.jobs.options import split_arguments
from phsat.jobs.output.enumeration import Enumeration
from phsat.jobs.output.listing import Items, Listing, Single
from phsat.jobs.watching import Report, Watch, assume
from phsat.matrices.partial import Partial
from phsat.planning.conditions import Conditions, unless_trivial
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request, cores_to_use, make_request
from phsat.planning.thresholds import in_force
from phsat.search.routes import finds_more
from phsat.search.sources.design_answer import lacks_a_completion
from phsat.streams.sink import FileName
from phsat.streams.source import source_name


def _finds_another(decoding: Decoding, found: int, stop: Stop) -> bool:
    """Return whether the instance has a matrix besides the `found` ones of the answer.

    phsat's planned search is tried first, since it is much faster. Minicard solves the file's own formula only if the
    file was edited, or if that search finds nothing and the instance sorts rows or constrains only one side.
    """
    instance = decoding.instance
    if not decoding.edits:
        given = Partial(instance.problem, instance.partial) if instance.given else None
        request = Request(  # This search has at most as many results as the instance has models.
            problem=instance.problem,
            up_to=UpTo.ISOMORPHISM if instance.symmetry.sorts_rows else UpTo(instance.symmetry),
            backend=find_backend("sat"),
            conditions=Conditions(structure=unless_trivial(instance.structure), given=given, clauses=instance.clauses),
            limit=found + 1,
            jobs=cores_to_use(None),
        )
        if finds_more(plan_for(request, Result.LISTING), found, stop):
            return True
        if instance.sides == Sides.BOTH and not instance.symmetry.sorts_rows:  # Its results are exactly the models.
            return False
    return minicard_finds(decoding.edits.formula(), decoding.lacks, stop)


def _answer_listing(decoding: Decoding) -> Listing:
    """Return a listing of the matrices in a solver's answer.

    It is complete only if phsat's own search finds no further matrix. If that search refutes the solver's claim that
    there is none, the listing ends with an `InputError`.
    """
    instance = decoding.instance
    sides = instance.sides
    seconds = in_force().claim_seconds

    def items(context: Context) -> Items:
        by_cube: Counter[object] = Counter()
        with closing(decoding):
            for matrix in decoding.matrices(context):
                if not by_cube and sides != Sides.BOTH:
                    assume(f"these matrices were found from, and checked on, the {sides[:-1]} constraints alone.")
                by_cube[instance.design_cubes and instance.cube_of(matrix)] += 1
                yield Single(matrix, {} if sides == Sides.BOTH else {"constraints": sides})
            found = by_cube.total()
            # After a model of an iCNF file, "unsatisfiable" is about one cube only.
            has_claim = decoding.answer.exhaustive and not (decoding.is_icnf and found)
            if found == 1 and not has_claim:  # Only one model was wanted, so do not search for more.
                raise IncompleteError(Reason.LIMIT)
            if instance.design_cubes and not decoding.edits:
                claim = settle(partial(lacks_a_completion, instance.design_cubes, by_cube), context.stop)
            else:
                claim = settle(partial(_finds_another, decoding, found), context.stop, seconds)
        if claim != Claim.CONFIRMED and not has_claim:
            raise IncompleteError(Reason.LIMIT)
        if claim == Claim.REFUTED:
            if found:
                false_claim = f"there is no more after {matrices(found)}, but {decoding.instance_name} has another"
            else:
                false_claim = f"{decoding.instance_name} is unsatisfiable, but it has a model"
            raise InputError(
                f"{decoding.result_name}: the answer says that {false_claim}. "
                "The solver is wrong, or solved another formula, so there is no result."
            )
        record_claim(claim, context)

    problem = instance.problem
    job = Job(size=problem.size, generation=problem.generation, backend="outside", engine="the outside solver")
    return Listing(job=job, items=items)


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
    is none, and phsat finds one, that is an `InputError` too. If the solver says so, and phsat's search does not end
    within ten seconds, the reason is "unconfirmed", and there is an `AssumptionWarning`. That time limit does not apply
    to an unedited instance with `symmetry="designs"`.
    """
    watch, options = split_arguments(locals(), own=("instance",))
    if up_to is not None:
        return Enumeration(enumeration(_plan(watch, Result.LISTING, instance, **options)), watch)
    if not (limit is None and timeout is None and jobs is None):
        raise InputError(f"{option('limit')}, {option('timeout')} and {option('jobs')} go with {option('up_to')} here.")
    return Enumeration(_answer_listing(Decoding(instance, result, watch.context.stop)), watch)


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
    watch, options = split_arguments(locals(), own=("folder",))
    return Enumeration(enumeration(_plan(watch, Result.LISTING, folder, None, **options)), watch)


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
    watch, options = split_arguments(locals(), own=("folder",))
    plan = _plan(watch, Result.COUNT, folder, **options)
    return watch.run(plan.job, partial(count, plan))
