"""The way `arrangements`: satisfying clauses by reordering the rows and columns of known matrices.

A source supplies the Hadamard classes, and group theory gives one matrix of each isomorphism class in them. Every other
matrix is a reordering of one of those, so a solver only has to find the orders that satisfy the clauses.
encodings/arrangement.md describes the formula.

The solver leaves out the images of each model under the group of the constraints. Applying that group restores them.

How long a count will take shows only once a solver has tried a class. `Pace` then warns of a very long one.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from itertools import groupby, tee
from math import factorial, prod
from typing import NamedTuple

import numpy as np

from phsat.constraints.constraints import ConstraintChecker
from phsat.constraints.group import FormulaGroup
from phsat.core.choices import UpTo
from phsat.core.errors import MismatchError
from phsat.core.wording import amount, spelled
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, pack, select, unpack
from phsat.matrices.problem import IntArray
from phsat.planning.request import Request
from phsat.search import routes
from phsat.search.batches import Batch, Batches, PartialCounts, one_of_each_class
from phsat.search.clauses.arranger import AT_A_TIME, AllModels, Arranger, Goal, Model, WhichHold
from phsat.search.clauses.find_group import group_of
from phsat.search.from_classes import members
from phsat.search.from_classes.class_filter import ClassFilter
from phsat.search.state import Search
from phsat.search.tasks import Tasks
from phsat.symmetry.classes.descendants import HadamardClass
from phsat.symmetry.groups.chain import rearranged
from phsat.symmetry.groups.graphs import incidence_graph, overlaid
from phsat.symmetry.groups.permutations import GraphGroup


class Orbits:
    """Lists the orbits of one class's matrices under the group of the constraints, each matrix once.

    If the class has automorphisms, two models can lie in one orbit, and two group elements can give the same matrix.
    Both kinds of repeat are detected by overlaying the graph of the matrix on that of the constraints. The canonical
    form of the result identifies the orbit, and its group is the matrix's stabiliser.
    """

    def __init__(self, group: FormulaGroup, automorphisms: int, checker: ConstraintChecker) -> None:
        self.count = 0
        """How many matrices have been listed."""
        self._group = group
        self._is_rigid = automorphisms == 1
        self._checker = checker
        self._met: set[bytes] = set()

    def of(self, matrix: IntArray) -> Iterator[Batch]:
        """Yield the orbit of a matrix, or nothing if that orbit has been listed already."""
        stabiliser = None
        if not self._is_rigid:
            stabiliser = GraphGroup(overlaid(incidence_graph(matrix), self._group.graph), np.arange(2 * len(matrix)))
            key = stabiliser.graph.canonical_key()
            if key in self._met:
                return
            self._met.add(key)
        for elements in self._group.chain.cosets(stabiliser):
            self.count += len(elements)
            yield Batch(len(elements), partial(rearranged, matrix, elements)).checked_by(self._checker)


HOUR = 3600
DAY = 24 * HOUR
FAR_ENOUGH = 30 * DAY  # Once so much work is in sight, seeing more of it would change no user's mind.


def _duration(seconds: float) -> str:
    if seconds < 2 * DAY:
        return amount(int(seconds / HOUR), "hour")
    return amount(int(seconds / DAY), "day")


class Pace:
    """Estimates once, early in a count, how long the remaining classes will take, and warns if that is too long.

    The number of classes is not known beforehand, so it reads ahead in the stream of tasks for a few seconds. The time
    that it reports is therefore a lower bound, at the pace so far.
    """

    def __init__(self, tasks: Iterator[AllModels], search: Search) -> None:
        self.tasks, ahead = tee(tasks)
        """The same tasks, for the count to take."""
        self._ahead: Iterator[AllModels] | None = ahead
        self._limits = search.plan.thresholds
        self._search = search
        self._first_answer_at: float | None = None

    def note_answer(self, classes_finished: int) -> None:
        """Call this after each answer. The clock starts at the first, so that start-up does not count."""
        now = time.monotonic()
        if self._first_answer_at is None:
            self._first_answer_at = now
        seconds = now - self._first_answer_at
        if self._ahead is None or seconds < self._limits.pace_seconds:
            return
        ahead, self._ahead = self._ahead, None
        seconds_left = self._seconds_in_sight(ahead, seconds / (classes_finished + 1)) - seconds
        if seconds_left > self._limits.slow_count_seconds:
            self._search.notice(
                f"At this pace the count needs at least {_duration(seconds_left)} more. "
                f"{spelled('--estimate', 'estimate_count')} gives its size within a few percent, from random draws."
            )

    def _seconds_in_sight(self, ahead: Iterator[AllModels], seconds_a_class: float) -> float:
        """Estimate the seconds needed for as many of the tasks as can be read ahead within `pace_seconds`."""
        deadline = time.monotonic() + self._limits.pace_seconds
        seconds = 0.0
        for task in ahead:
            self._search.stop.poll()
            seconds += seconds_a_class * len(task.automorphisms)
            if seconds > FAR_ENOUGH or time.monotonic() > deadline:
                break
        return seconds


# The figures of the source's progress that the job reports as its own. The source's models are not among them.
SHARED_FIGURES = ("narrowed", "classes_given", "tasks_resumed")


def _chunks(search: Search, parent: HadamardClass, most: int) -> Iterator[tuple[Packed, list[int]]]:
    """Yield the matrices of a Hadamard class that are to be reordered, with the orders of their groups.

    They are one matrix of each isomorphism class, at most `most` at a time. In a job on +-1 matrices, the parent itself
    is the only one.
    """
    problem = search.request.problem
    if problem.signed:
        yield pack([parent.signs < 0]), [parent.automorphisms]
        return
    length = 1 if parent.number == 1 else most  # So that the first answer comes soon.
    for batch in ClassFilter.of(search.plan).isomorphism_classes(parent, search.stop):
        assert batch.automorphisms
        classes = batch.build(problem)
        start = 0
        while start < batch.count:
            yield select(classes, slice(start, start + length)), list(batch.automorphisms[start : start + length])
            start += length
            length = min(2 * length, most)


@dataclass(frozen=True)
class _Arranging:
    """The state of one running search by arrangement: the source's classes, and the tasks that solve them."""

    search: Search
    group: FormulaGroup
    parents: Iterable[HadamardClass]

    def holding(self) -> Batches:
        """Yield one matrix that satisfies the constraints from each class that has any.

        Up to `hadamard`, the rest of a Hadamard class is skipped once it has given a matrix.
        """
        request = self.search.request
        arranger = Arranger(self.group, request.backend, Goal.ANY)
        one_is_enough = request.up_to == UpTo.HADAMARD
        most = self.search.plan.thresholds.classes_a_decision
        settled = set()

        def questions() -> Iterator[WhichHold]:
            for parent in self.parents:
                for classes, groups in _chunks(self.search, parent, most):
                    if parent.number in settled:
                        break
                    yield WhichHold(
                        arranger=arranger,
                        classes=classes,
                        automorphisms=[parent.automorphisms] * len(groups) if one_is_enough else groups,
                        parent=parent.number,
                        one_is_enough=one_is_enough,
                    )

        for question, found in Tasks("arrangements", self.search).answers(questions()):
            if question.parent in settled:
                continue
            self.search.meter.add(classes=len(question.automorphisms), models=len(found))
            if found:
                groups = [question.automorphisms[index] for index, *_ in found]
                yield Batch.of(np.ascontiguousarray(np.array(found)[:, 1:].T), groups).within(question.parent)
                yield None
                if one_is_enough:
                    settled.add(question.parent)

    def solved(self, arranger: Arranger) -> Iterator["_Part"]:
        """Yield the models of each class in turn. A class with many models comes in several consecutive parts."""
        limits = self.search.plan.thresholds
        most = limits.models_of_a_count if arranger.goal == Goal.NUMBER else limits.first_models_of_a_listing
        questions: Iterator[AllModels] = (
            AllModels(arranger=arranger, classes=classes, automorphisms=groups, parent=parent.number, most=most)
            for parent in self.parents
            for classes, groups in _chunks(self.search, parent, limits.classes_an_enumeration)
        )
        pace = None
        if arranger.goal == Goal.NUMBER:
            pace = Pace(questions, self.search)
            questions = pace.tasks
        number = 0
        for question, parts in Tasks("arrangements", self.search).answers(questions):
            reached = zip(unpack(question.classes), question.automorphisms, parts, strict=False)
            for matrix, automorphisms, part in reached:
                self.search.meter.add(classes=part["is_finished"], models=part["count"])
                yield _Part(number, question.parent, matrix, automorphisms, part["count"], part["models"])
                number += part["is_finished"]
            if pace:
                pace.note_answer(number)

    def listed(self, arranger: Arranger, by_symmetry: bool) -> Batches:
        """Decode the models of every class, and yield their matrices after checking them.

        With `by_symmetry`, also yield the matrices that symmetry breaking kept from the solver: the orbit of each model
        under the group of the constraints.
        """
        checker = ConstraintChecker(arranger.constraints, self.search.lasting_stop)
        for _, parts in groupby(self.solved(arranger), lambda part: part.number):
            orbits = None
            expected = Fraction(0)
            for part in (each for each in parts if each.models):
                expected += part.models_found * arranger.weight(part.automorphisms)
                is_one_each = arranger.breaks_the_class(part.automorphisms) or self.group.chain.order == 1
                arrangement = arranger.for_class(part.matrix, part.automorphisms)
                for some in slices(len(part.models), AT_A_TIME):
                    matrices = arrangement.decode(part.matrix[None], part.models[some])
                    if is_one_each or not by_symmetry:
                        yield Batch.of(checker.checked(pack(matrices))).within(part.parent)
                        continue
                    orbits = orbits or Orbits(self.group, part.automorphisms, checker)
                    for matrix in matrices:
                        self.search.stop.poll()
                        yield from orbits.of(matrix)
                yield None
            if orbits and orbits.count != expected:
                raise MismatchError(f"the models of a class stand for {expected} matrices, but gave {orbits.count}.")

    def counted(self) -> PartialCounts:
        """Yield lower bounds on the number of matrices, by adding up how many each model stands for."""
        request = self.search.request
        arranger = Arranger(self.group, request.backend, Goal.NUMBER)
        given = request.conditions.given
        open_rows = given.open_rows if given and request.ignores_row_order else []
        row_orders = prod(factorial(len(rows)) for rows in open_rows)  # Rows differ, so each order is another matrix.
        total = Fraction(0)
        for _, parts in groupby(self.solved(arranger), lambda part: part.number):
            for part in parts:
                total += part.models_found * arranger.weight(part.automorphisms) / row_orders
                yield int(total)
            if total.denominator != 1:
                raise MismatchError("the models of a class do not stand for a whole number of matrices.")


class _Part(NamedTuple):
    """Some of the models of one class.

    `number` is the class's position in the search, and `parent` the number of its Hadamard class. In a count, the last
    part of a class has `models_found` but an empty list of `models`.
    """

    number: int
    parent: int
    matrix: IntArray
    automorphisms: int
    models_found: int
    models: list[Model]


@contextmanager
def _arranging(search: Search, group: FormulaGroup) -> Iterator[_Arranging]:
    """Start the workers and the source of classes, and provide the search by arrangement to a `with` block."""
    shared = (*SHARED_FIGURES, *(["share"] if search.request.conditions.classes else []))
    with search.with_workers() as search, closing(members.promising_classes(search.aside(*shared))) as parents:
        yield _Arranging(search, group, parents)


def _needs_one_arrangement(request: Request) -> bool:
    """Whether all the arrangements of a matrix count as one, so that finding a single one is enough.

    That is not so for +-1 matrices up to `isomorphism`. Their arrangements also negate rows and columns, which can lead
    to another isomorphism class.
    """
    return request.up_to == UpTo.HADAMARD or (request.by_class and not request.problem.signed)


def _fallback(search: Search, group: FormulaGroup) -> Search | None:
    """Return the plan's fallback if the clauses keep all the symmetry of the structure, and otherwise None."""
    if search.plan.route.fallback is None or not group.keeps_all_with_the_structure:
        return None
    search.notice(
        f"The clauses keep the structure's full group, of order {group.chain.order:,}. So no solver is needed: "
        "group theory finds the matrices with the structure, and the clauses are tested on them."
    )
    search.meter.report(symmetry=None)
    return routes.fall_back(search, search.plan.route.fallback)


def _arranged(search: Search, group: FormulaGroup) -> Batches:
    """Yield the matrices of a listing, asking the solver for no more models than the request's `up_to` needs."""
    request = search.request
    given = request.conditions.given
    with _arranging(search, group) as arranging:
        if _needs_one_arrangement(request):
            yield from arranging.holding()
        elif request.by_class:
            found = filter(None, arranging.listed(Arranger(group, request.backend, Goal.ORBITS), by_symmetry=False))
            for parent, batches in groupby(found, lambda batch: batch.parents[0] if batch.parents else 0):
                classes = one_of_each_class((batch.make() for batch in batches), request.up_to, search.stop)
                yield from (batch and batch.within(parent) for batch in classes)
        elif given and (request.ignores_row_order or request.problem.signed):
            descending = given.open_rows if request.ignores_row_order else []
            yield from arranging.listed(Arranger(group, request.backend, Goal.EACH, descending), by_symmetry=False)
        else:
            yield from arranging.listed(Arranger(group, request.backend, Goal.ORBITS), by_symmetry=True)


def matrices(search: Search) -> Batches:
    """Find the symmetry of the clauses, and yield the matrices by arrangement or by the plan's fallback."""
    group = group_of(search)
    if fallback := _fallback(search, group):
        yield from routes.way_of(fallback.plan).matrices(fallback)
    else:
        yield from _arranged(search, group)


def partial_counts(search: Search) -> PartialCounts:
    """Yield lower bounds on the number of matrices, by weighing the models or by the plan's fallback."""
    group = group_of(search)
    if fallback := _fallback(search, group):
        yield from routes.partial_counts(fallback)
    else:
        with _arranging(search, group) as arranging:
            yield from arranging.counted()
