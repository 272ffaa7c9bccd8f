"""The verdict on the runs at one size: where they differ, and whether two that agree are independent."""

from collections.abc import Iterator, Sequence
from itertools import combinations

from phsat.choices import Method, UpTo
from phsat.jobs.comparing.reports import Comparison
from phsat.jobs.comparing.runs import Run, run_name
from phsat.jobs.comparing.sets import set_difference
from phsat.planning.plan import Plan, Source


def _shared_search(plan: Plan) -> str:
    """Name the search that a run shares with others. A fault in it could make all of those wrong in the same way."""
    if plan.route.method == Method.CUBES:
        return "the cube tree"
    if plan.route.source == Source.DESIGNS:
        return "the designs"
    return "the cell encoding" if plan.request.backend.is_solver else "the paper's backtracking"


def _shared_steps(one: Plan, other: Plan) -> Iterator[str]:
    """Name the steps by which two runs with different searches both get from their models to the result."""
    request = one.request
    start_from_parents = one.route.source and other.route.source
    if request.by_class:
        yield "the code for symmetry groups"
    if start_from_parents and request.up_to == UpTo.ISOMORPHISM:
        yield "the code that derives the isomorphism classes from the Hadamard classes"
    if start_from_parents and not request.by_class:
        yield "the formulas that turn a count of Hadamard matrices into this count"


def _independent_pair(finished: Sequence[Run]) -> tuple[Plan, Plan] | None:
    """Return the plans of two runs that agree and share no search. A pair of a solver and backtracking is preferred."""
    pairs = [
        (one.plan, other.plan)
        for one, other in combinations(finished, 2)
        if _shared_search(one.plan) != _shared_search(other.plan)
        and one.count == other.count
        and (one.found == other.found or None in (one.found, other.found))
    ]
    return min(
        pairs, key=lambda pair: pair[0].request.backend.is_solver == pair[1].request.backend.is_solver, default=None
    )


def _differences(begun: Sequence[Run]) -> list[str]:
    """Return a sentence for each run that failed a check, and for each whose count or set differs from the first."""
    sentences = [f"{run_name(run.plan)}: {run.failure}" for run in begun if run.failure]
    counted = [run for run in begun if run.count is not None]
    for run in counted[1:]:
        if run.count != counted[0].count:
            sentences.append(f"{run_name(run.plan)} and {run_name(counted[0].plan)} give different counts.")
    listed = [(run_name(run.plan), run.found) for run in begun if run.found is not None]
    for name, found in listed[1:]:
        if found != listed[0][1]:
            sentences.append(set_difference(name, found, *listed[0], by_class=begun[0].plan.request.by_class))
    return sentences


def verdict(runs: Sequence[Run]) -> Comparison:
    """Compare the runs at one size. Runs that have not begun are left out, and make the comparison incomplete."""
    begun = [run for run in runs if run.reports]
    pair = _independent_pair([run for run in begun if run.count is not None and not run.failure])
    return Comparison(
        size=runs[0].plan.request.problem.size,
        runs=tuple(run.row for run in begun),
        differences=tuple(_differences(begun)),
        sets_compared=sum(run.found is not None for run in begun),
        complete=all(run.reports and run.reports[-1].complete for run in runs),
        independent_pair=(run_name(pair[0]), run_name(pair[1])) if pair else None,
        shared=tuple(_shared_steps(*pair)) if pair else (),
    )
