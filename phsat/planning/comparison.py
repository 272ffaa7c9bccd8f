"""Planning `phsat compare`: one run for each combination of backend, cardinality encoding and method."""

from collections.abc import Iterable
from dataclasses import replace

from phsat.backends.registry import Backend, find_backend
from phsat.core.choices import Method, choose, several
from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.planning.keys import saved_route
from phsat.planning.plan import Plan, Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request, cardinality_of
from phsat.planning.thresholds import in_force

DEFAULT_BACKENDS = ("sat", "cpsat", "backtrack")

Names = Iterable[str] | str | None


def _distinct_names(given: Names) -> list[str]:
    """Return each of the names once. A text may hold several, with commas between them."""
    names = given.split(",") if isinstance(given, str) else several(given)
    return list(dict.fromkeys(str(name).strip() for name in names))


def engines_of(backends: Names, cardinality: Names) -> list[Backend]:
    """Return the engines to compare: each backend paired with each given cardinality encoding that it supports.

    A backend that supports none of them appears once, unchanged. An encoding that no backend supports is an
    `InputError`.
    """
    names = DEFAULT_BACKENDS if backends is None else _distinct_names(backends)
    encodings = list(dict.fromkeys(map(cardinality_of, several(cardinality))))
    engines = []
    for backend in map(find_backend, names):
        variants = [replace(backend, cardinality=each) for each in encodings if each in backend.cardinalities]
        engines += variants or [backend]
    if unused := [each for each in encodings if all(engine.cardinality != each for engine in engines)]:
        raise InputError(f"none of these backends can take {option('cardinality', unused[0])}.")
    return engines


def methods_of(methods: Names, method: str) -> list[Method]:
    """Check the option `methods` and return its values. The list is empty if the choice is left to `method`."""
    chosen = [choose(Method, name, "methods") for name in _distinct_names(methods)]
    if Method.AUTO in chosen:
        raise InputError(f"{option('methods')} takes cubes, direct, or both.")
    if chosen and method != Method.AUTO:
        raise InputError(f"give {option('method')} or {option('methods')}, not both.")
    return chosen


def _finishes_directly(request: Request) -> bool:
    """Whether the direct method is so quick for this request that a comparison adds it by default."""
    limits = in_force()
    order = request.problem.order
    backend = request.backend
    conditions = request.conditions
    visits_every_matrix = request.by_class and not backend.is_solver and order <= limits.largest_direct
    if order > limits.largest_direct_for_all and (visits_every_matrix or request.problem.needs_canonical_forms):
        return False
    if not conditions.restrict_entries:
        largest = limits.largest_direct_by_program if backend.is_program else limits.largest_direct
        return order <= largest or limits.largest_direct < order <= limits.largest_designs_compared
    if not backend.is_solver:
        return False
    if backend.is_program:
        return order == 4
    if conditions.leave_few_entries:
        return order <= limits.largest_direct_circulant
    if conditions.need_formula:
        return order <= limits.largest_direct_with_clauses
    return order <= limits.largest_direct_with_structure


def _main_method(request: Request) -> Method:
    """Choose the method by which every engine runs.

    Unless the user names one, it is the cubes. The exception is a size at which no engine could finish the cube tree,
    and for which an ordinary count would use the direct method.
    """
    if request.method != Method.AUTO:
        return request.method
    if request.problem.order <= in_force().largest_counted:
        return Method.CUBES
    alone = replace(request, checkpoint=None, backend=find_backend("sat"))
    return Method.DIRECT if plan_for(alone, Result.COUNT).route.method == Method.DIRECT else Method.CUBES


def _can_run(request: Request) -> bool:
    """Whether the request's backend is a solver, or its job needs none."""
    conditions = request.conditions
    needs_solver = conditions.need_formula or (conditions.restrict_entries and request.method == Method.DIRECT)
    return request.backend.is_solver or not needs_solver


def _plan(request: Request) -> Plan:
    """Plan one run of a comparison.

    A count by the direct method may refuse a checkpoint, since a single search cannot be resumed. A comparison can
    always use one, because it saves each finished run. So a direct run is planned without the checkpoint, which is put
    back afterwards.
    """
    if request.method != Method.DIRECT:
        return plan_for(request, Result.CHECKED_COUNT)
    plan = plan_for(replace(request, checkpoint=None), Result.CHECKED_COUNT)
    saved = saved_route(request)
    return replace(plan, request=request, first_cycle_types=saved.cycle_types if saved else None)


def compared_plans(
    request: Request, engines: list[Backend], methods: list[Method], *, are_named: bool, is_sample: bool
) -> list[Plan]:
    """Return a plan for each run of a comparison at one size.

    If the user names no method, the cubes are used, and the direct method too where it is quick. Backtracking is left
    out of a job that needs a solver, unless the user chose the backends (`are_named`). `is_sample` says that only a
    random sample of the search is compared.
    """
    if is_sample and len(methods) > 1:
        raise InputError(f"the two methods have no parts in common to sample, so {option('sample')} takes only one.")
    if is_sample and request.conditions:
        raise InputError(f"{option('sample')} compares cubes, which know of no structure, automorphism or clauses.")
    if is_sample and (request.is_shared_out or request.problem.generation > 1):
        raise InputError(
            "a sample runs on this machine, in generation 0 or 1, "
            f"without {option('checkpoint')} or {option('scheduler')}."
        )
    main = methods or [_main_method(request)]
    runs = (replace(request, backend=engine, method=method) for method in main for engine in engines)
    plans = [_plan(run) for run in runs if are_named or _can_run(run)]
    if not methods and request.method == Method.AUTO and main == [Method.CUBES] and not is_sample:
        direct = (replace(request, backend=engine, method=Method.DIRECT, scheduler=None) for engine in engines)
        plans += map(_plan, filter(_finishes_directly, direct))
    if len(plans) < 2:
        raise InputError(f"a comparison needs two runs or more: name more {option('backends')}.")
    return plans
