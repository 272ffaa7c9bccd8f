"""Whether a plan can finish, and what a user might try if it cannot."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from phsat.choices import Method, UpTo
from phsat.cubes.split import MOST_LISTED
from phsat.errors import InputError
from phsat.planning.class_size import matrices_in_a_class
from phsat.planning.plan import Plan, Result, Source, Way
from phsat.planning.request import Request
from phsat.wording import option, spelled

Replan = Callable[[Request, Result], Plan]
"""The plan for another request, without its notices."""


def _too_many_to_list(plan: Plan) -> str | None:
    """Warn if one class alone holds more matrices than can ever be written."""
    request = plan.request
    if plan.result != Result.LISTING or request.by_class:
        return None
    matrices = matrices_in_a_class(request)
    if matrices <= plan.thresholds.endless_listing:
        return None
    if request.conditions.restrict_entries:
        return f"Unless there is no such matrix, this listing cannot finish: one class can hold {matrices:.1e} of them."
    return f"This listing cannot finish in practice: one class alone holds up to {matrices:.1e} matrices."


def _too_many_to_solve_for(plan: Plan) -> str | None:
    """Warn if a solver would have to find each of very many matrices that meet the conditions."""
    request = plan.request
    limits = plan.thresholds
    if plan.route.way not in (Way.CELLS, Way.CLAUSES) or not request.conditions.restrict_entries:
        return None
    sorting_helps_enough = request.by_class and request.problem.order <= limits.largest_direct
    matrices = matrices_in_a_class(request)
    if sorting_helps_enough or matrices <= limits.endless_blocking_loop:
        return None
    return (
        "Unless there is no such matrix, this search cannot finish: the solver has to find each one in the cell "
        f"encoding, and one class can hold {matrices:.1e} of them."
    )


def _too_long_a_search(plan: Plan) -> str | None:
    route = plan.route
    limits = plan.thresholds
    order = plan.request.problem.order
    is_constrained = plan.request.conditions.restrict_entries
    if route.cyclic:
        is_long = order > limits.largest_counted and route.cyclic.may_be_long(limits)
        return "This search is long, and may well not finish." if is_long else None
    if route.source == Source.SEQUENCES and route.way != Way.RACE:
        return "This listing searches matrices of one kind, so it can never be complete."
    if plan.starts and plan.result == Result.LISTING and plan.request.up_to == UpTo.HADAMARD and not is_constrained:
        return (
            "Switching finds nearly all classes of this size, but the search that proves their list whole cannot "
            f"finish here. End it with Ctrl-C or {option('timeout')}."
        )
    if route.source == Source.TREE and order > limits.largest_counted:
        what = "count" if plan.is_count else "search of all matrices"
        return f"No {what} of this size can finish here: 26 takes minutes, and 30 a cluster."
    is_one_search = route.method == Method.DIRECT and route.source in (None, Source.SORTED)
    if is_one_search and not is_constrained and order > limits.largest_direct:
        return "One search over the entries cannot finish at this size."
    return None


def _no_first_matrix(plan: Plan) -> str | None:
    """Warn if the search may not find even one matrix, so that a limit would not help."""
    route = plan.route
    limits = plan.thresholds
    request = plan.request
    order = request.problem.order
    conditions = request.conditions
    if route.way in (Way.CELLS, Way.CLAUSES) and conditions.restrict_entries and order > limits.largest_counted:
        return "At this size the solver has to find each solution itself in the cell encoding, and may well not finish."
    searches_all_matrices = route.source in (Source.TREE, Source.SORTED, None) and not conditions.complete_a_matrix
    if searches_all_matrices and order > limits.largest_unstructured:
        return "A search of all matrices is unlikely to find one of this size, and cannot finish."
    return None


def doubt(plan: Plan) -> str | None:
    """Why the plan is unlikely to finish, if it is."""
    if plan.route.way in (Way.PROBES, Way.ROWS):
        return None
    if plan.request.limit is not None:
        return _no_first_matrix(plan)
    return _too_many_to_list(plan) or _too_long_a_search(plan) or _no_first_matrix(plan) or _too_many_to_solve_for(plan)


def _alternatives(plan: Plan) -> Iterator[tuple[str, Request, Result]]:
    """Changes that a user could make, each as its words and the job that it gives."""
    request = plan.request
    result = plan.result
    if request.method != Method.AUTO:
        yield option("method", "auto"), replace(request, method=Method.AUTO), result
    if result == Result.LISTING:
        yield option("limit", 1000), replace(request, limit=1000), result
    if result == Result.LISTING and not request.ignores_row_order:
        yield option("up_to", "isomorphism"), replace(request, up_to=UpTo.ISOMORPHISM), result
    if result == Result.COUNT:
        yield f"{spelled('--estimate', 'estimate_count')} for the count's size and cost", request, Result.ESTIMATE
    for words, stricter in request.conditions.remedies(request.problem, request.by_class):
        yield words, replace(request, conditions=stricter), result


def _remedies(plan: Plan, replan: Replan) -> list[str]:
    """The alternatives that the planner accepts and does not doubt, one for each option."""
    remedies: dict[str, str] = {}
    for words, request, result in _alternatives(plan):
        name = words.replace("=", " ").split()[0]
        with suppress(InputError):
            if name not in remedies and not replan(replace(request, checkpoint=None), result).is_doubtful:
                remedies[name] = words
    return list(remedies.values())


def _may_be_refused_later(plan: Plan) -> bool:
    """Whether more rows may fit the given ones than can be listed, with no fallback to take over."""
    lines = plan.request.conditions.whole_lines
    if plan.route.way != Way.ROWS or plan.route.fallback or lines is None or lines.clash:
        return False
    missing = sum(map(len, lines.open_rows))
    return 2 ** (missing - 1) > MOST_LISTED or not len(lines.parent_rows)


def notices(plan: Plan, replan: Replan) -> Iterator[str]:
    """What to say before a plan runs."""
    request = plan.request
    route = plan.route
    if why := doubt(plan):
        remedies = _remedies(plan, replan)
        yield f"{why} Try {' or '.join(remedies)}." if remedies else why
        is_for_want_of_classes = request.problem.order > plan.thresholds.largest_counted and not route.cyclic
        takes_classes = request.method != Method.DIRECT and not request.proof and plan.result != Result.CHECKED_COUNT
        if (
            is_for_want_of_classes
            and takes_classes
            and not (request.conditions.supply_classes or _too_many_to_list(plan))
        ):
            yield f"If you have a catalogue of order {request.problem.order}, {option('classes')} searches within it."
        can_keep = route.can_be_shared_out and route.is_exhaustive and plan.result != Result.LISTING
        if can_keep and request.checkpoint is None:
            yield f"{option('checkpoint')} keeps what is done."
    if _may_be_refused_later(plan):
        yield (
            f"This job may be refused once it has begun, if more than {MOST_LISTED:,} lines can follow the given ones: "
            f"backtrack has to list those. A solver such as {option('backend', 'sat')} has no such limit."
        )
    if route.source == Source.SEQUENCES and request.scheduler is not None:
        yield f"{option('scheduler')} has no effect on a listing of this size, which is one small search."
    walks_whole_tree = route.source == Source.TREE and route.way in (Way.WEIGHTS, Way.CLASSES, Way.DRAWS)
    is_largest = request.problem.order == plan.thresholds.largest_counted
    is_comparison = plan.result == Result.CHECKED_COUNT
    if (
        walks_whole_tree
        and is_largest
        and request.backend.is_solver
        and request.limit is None
        and not (why or is_comparison)
    ):
        faster = option("backend", "backtrack")
        yield f"At this size {faster} is several times faster than {request.backend.engine}."
