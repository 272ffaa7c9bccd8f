"""The planner: from a request and the kind of result to a plan. No other module chooses a route.

`_Chooser.route` reads like the table in docs/routes.md: the first line that fits a job decides. For example,
`count 22 --structure symmetric` has no clauses or given cells, so its condition needs no formula. A symmetric matrix
need not have an automorphism of odd order, so the job cannot use the tree over orbits of rows. The parents have order
24, which is at most the threshold `largest_counted`. So the job takes the route "tree-classes": the cube tree finds
every Hadamard class, and group theory finds the symmetric matrices in each.

Some facts emerge only while a job runs, such as the symmetry of a user's clauses. For those the plan names a
*fallback*. A search may change to that route and to no other, and the report then says that it did.

The numbers are in `thresholds.py`, what is refused is in `refusals.py`, and `outlook.py` words the warnings.
"""

from dataclasses import replace
from functools import partial
from math import inf
from pathlib import Path

from phsat.backends.registry import find_backend
from phsat.core.choices import Method, UpTo
from phsat.cubes.given import MOST_MISSING
from phsat.designs import LARGEST_ORDER
from phsat.planning.cyclic_plan import CyclicPlan, starts_for_switching
from phsat.planning.keys import saved_route
from phsat.planning.outlook import notices
from phsat.planning.plan import Plan, Result, Route, SavedRoute, Source, Way
from phsat.planning.refusals import check_request, check_route
from phsat.planning.request import Request
from phsat.planning.thresholds import Thresholds, in_force
from phsat.runtime.checkpoint import foreign

AS_SAVED = "The checkpoint began on this route."
BY_ARRANGEMENT = "A solver orders the rows and columns of each class, up to the symmetry of the constraints."


class _Chooser:
    """Chooses the route of one job."""

    def __init__(self, request: Request, result: Result, limits: Thresholds, saved: SavedRoute | None) -> None:
        self._request = request
        self._conditions = request.conditions
        self._order = request.problem.order
        self._result = result
        self._limits = limits
        self._saved = saved

    def route(self) -> Route:
        """Return the route for the job. The first case that fits decides."""
        request = self._request
        conditions = self._conditions
        if isinstance(request.answers, Path):
            return Route(Source.ANSWERS, Way.CLASSES, "The answers hold a matrix of every class.")
        if request.answers:
            why = "The answer holds a matrix of every class."
            return Route(Source.DESIGN_ANSWER, Way.CLASSES, why)
        if self._result == Result.ESTIMATE and not conditions:
            why = "Random descents of the tree have the count as their mean."
            return Route(Source.TREE, Way.PROBES, why)
        if self._result in (Result.SAMPLE, Result.ESTIMATE):
            return self._by_draws()
        if self._has_few_rows_to_add():
            return self._by_given_rows()
        if conditions.need_formula:
            return self._with_formula()
        if conditions.classes:
            return Route(Source.FILE, Way.CLASSES, "The classes are given, so none is searched for.")
        if request.method == Method.DIRECT or request.proof:
            return self._direct()
        if cyclic := self._automorphisms():
            return self._over_orbits(cyclic)
        if conditions.restrict_entries:
            return self._with_tied_entries()
        if self._is_narrowed():
            why = "At this size only matrices of a special form can be found."
            began_so = self._saved and self._saved.is_narrowed
            return Route(Source.SEQUENCES, Way.CLASSES, AS_SAVED if began_so else why)
        if self._needs_no_class() and not conditions:
            why = "This count needs no class, only the weights of the cubes."
            return Route(Source.TREE, Way.WEIGHTS, why)
        return Route(Source.TREE, Way.CLASSES, "Every matrix is a rearrangement of a Hadamard class.")

    def _from_classes(self, way: Way, why: str) -> Route:
        """Return a route with this `way`, and with the cheapest source that has every Hadamard class the job needs."""
        if self._conditions.classes:
            return Route(Source.FILE, way, why)
        if cyclic := self._automorphisms():
            return Route(Source.ORBITS, way, why, cyclic)
        return Route(Source.TREE, way, why)

    def _by_draws(self) -> Route:
        """Return the route for a sample or an estimate that draws at random from the classes.

        If the things to draw are classes and there are few of them, the route has a fallback that lists them all first.
        """
        route = self._from_classes(Way.DRAWS, "Uniform draws need every class, with its mass.")
        draws_from_few = self._request.by_class and (self._conditions.structure or self._conditions.orders)
        if not (draws_from_few or self._request.up_to == UpTo.HADAMARD):
            return route
        listing = replace(
            route, way=Way.CLASSES, why="It lists the classes, which are few, and the draws use that list."
        )
        if self._conditions.need_formula:
            listing = self._with_test_as_fallback(replace(listing, way=Way.ARRANGEMENTS))
        return replace(route, fallback=listing)

    def _has_few_rows_to_add(self) -> bool:
        """Whether the job's only condition gives complete rows, or columns, and at most `MOST_MISSING` are missing.

        Given rows that contradict each other qualify too, since they leave nothing to search.
        """
        lines = self._conditions.complete_rows_or_columns
        return lines is not None and (lines.missing <= MOST_MISSING or lines.clash)

    def _by_given_rows(self) -> Route:
        """Return the route that searches the cube whose prefix is the given rows.

        With a solver it has a fallback, which takes the rows as clauses if the cube has too many candidates.
        """
        why = "Entire rows or columns are given, so it is enough to search those that can follow them."
        if not self._request.backend.is_solver:
            return Route(None, Way.ROWS, why)
        when = "It takes the given entries as clauses, if too many rows or columns can follow them."
        return Route(None, Way.ROWS, why, fallback=replace(self._with_formula(), why=when))

    def _with_formula(self) -> Route:
        """Return the route for a job with clauses or given cells.

        With the direct method, a solver chooses the entries. Otherwise it orders the rows and columns of each class. By
        default the two encodings race, unless the job has a checkpoint, a cluster or given classes.
        """
        request = self._request
        if request.method == Method.DIRECT:
            return Route(None, Way.CLAUSES, "The direct method adds the clauses to the cell encoding.")
        route = self._from_classes(Way.ARRANGEMENTS, BY_ARRANGEMENT)
        if route.source == Source.TREE and self._is_narrowed():
            route = replace(route, source=Source.SEQUENCES)
        route = self._with_test_as_fallback(route)
        if request.method == Method.CUBES or request.is_shared_out or self._conditions.classes:
            return route
        why = f"{BY_ARRANGEMENT} The cell encoding races it, in case the clauses leave little choice."
        return replace(route, way=Way.RACE, why=why)

    def _with_test_as_fallback(self, route: Route) -> Route:
        """Add the fallback `TESTED` to a route, if the job has a structure and its matrices are not +-1 matrices.

        That fallback runs if the clauses turn out to preserve all the symmetry of the structure.
        """
        if not self._conditions.structure or self._request.problem.signed:
            return route
        when = "It tests the clauses on the matrices with the structure, if they keep all of its symmetry."
        return replace(route, fallback=replace(route, way=Way.TESTED, why=when))

    def _direct(self) -> Route:
        """Return the route for the direct method, which searches over the entries and uses no cube tree."""
        request = self._request
        why = "The direct method is one search over the entries."
        if self._conditions.restrict_entries:
            return Route(None, Way.CELLS, why)
        has_few_designs = self._limits.largest_direct < self._order <= LARGEST_ORDER
        if has_few_designs and not request.proof:
            why = "The second block of rows is one of few block designs, and the engine completes each of them."
            return Route(Source.DESIGNS, Way.CLASSES, why)
        is_count_by_solver = self._result != Result.LISTING and request.backend.is_solver
        if request.by_class or is_count_by_solver:
            return Route(Source.SORTED, Way.CLASSES, f"{why} Each class has a sorted matrix.")
        return Route(None, Way.CELLS if request.backend.is_solver else Way.PARTITIONS, why)

    def _automorphisms(self) -> CyclicPlan | None:
        """Return the automorphisms to search with, or None if the tree of all matrices is to be used."""
        request = self._request
        saved = self._saved
        began_with_all_matrices = saved and saved.cycle_types is None
        if request.problem.signed or began_with_all_matrices:
            return None
        if not saved and self._order <= self._limits.largest_quick:
            return None
        plans = self._conditions.cyclic_plans(request.problem, request.up_to)
        if saved:
            if same := [each for each in plans if str(each) == saved.cycle_types]:
                return same[0]
            if self._result != Result.SAMPLE:  # A sample's checkpoint keeps a tree for each `up_to` that needs one.
                raise foreign(request.checkpoint, "cycle type", saved.cycle_types, "one that this job has")
        within_reach = [each for each in plans if each.is_within_reach(self._limits)]
        return min(within_reach, key=lambda each: each.may_be_long(self._limits), default=None)

    def _over_orbits(self, cyclic: CyclicPlan) -> Route:
        """Return the route that searches the tree over orbits of rows with these automorphisms.

        If the user prescribed only the order of an automorphism, the tree supplies Hadamard classes. If a prescribed
        structure implies the automorphism, the matrices come from *marked classes*: Hadamard classes together with that
        automorphism. A count of individual matrices needs only the tree's weights if the structure demands nothing but
        the automorphism, and the only rows and columns that it fixes are the parent's border.
        """
        why = "Every matrix asked for has an automorphism of odd order, which makes a far smaller tree."
        way = Way.CLASSES
        if implied := cyclic.implied:
            fixes_only_the_border = implied.cycles.fixed == self._order - self._request.problem.size
            needs_only_weights = implied.is_entire_structure and fixes_only_the_border and self._needs_no_class()
            way = Way.WEIGHTS if needs_only_weights else Way.MARKED
        return Route(Source.ORBITS, way, AS_SAVED if self._saved else why, cyclic)

    def _with_tied_entries(self) -> Route:
        """Return the route for a structure that the tree over orbits of rows is not used for.

        Usually the matrices are derived from all the Hadamard classes. If the options allow it, the cell encoding is
        used instead where those classes are out of reach, or where the structure makes that encoding small.
        """
        request = self._request
        may_choose = request.method == Method.AUTO and request.backend.is_solver and not request.is_shared_out
        if may_choose and self._order > self._limits.largest_counted:
            return Route(None, Way.CELLS, "The classes of this size are out of reach.")
        if may_choose and self._conditions.leave_few_entries:
            return Route(None, Way.CELLS, "Two rows fix such a matrix, so the cell encoding is small.")
        why = "The cube tree finds every Hadamard class, and group theory the matrices with the structure in each."
        return Route(Source.TREE, Way.CLASSES, why)

    def _is_narrowed(self) -> bool:
        """Whether to search only Goethals-Seidel arrays, because the size is too large for a general search.

        That misses most classes, so only a listing may do it. A resumed job keeps the choice of its checkpoint.
        """
        request = self._request
        saved = self._saved
        if self._result != Result.LISTING:
            return False
        if saved and (saved.is_narrowed or saved.has_cubes):
            return saved.is_narrowed
        if self._order <= self._limits.largest_unstructured:
            return False
        return self._conditions.need_formula or (request.method == Method.AUTO and request.backend.is_solver)

    def _needs_no_class(self) -> bool:
        """Whether the job counts individual matrices, for which the weights of a tree can be enough."""
        return self._result in (Result.COUNT, Result.CHECKED_COUNT) and not self._request.by_class


def _starts(request: Request, route: Route, limits: Thresholds) -> tuple[Route, ...]:
    """Return the extra searches for a size at which the cube tree finds matrices, but cannot be finished.

    There the tree would be slow to reach the classes that switching misses. Searches for automorphisms of odd order
    reach some of them sooner.
    """
    order = request.problem.order
    is_endless = route.source == Source.TREE and limits.largest_counted < order <= limits.largest_unstructured
    if not is_endless or route.way in (Way.WEIGHTS, Way.PROBES):
        return ()
    when = "It finds classes with an automorphism of odd order, if switching finds no more."
    plans = starts_for_switching(order, limits)
    return tuple(Route(Source.ORBITS, Way.CLASSES, when, each) for each in plans)


def _in_process(request: Request, result: Result, route: Route, limits: Thresholds) -> float:
    """Return for how many seconds tasks run in this process before workers start. Infinity means never.

    Workers take a moment to start, and a short job should not wait for them. A race between two encodings cannot pause
    workers, so it starts none if the job may use only one core.
    """
    if route.way == Way.RACE and request.jobs == 1:
        return inf
    if route.way in (Way.ARRANGEMENTS, Way.RACE):
        return limits.head_start
    if request.problem.order <= limits.largest_in_process:
        return inf
    may_end_soon = result == Result.LISTING or route.way == Way.ROWS or route.source == Source.FILE
    return limits.head_start if may_end_soon else 0


def _without_notices(limits: Thresholds, request: Request, result: Result) -> Plan:
    """Check the request, choose its route and return the plan, complete except for its notices.

    The notices are left out because working them out calls this function for alternative requests.
    """
    check_request(request, result)
    saved = saved_route(request)
    route = _Chooser(request, result, limits, saved).route()
    cycle_types = str(route.cyclic) if route.cyclic else None
    plan = Plan(
        request=request,
        result=result,
        route=route,
        thresholds=limits,
        in_process=_in_process(request, result, route, limits),
        is_eager=result == Result.LISTING or request.conditions.need_formula,
        starts=_starts(request, route, limits),
        first_cycle_types=saved.cycle_types if saved else cycle_types,
    )
    check_route(plan)
    if saved and saved.method not in (None, route.method):
        raise foreign(request.checkpoint, "method", saved.method, route.method)
    return plan


def plan_for(request: Request, result: Result, limits: Thresholds | None = None) -> Plan:
    """Return the plan for a job, with its notices. Raise `InputError` if its options do not go together.

    `limits` defaults to the thresholds that are in force.
    """
    replan = partial(_without_notices, limits or in_force())
    plan = replan(request, result)
    if request.backend.is_program and not plan.route.can_be_shared_out:
        by_default = replace(request, backend=find_backend("sat"), method=Method.AUTO, proof=None)
        plan = replace(plan, second_opinion=replan(by_default, result))
    return replace(plan, notices=tuple(notices(plan, replan)))
