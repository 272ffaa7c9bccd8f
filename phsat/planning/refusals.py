"""The errors for options that do not go together.

`check_request` runs before a route is chosen, and `check_route` afterwards.
"""

from phsat.core.choices import Method, Sides, UpTo
from phsat.core.errors import InputError, SearchError
from phsat.core.wording import option, spelled
from phsat.planning.plan import Plan, Result, Source, Way
from phsat.planning.request import Request

NEEDS_COMPLETE_LINES = (
    "backtrack needs entire rows or entire columns, and enough of them to list those that can follow. "
)


def for_want_of_a_solver(request: Request) -> InputError:
    """Return the error for a job that needs a solver, but whose backend is backtracking."""
    solver = option("backend", "sat")
    conditions = request.conditions
    if conditions.only_give_cells:
        return InputError(f"{NEEDS_COMPLETE_LINES}For this matrix use a solver, such as {solver}.")
    what = conditions.noun if conditions.need_formula else f"{conditions.noun} by the direct method"
    return InputError(f"backtrack takes no constraints. For {what}, use a solver such as {solver}.")


def _check_draws(plan: Plan) -> None:
    """Refuse random draws if the Hadamard classes, or their masses, are not available."""
    problem = plan.request.problem
    largest = plan.thresholds.largest_counted
    if problem.generation > 1:
        raise InputError("samples are drawn in generations 0 and 1, whose classes have known masses.")
    if plan.route.source == Source.TREE and problem.order > largest:
        what = "a uniform sample" if plan.result == Result.SAMPLE else "an estimate with constraints"
        listing = f"{spelled('enumerate', 'enumerate_matrices')} with {option('up_to', 'hadamard')}"
        raise InputError(
            f"{what} needs every Hadamard class, which phsat finds up to size "
            f"{largest - 1 - problem.generation}. At size {problem.size}, give {option('classes')}; or "
            f"{listing} and {option('limit')} gives inequivalent matrices, though not uniform ones."
        )


def _check_random(request: Request, result: Result) -> None:
    """Refuse the options that make no sense for a sample or an estimate."""
    name = spelled("--estimate", "an estimate") if result == Result.ESTIMATE else "a sample"
    unfit = {
        option("checkpoint"): request.checkpoint and result == Result.ESTIMATE,
        option("limit"): request.limit is not None,
        option("proof"): request.proof,
        option("method", "direct"): request.method == Method.DIRECT,
    }
    if given := [each for each, is_given in unfit.items() if is_given]:
        raise InputError(
            f"{name} is made of random choices among the cubes or classes, so it takes no {' or '.join(given)}."
        )


def _check_canonical(request: Request, result: Result) -> None:
    """Refuse the option `canonical`, except for a listing of classes with no condition on the entries."""
    name = option("canonical", True)
    if result != Result.LISTING:
        raise InputError(f"{name} says which matrix of each class a listing gives, so a {result} does not take it.")
    if not request.by_class:
        raise InputError(
            f"only a class has a canonical matrix, so {name} needs {option('up_to', 'isomorphism')} or hadamard."
        )
    if request.conditions.restrict_entries:
        instead = spelled("classify --canonical", "classify_matrices with canonical=True")
        raise InputError(
            f"the canonical matrix of a class need not satisfy {request.conditions.noun}, so {name} is refused. "
            f"List the classes without it, and name them with {instead}."
        )


def _check_one_side(request: Request, result: Result) -> None:
    """Refuse constraints on one side only, except for the listing that the paper's program writes."""
    name = option("constraints", str(request.sides))
    if request.sides == Sides.COLUMNS:
        raise InputError(f"only an export takes {name}. A listing takes rows or both.")
    is_plain_listing = result == Result.LISTING and not request.conditions
    if not (is_plain_listing and request.problem.generation == 1 and request.up_to == UpTo.COLUMNS):
        raise InputError(
            f"{name} gives the paper's own matrices, so it needs a listing of generation 1 up to columns, with no "
            "other condition."
        )


def _has_only_the_options_of_complete(request: Request, result: Result) -> bool:
    """Whether the command `complete` could express this job with the options that it has."""
    if result not in (Result.LISTING, Result.COUNT) or request.method != Method.AUTO:
        return False
    allows_single_matrices = request.conditions.refusal(UpTo.NONE) is None
    return allows_single_matrices and not request.is_shared_out


def check_request(request: Request, result: Result) -> None:
    """Raise `InputError` for a combination of options that no route can serve."""
    backend = request.backend
    conditions = request.conditions
    if request.sides != Sides.BOTH:
        _check_one_side(request, result)
    if refusal := conditions.refusal(request.equivalence):
        raise InputError(refusal)
    if backend.cardinality and backend.cardinality not in backend.cardinalities:
        takes = f"It takes {', '.join(backend.cardinalities)}." if backend.is_solver else "It uses no formula."
        raise InputError(f"{backend.name} cannot take {option('cardinality', backend.cardinality)}. {takes}")
    if request.proof and conditions.restrict_entries:
        raise InputError(f"a search with {conditions.noun} takes no {option('proof')}.")
    can_be_proved = request.method != Method.CUBES and backend.is_solver and request.limit is None
    if request.proof and not can_be_proved:
        raise InputError(
            f"{option('proof')} needs {option('method', 'direct')}, a solver as the backend, and no {option('limit')}."
        )
    if conditions.given and not _has_only_the_options_of_complete(request, result):
        raise InputError("the fillings of a partial matrix are listed or counted, with the options of complete only.")
    if conditions.classes and (request.proof or request.method == Method.DIRECT):
        others = f"{option('method', 'direct')} or {option('proof')}"
        raise InputError(f"a search over the entries knows of no classes, so {option('classes')} takes no {others}.")
    if request.canonical:
        _check_canonical(request, result)
    if result in (Result.SAMPLE, Result.ESTIMATE):
        _check_random(request, result)


def check_route(plan: Plan) -> None:
    """Raise `InputError` if the chosen route cannot work with the request's other options.

    A route that misses matrices may serve only a listing. Anything else is a bug in the planner, and raises
    `SearchError`.
    """
    request = plan.request
    route = plan.route
    if plan.result != Result.LISTING and not route.is_exhaustive:
        raise SearchError(
            f"the route {route.name} misses matrices, so it gives no {plan.result}. This is a fault in phsat."
        )
    arranges_draws = route.way == Way.DRAWS and request.conditions.need_formula and request.by_class
    has_formula = route.way in (Way.CELLS, Way.CLAUSES, Way.ARRANGEMENTS, Way.RACE) or arranges_draws
    if has_formula and not request.backend.is_solver:
        raise for_want_of_a_solver(request)
    if route.way == Way.DRAWS:
        _check_draws(plan)
    if route.way == Way.PROBES and request.by_class:
        raise InputError(f"{spelled('--estimate', 'an estimate')} probes the cubes, up to columns or none.")
    if request.is_shared_out and not route.can_be_shared_out:
        raise InputError(
            "for this job the direct method is one search that cannot be resumed or run on a cluster. Use the cubes."
        )
