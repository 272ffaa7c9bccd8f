"""The warnings that are shown before a job starts: why it is unlikely to finish, and what to try instead.

`doubt` looks for a reason why a plan may not finish, and `notices` words all the messages. An alternative is suggested
only after it has been planned too, and has raised no doubt itself.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import comb, factorial, log2, prod

from phsat.core.choices import Method, UpTo
from phsat.core.errors import InputError
from phsat.core.wording import option, spelled
from phsat.cubes.split import MOST_LISTED
from phsat.planning.plan import Plan, Result, Source, Way
from phsat.planning.request import Request

Replan = Callable[[Request, Result], Plan]
"""A function that plans another request, without working out its notices."""


def _matrices_in_a_class(request: Request) -> float:
    """Estimate how many matrices the job has to visit in an isomorphism class that has no symmetry, if it has any."""
    conditions = request.conditions
    if not conditions.restrict_entries:
        orderings = request.problem.orderings
        return orderings if request.up_to == UpTo.COLUMNS else orderings**2
    from phsat.constraints import group  # Importing its group theory takes a while.

    constraints = request.constraints
    # A reordering that fixes every line which a clause mentions preserves the clauses, and so gives another solution.
    matrices: float = group.reorderings(constraints, group.colours_fixing_named_lines(constraints))
    if not (constraints.own_variables or constraints.bounds):  # Suppose that the literals are like tossed coins.
        log_of_share = sum(len(clauses) * log2(1 - 0.5 ** clauses.shape[1]) for clauses in constraints.plain)
        every = group.reorderings(constraints, group.line_colours(constraints.problem))
        matrices = max(matrices, every * 2**log_of_share)
    if conditions.given and request.ignores_row_order:
        return matrices / prod(factorial(len(rows)) for rows in conditions.given.open_rows)
    return matrices


def _too_many_corners(plan: Plan) -> str | None:
    """Warn if a job has to visit each of very many classes of a later generation, or of one on the way to it."""
    problem = plan.request.problem
    n = problem.order
    corners = (n * comb(n - 1, min(max(problem.generation, 0), n // 2))) ** 2
    if problem.needs_canonical_forms and corners > plan.thresholds.most_corners_by_forms:
        return "This job may well not finish: from generation 4 on, every matrix needs a canonical form."
    lists_all = plan.result == Result.LISTING and problem.generation in (2, 3) and not plan.request.conditions.orders
    if lists_all and corners > plan.thresholds.most_corners_listed:
        return "This listing may well not finish: one Hadamard class can give billions of matrices."
    return None


def _too_many_to_list(plan: Plan) -> str | None:
    """Warn if one class alone holds more matrices than can ever be written."""
    request = plan.request
    if plan.result != Result.LISTING or request.by_class:
        return None
    matrices = _matrices_in_a_class(request)
    if matrices <= plan.thresholds.endless_listing:
        return None
    if request.conditions.restrict_entries:
        return f"Unless there is no such matrix, this listing cannot finish: one class can hold {matrices:.1e} of them."
    return f"This listing cannot finish in practice: one class alone holds up to {matrices:.1e} matrices."


def _too_many_to_solve_for(plan: Plan) -> str | None:
    """Warn if a solver would have to find each of very many matrices that meet the conditions."""
    request = plan.request
    limits = plan.thresholds
    sorting_helps_enough = request.by_class and request.problem.order <= limits.largest_direct
    if not plan.constrains_cells or sorting_helps_enough:
        return None
    matrices = _matrices_in_a_class(request)
    if matrices <= limits.endless_blocking_loop:
        return None
    return (
        "Unless there is no such matrix, this search cannot finish: the solver has to find each one in the cell "
        f"encoding, and one class can hold {matrices:.1e} of them."
    )


def _too_long_a_search(plan: Plan) -> str | None:
    """Warn if the route's search is unlikely to reach its end at this size."""
    route = plan.route
    limits = plan.thresholds
    order = plan.request.problem.order
    is_constrained = plan.request.conditions.restrict_entries
    if route.cyclic:
        is_long = order > limits.largest_counted and route.cyclic.may_be_long(limits)
        return "This search is long, and may well not finish." if is_long else None
    if route.source == Source.SEQUENCES and route.way != Way.RACE:
        return "This listing searches matrices of one kind, so it can never be complete."
    lists_hadamard_classes = plan.result == Result.LISTING and plan.request.up_to == UpTo.HADAMARD
    if plan.starts and lists_hadamard_classes and not is_constrained:
        return (
            "Switching finds nearly all classes of this size, but the search that proves the list complete cannot "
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
    order = plan.request.problem.order
    if plan.constrains_cells and order > plan.thresholds.largest_counted:
        return "At this size the solver has to find each solution itself in the cell encoding, and may well not finish."
    searches_all_matrices = (
        plan.route.source in (Source.TREE, Source.SORTED, None) and not plan.request.conditions.given
    )
    if searches_all_matrices and order > plan.thresholds.largest_unstructured:
        return "A search of all matrices is unlikely to find one of this size, and cannot finish."
    return None


def doubt(plan: Plan) -> str | None:
    """Return a sentence that says why the plan is unlikely to finish, or None if there is no such concern."""
    if plan.route.way in (Way.PROBES, Way.ROWS):
        return None
    if plan.request.limit is not None:
        return _no_first_matrix(plan)
    return (
        _too_many_to_list(plan)
        or _too_long_a_search(plan)
        or _no_first_matrix(plan)
        or _too_many_to_solve_for(plan)
        or _too_many_corners(plan)
    )


def _alternatives(plan: Plan) -> Iterator[tuple[str, Request, Result]]:
    """Yield changes that might let the job finish: the words that suggest each, and the changed job."""
    request = plan.request
    result = plan.result
    if request.method != Method.AUTO:
        yield option("method", "auto"), replace(request, method=Method.AUTO), result
    if result == Result.LISTING:
        yield option("limit", 1000), replace(request, limit=1000), result
        if not request.ignores_row_order:
            yield option("up_to", "isomorphism"), replace(request, up_to=UpTo.ISOMORPHISM), result
    if result == Result.COUNT:
        yield f"{spelled('--estimate', 'estimate_count')} for the count's size and cost", request, Result.ESTIMATE
    for words, stricter in request.conditions.remedies(request.problem, request.by_class):
        yield words, replace(request, conditions=stricter), result


def _remedies(plan: Plan, replan: Replan) -> list[str]:
    """Return the suggestions whose jobs the planner accepts and expects to finish, at most one for each option."""
    remedies: dict[str, str] = {}
    for words, request, result in _alternatives(plan):
        name = words.replace("=", " ").split()[0]
        with suppress(InputError):
            if name not in remedies and not doubt(replan(replace(request, checkpoint=None), result)):
                remedies[name] = words
    return list(remedies.values())


def _may_be_refused_later(plan: Plan) -> bool:
    """Whether a completion may be refused after it has started.

    That happens if too many rows can follow the given ones to list them, and the route has no fallback.
    """
    lines = plan.request.conditions.complete_rows_or_columns
    if plan.route.way != Way.ROWS or plan.route.fallback or lines is None or lines.clash:
        return False
    return 2 ** (lines.missing - 1) > MOST_LISTED or not len(lines.parent_rows)


def _catalogue_would_help(plan: Plan) -> bool:
    """Whether the job is too long because it must find the Hadamard classes, and could take them from a file."""
    request = plan.request
    if request.problem.order <= plan.thresholds.largest_counted or plan.route.cyclic or request.conditions.classes:
        return False
    if request.method == Method.DIRECT or request.proof or plan.result == Result.CHECKED_COUNT:
        return False
    return not (_too_many_to_list(plan) or _too_many_corners(plan))


def _backtracking_would_be_faster(plan: Plan) -> bool:
    """Whether a solver is about to search the entire tree at the largest size, outside a comparison."""
    request = plan.request
    walks_the_tree = plan.route.source == Source.TREE and plan.route.way in (Way.WEIGHTS, Way.CLASSES, Way.DRAWS)
    is_longest = request.problem.order == plan.thresholds.largest_counted and request.limit is None
    return walks_the_tree and is_longest and request.backend.is_solver and plan.result != Result.CHECKED_COUNT


def notices(plan: Plan, replan: Replan) -> Iterator[str]:
    """Yield the warnings and hints to show the user before the plan runs."""
    request = plan.request
    route = plan.route
    if why := doubt(plan):
        remedies = _remedies(plan, replan)
        yield f"{why} Try {' or '.join(remedies)}." if remedies else why
        if _catalogue_would_help(plan):
            yield f"If you have a catalogue of order {request.problem.order}, {option('classes')} searches within it."
        checkpoint_would_help = route.can_be_shared_out and route.is_exhaustive and plan.result != Result.LISTING
        if checkpoint_would_help and request.checkpoint is None and not request.problem.needs_canonical_forms:
            yield f"{option('checkpoint')} saves the progress, so that the job can be resumed."
    if _may_be_refused_later(plan):
        yield (
            f"This job may be refused once it has begun, if more than {MOST_LISTED:,} rows can follow the given ones: "
            f"backtrack has to list those. A solver such as {option('backend', 'sat')} has no such limit."
        )
    if route.source == Source.SEQUENCES and request.scheduler is not None:
        yield f"{option('scheduler')} has no effect on a listing of this size, which is one small search."
    if not why and _backtracking_would_be_faster(plan):
        faster = option("backend", "backtrack")
        yield f"At this size {faster} is several times faster than {request.backend.engine}."
