"""Whether a plan can finish, and what a user might try if it cannot."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace

from phsat.choices import Method, Pattern, UpTo
from phsat.errors import InputError
from phsat.planning.plan import Plan, Result, Source, Way
from phsat.planning.request import Request
from phsat.symmetry.structures.structure import Structure
from phsat.wording import option, spelled

Replan = Callable[[Request, Result], Plan]
"""The plan for another request, without its notices."""

ODD_PRIMES = (3, 5, 7, 11, 13, 17, 19, 23, 29, 31)


def _too_many_matrices(plan: Plan) -> str | None:
    request = plan.request
    orderings = request.problem.orderings
    rigid_class = orderings**2 if request.up_to == UpTo.NONE else orderings
    is_plain = not (request.by_class or request.is_constrained or request.given)
    if plan.result == Result.LISTING and is_plain and rigid_class > plan.thresholds.endless_listing:
        return f"This listing cannot finish in practice: one class alone holds up to {rigid_class:.1e} matrices."
    return None


def _too_long_a_search(plan: Plan) -> str | None:
    route = plan.route
    limits = plan.thresholds
    order = plan.request.problem.order
    is_constrained = plan.request.is_constrained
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
    if route.method == Method.DIRECT and not is_constrained and order > limits.largest_direct:
        return "One search over the entries cannot finish at this size."
    return None


def _no_first_matrix(plan: Plan) -> str | None:
    """This holds with a limit too."""
    route = plan.route
    limits = plan.thresholds
    request = plan.request
    order = request.problem.order
    if route.way in (Way.CELLS, Way.CLAUSES) and request.is_constrained and order > limits.largest_counted:
        return "At this size the solver has to find each solution itself in the cell encoding, and may well not finish."
    if route.source in (Source.TREE, Source.SORTED, None) and not request.given and order > limits.largest_unstructured:
        return "A search of all matrices is unlikely to find one of this size, and cannot finish."
    return None


def doubt(plan: Plan) -> str | None:
    """Why the plan is unlikely to finish, if it is."""
    if plan.route.way in (Way.PROBES, Way.ROWS):
        return None
    if plan.request.limit is not None:
        return _no_first_matrix(plan)
    return _too_many_matrices(plan) or _too_long_a_search(plan) or _no_first_matrix(plan)


def _alternatives(plan: Plan) -> Iterator[tuple[str, Request, Result]]:
    """Changes that a user could make, each as its words and the job that it gives."""
    request = plan.request
    problem = request.problem
    result = plan.result
    if request.method != Method.AUTO:
        yield option("method", "auto"), replace(request, method=Method.AUTO), result
    if result == Result.LISTING:
        yield option("limit", 1000), replace(request, limit=1000), result
        yield option("up_to", "isomorphism"), replace(request, up_to=UpTo.ISOMORPHISM), result
    if result == Result.COUNT:
        yield f"{spelled('--estimate', 'estimate_count')} for the count's size and cost", request, Result.ESTIMATE
    if request.structure and Pattern.CIRCULANT not in request.structure.patterns:
        patterns = tuple(sorted((*request.structure.patterns, Pattern.CIRCULANT)))
        circulant = Structure(problem, patterns, request.structure.automorphisms)
        yield (
            f"{option('structure', 'circulant')} as well, for the circulant ones",
            replace(request, structure=circulant),
            result,
        )
    if request.by_class and not request.is_constrained:
        for prime in (each for each in ODD_PRIMES if each > max(request.automorphism_orders, default=0)):
            narrower = replace(request, automorphism_orders=(*request.automorphism_orders, prime))
            yield f"{option('automorphism_order', prime)} for the classes with that symmetry", narrower, result


def _remedies(plan: Plan, replan: Replan) -> list[str]:
    """The alternatives that the planner accepts and does not doubt, one for each option."""
    remedies: dict[str, str] = {}
    for words, request, result in _alternatives(plan):
        name = words.replace("=", " ").split()[0]
        with suppress(InputError):
            if name not in remedies and not replan(replace(request, checkpoint=None), result).is_doubtful:
                remedies[name] = words
    return list(remedies.values())


def notices(plan: Plan, replan: Replan) -> Iterator[str]:
    """What to say before a plan runs."""
    request = plan.request
    route = plan.route
    if why := doubt(plan):
        remedies = _remedies(plan, replan)
        yield f"{why} Try {' or '.join(remedies)}." if remedies else why
        is_for_want_of_classes = request.problem.order > plan.thresholds.largest_counted and not route.cyclic
        takes_classes = request.method != Method.DIRECT and not request.proof and plan.result != Result.CHECKED_COUNT
        if is_for_want_of_classes and takes_classes and not (request.classes or _too_many_matrices(plan)):
            yield f"If you have a catalogue of order {request.problem.order}, {option('classes')} searches within it."
        can_keep = route.can_be_shared_out and route.is_exhaustive and plan.result != Result.LISTING
        if can_keep and request.checkpoint is None:
            yield f"{option('checkpoint')} keeps what is done."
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
