"""The planner: from a request and the kind of result to a plan. No other module chooses a route.

`_route` reads like the table in docs/routes.md: the first line that fits a job decides. For example,
`count 22 --structure symmetric` has no given cells and no clauses. Symmetry implies no automorphism of odd order, so
the tree over orbits of rows cannot serve. Its order, 24, is within `largest_counted`, so it takes the route
"tree-classes": the cube tree finds every Hadamard class, and group theory finds the symmetric matrices in each.

The numbers are in `thresholds.py`, what is refused is in `refusals.py`, and `outlook.py` words the warnings.
"""

from dataclasses import replace
from functools import partial
from math import inf

from phsat.choices import Method, UpTo
from phsat.cubes.given import MOST_MISSING
from phsat.planning.cyclic_plan import CyclicPlan, cyclic_plans, starts_for_switching
from phsat.planning.outlook import doubt, notices
from phsat.planning.plan import Plan, Result, Route, Source, Way
from phsat.planning.refusals import check_request, check_route
from phsat.planning.request import Request
from phsat.planning.saved_route import SavedRoute, saved_route
from phsat.planning.thresholds import Thresholds, in_force
from phsat.runtime.checkpoint import foreign

AS_SAVED = "The checkpoint began on this route."


def _route(request: Request, result: Result, limits: Thresholds, saved: SavedRoute | None) -> Route:
    """The route of a job."""
    is_plain = not (request.is_constrained or request.automorphism_orders or request.classes)
    if request.answers:
        return Route(source=Source.ANSWERS, way=Way.CLASSES, why="The answers hold a matrix of every class.")
    if result == Result.ESTIMATE and is_plain:
        return Route(
            source=Source.TREE, way=Way.PROBES, why="Random descents of the tree have the count as their mean."
        )
    if result in (Result.SAMPLE, Result.ESTIMATE):
        return _from_classes(request, limits, saved, Way.DRAWS, "Uniform draws need every class, with its mass.")
    if request.given:
        return _for_given_cells(request, result, limits)
    if request.clauses:
        return _for_clauses(request, result, limits, saved)
    if request.classes:
        return Route(source=Source.FILE, way=Way.CLASSES, why="The classes are given, so none is searched for.")
    if request.method == Method.DIRECT or request.proof:
        return _direct(request, result)
    if cyclic := _automorphisms(request, limits, saved):
        return _over_orbits(request, result, cyclic, saved)
    if request.structure:
        return _for_structure(request, limits)
    if _is_narrowed(request, result, limits, saved):
        why = "At this size only matrices of a special form can be found."
        return Route(source=Source.SEQUENCES, way=Way.CLASSES, why=AS_SAVED if saved and saved.is_narrowed else why)
    if _needs_no_class(request, result) and is_plain:
        return Route(
            source=Source.TREE, way=Way.WEIGHTS, why="This count needs no class, only the weights of the cubes."
        )
    return Route(source=Source.TREE, way=Way.CLASSES, why="Every matrix is a rearrangement of a Hadamard class.")


def _from_classes(request: Request, limits: Thresholds, saved: SavedRoute | None, way: Way, why: str) -> Route:
    """A way that needs all the classes, with the cheapest source of them."""
    if request.classes:
        return Route(source=Source.FILE, way=way, why=why)
    if cyclic := _automorphisms(request, limits, saved):
        return Route(source=Source.ORBITS, cyclic=cyclic, way=way, why=why)
    return Route(source=Source.TREE, way=way, why=why)


def _for_given_cells(request: Request, result: Result, limits: Thresholds) -> Route:
    """Whole lines are the prefix of a cube. Other cells are clauses."""
    assert request.given
    as_clauses = _for_clauses(request, result, limits, None)
    lines = request.given.whole_lines
    if request.is_constrained or request.classes or lines is None:
        return as_clauses
    if sum(map(len, lines.open_rows)) > MOST_MISSING and not lines.clash:
        return as_clauses
    why = "The given lines are whole, so a search among the lines that can follow them is enough."
    return Route(way=Way.ROWS, why=why, fallback=as_clauses if request.backend.is_solver else None)


def _for_clauses(request: Request, result: Result, limits: Thresholds, saved: SavedRoute | None) -> Route:
    """A solver chooses the entries, or the order of each class's lines, or both race."""
    if request.method == Method.DIRECT:
        return Route(way=Way.CLAUSES, why="The direct method adds the clauses to the cell encoding.")
    why = "A solver orders the lines of each class, up to the symmetry of the constraints."
    route = _from_classes(request, limits, saved, Way.ARRANGEMENTS, why)
    if route.source == Source.TREE and _is_narrowed(request, result, limits, saved):
        route = replace(route, source=Source.SEQUENCES)
    if request.method == Method.CUBES or request.is_shared_out or request.classes:
        return route
    return replace(route, way=Way.RACE, why=f"{why} The cell encoding races it, in case they nearly fix the matrix.")


def _direct(request: Request, result: Result) -> Route:
    """One search over the entries."""
    why = "The direct method is one search over the entries."
    if request.structure:
        return Route(way=Way.CELLS, why=why)
    if request.by_class or (result != Result.LISTING and request.backend.is_solver):
        return Route(source=Source.SORTED, way=Way.CLASSES, why=f"{why} Each class has a matrix with sorted lines.")
    return Route(way=Way.CELLS if request.backend.is_solver else Way.PARTITIONS, why=why)


def _automorphisms(request: Request, limits: Thresholds, saved: SavedRoute | None) -> CyclicPlan | None:
    """Those for the tree over orbits of rows, if that is the cheaper tree."""
    if request.problem.signed or (saved and saved.cycle_types is None):
        return None
    if saved:
        same = [each for each in cyclic_plans(request) if str(each) == saved.cycle_types]
        if not same:
            raise foreign(request.checkpoint, "cycle type", saved.cycle_types, "one that this job has")
        return same[0]
    if request.problem.order <= limits.largest_quick:
        return None
    return next((each for each in cyclic_plans(request) if each.is_within_reach(limits)), None)


def _over_orbits(request: Request, result: Result, cyclic: CyclicPlan, saved: SavedRoute | None) -> Route:
    why = (
        AS_SAVED
        if saved
        else "Every matrix asked for has an automorphism of odd order, which makes a far smaller tree."
    )
    route = partial(Route, source=Source.ORBITS, cyclic=cyclic, why=why)
    implied = cyclic.implied
    if not implied:
        return route(way=Way.CLASSES)
    fixes_only_the_border = implied.cycles.fixed == request.problem.order - request.problem.size
    if implied.is_whole_structure and fixes_only_the_border and _needs_no_class(request, result):
        return route(way=Way.WEIGHTS)
    return route(way=Way.MARKED)


def _for_structure(request: Request, limits: Thresholds) -> Route:
    """A structure comes from all classes, unless they are out of reach, or it leaves the solver little to choose."""
    assert request.structure
    may_choose = request.method == Method.AUTO and request.backend.is_solver and not request.is_shared_out
    if may_choose and request.problem.order > limits.largest_counted:
        return Route(way=Way.CELLS, why="The classes of this size are out of reach.")
    if may_choose and request.structure.is_fixed_by_two_rows:
        return Route(way=Way.CELLS, why="Two rows fix such a matrix, so the cell encoding is small.")
    why = "The cube tree finds every Hadamard class, and group theory the matrices with the structure in each."
    return Route(source=Source.TREE, way=Way.CLASSES, why=why)


def _is_narrowed(request: Request, result: Result, limits: Thresholds, saved: SavedRoute | None) -> bool:
    """Whether to search matrices of one kind only. That can never give a count."""
    if result != Result.LISTING:
        return False
    if saved and (saved.is_narrowed or saved.has_cubes):
        return saved.is_narrowed
    is_default = bool(request.clauses) or (request.method == Method.AUTO and request.backend.is_solver)
    return is_default and request.problem.order > limits.largest_unstructured


def _needs_no_class(request: Request, result: Result) -> bool:
    return result in (Result.COUNT, Result.CHECKED_COUNT) and not request.by_class


def _needs_more_than_groups(request: Request, result: Result) -> bool:
    """Whether the order of a class's group does not tell what the job asks about the class."""
    counts_places = result != Result.LISTING and request.up_to == UpTo.ISOMORPHISM
    return request.problem.generation < 2 and bool(request.structure or counts_places)


def _starts(request: Request, route: Route, limits: Thresholds) -> tuple[CyclicPlan, ...]:
    """Where the tree cannot be finished, it is slow to reach the classes that switching misses."""
    order = request.problem.order
    is_endless = route.source == Source.TREE and limits.largest_counted < order <= limits.largest_unstructured
    return starts_for_switching(order, limits) if is_endless and route.way not in (Way.WEIGHTS, Way.PROBES) else ()


def _in_process(request: Request, result: Result, route: Route, limits: Thresholds) -> float:
    """For how many seconds a job does without workers. They take a moment to start, and a race cannot pause them."""
    if route.way in (Way.ARRANGEMENTS, Way.RACE):
        return inf if request.jobs == 1 and route.way == Way.RACE else limits.head_start
    if request.problem.order <= limits.largest_in_process:
        return inf
    return limits.head_start if result == Result.LISTING or request.given or request.classes else 0


def _without_notices(limits: Thresholds, request: Request, result: Result) -> Plan:
    check_request(request, result)
    saved = saved_route(request)
    keeps_released_order = bool(saved and saved.has_released_order)
    route = _route(request, result, limits, saved)
    check_route(request, result, route, limits)
    is_small = request.problem.order <= limits.largest_in_process
    is_plain = not (request.is_constrained or request.automorphism_orders) and request.problem.generation < 2
    plan = Plan(
        request=request,
        result=result,
        route=route,
        thresholds=limits,
        in_process=_in_process(request, result, route, limits),
        is_eager=result == Result.LISTING or bool(request.given or request.clauses),
        checks_mass=result == Result.CHECKED_COUNT or bool(request.backend.command),  # A program is not trusted.
        surveys_classes=route.source == Source.FILE and _needs_more_than_groups(request, result),
        starts=() if keeps_released_order else _starts(request, route, limits),
        keeps_released_order=keeps_released_order,
        counts_first=is_small and is_plain and request.limit is None and route.source == Source.TREE,
    )
    return replace(plan, is_doubtful=doubt(plan) is not None)


def plan_for(request: Request, result: Result, limits: Thresholds | None = None) -> Plan:
    """The plan for a job. Raises `InputError` if its options do not go together."""
    replan = partial(_without_notices, limits or in_force())
    plan = replan(request, result)
    return replace(plan, notices=tuple(notices(plan, replan)))
