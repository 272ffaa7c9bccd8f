"""The way `arrangements`: satisfying clauses by reordering the rows and columns of known matrices.

A source supplies the Hadamard classes, and group theory gives one matrix of each isomorphism class in them. Every other
matrix is a reordering of one of those, so a solver only has to find the orders that satisfy the clauses.
encodings/arrangement.md describes the formula.

The solver leaves out the images of each model under the group of the constraints. Applying that group restores them.

The time of a count can be estimated only after a solver has tried a class. `_paced` then warns if it is very long.
"""

import time
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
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
from phsat.search.routes import Classes
from phsat.search.state import Search
from phsat.search.tasks import Answer, answered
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


def _warn_if_slow(search: Search, ahead: Iterator[AllModels], seconds: float, classes_finished: int) -> None:
    """Warn if the classes in sight will take too long, at the pace of those that were finished in `seconds`.

    The number of classes is not known beforehand, so this reads ahead in the stream of all tasks for a few seconds. The
    time that it reports is therefore a lower bound.
    """
    limits = search.plan.thresholds
    deadline = time.monotonic() + limits.pace_seconds
    seconds_left = -seconds
    for task in search.stop.polled(ahead):
        seconds_left += seconds * len(task.automorphisms) / (classes_finished + 1)
        if seconds + seconds_left > FAR_ENOUGH or time.monotonic() > deadline:
            break
    if seconds_left > limits.slow_count_seconds:
        search.notice(
            f"At this pace the count needs at least {_duration(seconds_left)} more. "
            f"{spelled('--estimate', 'estimate_count')} gives its size within a few percent, from random draws."
        )


def _paced(search: Search, name: str, questions: Iterable[AllModels]) -> Iterator[tuple[AllModels, Answer]]:
    """Yield what `answered` does, and estimate once, early on, how long the remaining classes will take."""
    questions, ahead = tee(questions)
    answers = answered(search, name, questions)
    started = 0.0
    finished = 0
    for question, parts in answers:
        yield question, parts
        finished += sum(part["is_finished"] for part in parts)
        started = started or time.monotonic()  # The clock starts at the first answer, so start-up does not count.
        seconds = time.monotonic() - started
        if seconds >= search.plan.thresholds.pace_seconds:
            _warn_if_slow(search, ahead, seconds, finished)
            break
    del ahead  # It would keep every later task in memory.
    yield from answers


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
            some = slice(start, start + length)
            yield select(classes, some), list(batch.automorphisms[some])
            start += length
            length = min(2 * length, most)


def _holding(search: Search, arranger: Arranger, parents: Classes) -> Batches:
    """Yield one matrix that satisfies the constraints from each class that has any.

    Up to `hadamard`, the rest of a Hadamard class is skipped once it has given a matrix.
    """
    one_is_enough = search.request.up_to == UpTo.HADAMARD
    settled = set()

    def questions() -> Iterator[WhichHold]:
        for parent in parents:
            for classes, groups in _chunks(search, parent, search.plan.thresholds.classes_a_decision):
                if parent.number in settled:
                    break
                yield WhichHold(
                    arranger=arranger,
                    classes=classes,
                    automorphisms=[parent.automorphisms] * len(groups) if one_is_enough else groups,
                    parent=parent.number,
                    one_is_enough=one_is_enough,
                )

    for question, found in answered(search, "arrangements", questions()):
        if question.parent in settled:
            continue
        search.meter.add(classes=len(question.automorphisms), models=len(found))
        if found:
            groups = [question.automorphisms[index] for index, *_ in found]
            yield Batch.of(np.ascontiguousarray(np.array(found)[:, 1:].T), groups).within(question.parent)
            yield None
            if one_is_enough:
                settled.add(question.parent)


class _Part(NamedTuple):
    """Some of the models of the class of `matrix`, which lies in the Hadamard class with the number `parent`.

    `weight` is the number of matrices that they stand for. In a count, the last part of a class has its weight but an
    empty list of `models`.
    """

    parent: int
    matrix: IntArray
    automorphisms: int
    weight: Fraction
    models: list[Model]
    is_last: bool


def _solved(search: Search, arranger: Arranger, parents: Classes) -> Iterator[_Part]:
    """Yield the models of each class in turn. A class with many models comes in several consecutive parts."""
    limits = search.plan.thresholds
    is_count = arranger.goal == Goal.NUMBER
    most = limits.models_of_a_count if is_count else limits.first_models_of_a_listing
    questions = (
        AllModels(arranger=arranger, classes=classes, automorphisms=groups, parent=parent.number, most=most)
        for parent in parents
        for classes, groups in _chunks(search, parent, limits.classes_an_enumeration)
    )
    answers = _paced if is_count else answered
    for question, parts in answers(search, "arrangements", questions):
        for matrix, automorphisms, part in zip(unpack(question.classes), question.automorphisms, parts, strict=False):
            search.meter.add(classes=part["is_finished"], models=part["count"])
            weight = part["count"] * arranger.weight(automorphisms)
            yield _Part(question.parent, matrix, automorphisms, weight, part["models"], part["is_finished"])


def _listed(search: Search, arranger: Arranger, parents: Classes) -> Batches:
    """Decode the models of every class, and yield their matrices after checking them.

    Unless the job asks for classes, also yield the matrices that symmetry breaking kept from the solver: the orbit of
    each model under the group of the constraints.
    """
    checker = ConstraintChecker(arranger.constraints, search.lasting_stop)
    needs_orbits = not search.request.by_class and arranger.group.chain.order > 1
    orbits = None
    expected = Fraction(0)
    for part in _solved(search, arranger, parents):
        expected += part.weight
        if part.models:
            arrangement = arranger.for_class(part.matrix, part.automorphisms)
            for some in slices(len(part.models), AT_A_TIME):
                matrices = arrangement.decode(part.matrix[None], part.models[some])
                if not needs_orbits or arranger.breaks_the_class(part.automorphisms):
                    yield Batch.of(checker.checked(pack(matrices))).within(part.parent)
                    continue
                orbits = orbits or Orbits(arranger.group, part.automorphisms, checker)
                for matrix in search.stop.polled(matrices):
                    yield from orbits.of(matrix)
            yield None
        if part.is_last:
            if orbits and orbits.count != expected:
                raise MismatchError(f"the models of a class stand for {expected} matrices, but gave {orbits.count}.")
            orbits = None
            expected = Fraction(0)


@contextmanager
def _arranging(search: Search) -> Iterator[tuple[Search, Classes]]:
    """A block that provides the search with its workers, and the classes of its source, which uses the same workers."""
    shared = (*SHARED_FIGURES, *(["share"] if search.request.conditions.classes else []))
    with search.with_workers() as search, closing(members.promising_classes(search.aside(*shared))) as parents:
        yield search, parents


def _open_rows(request: Request) -> list[list[int]]:
    """Return the sets of open rows whose order the request ignores."""
    given = request.conditions.given
    return given.open_rows if given and request.ignores_row_order else []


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
    return routes.fall_back(search)


def matrices(search: Search) -> Batches:
    """Yield the matrices by the plan's fallback, or by arrangement with no more models than `up_to` needs."""
    request = search.request
    group = group_of(search)
    if fallback := _fallback(search, group):
        yield from routes.way_of(fallback.plan).matrices(fallback)
        return
    arranger = partial(Arranger, group, request.backend)
    with _arranging(search) as (search, parents):
        if _needs_one_arrangement(request):
            yield from _holding(search, arranger(Goal.ANY), parents)
        elif request.by_class:
            found = filter(None, _listed(search, arranger(Goal.ORBITS), parents))
            for parent, batches in groupby(found, lambda batch: batch.parents[0] if batch.parents else 0):
                classes = one_of_each_class((batch.make() for batch in batches), request.up_to, search.stop)
                yield from (batch and batch.within(parent) for batch in classes)
        elif request.conditions.given and (request.ignores_row_order or request.problem.signed):
            yield from _listed(search, arranger(Goal.EACH, _open_rows(request)), parents)
        else:
            yield from _listed(search, arranger(Goal.ORBITS), parents)


def partial_counts(search: Search) -> PartialCounts:
    """Yield lower bounds on the number of matrices, by weighing the models or by the plan's fallback."""
    group = group_of(search)
    if fallback := _fallback(search, group):
        yield from routes.partial_counts(fallback)
        return
    # Rows differ, so each order is another matrix.
    row_orders = prod(factorial(len(rows)) for rows in _open_rows(search.request))
    total = Fraction(0)
    with _arranging(search) as (search, parents):
        for part in _solved(search, Arranger(group, search.request.backend, Goal.NUMBER), parents):
            total += part.weight / row_orders
            yield int(total)
            if part.is_last and total.denominator != 1:
                raise MismatchError("the models of a class do not stand for a whole number of matrices.")
