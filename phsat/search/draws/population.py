"""The set from which a sample or an estimate draws.

A population has an exactly known size and can be drawn from uniformly. Clauses are handled by rejection: the population
ignores them, and a test picks out the draws that satisfy them.

The draws are made in rounds. Each round has its own random generator, derived from the seed and the round's number. So
the draws do not depend on how many threads make them.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import count

import numpy as np

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.choices import UpTo
from phsat.matrices.packed import Packed, batch_length, pack, pack_rows, select, transposed, with_sorted_columns
from phsat.runtime.threads import in_background, ordered_map
from phsat.search import routes
from phsat.search.batches import Batch
from phsat.search.draws.places import Chance, by_inverse_of, by_isomorphism_class, by_mass, shuffled
from phsat.search.expansion import class_size
from phsat.search.from_classes.class_filter import ClassFilter
from phsat.search.from_classes.members import promising_classes
from phsat.search.labels import with_parents
from phsat.search.state import Search
from phsat.symmetry.classes.descendants import descendants

Draw = Callable[[Chance, int], Batch]
"""A function that draws a given number of members, independently and uniformly."""


@dataclass(frozen=True)
class Population:
    """A set of `total` matrices or classes, with a function that draws from it."""

    total: int
    draw: Draw | None = None
    """None if there is nothing to draw."""
    test: Callable[[Batch], Batch] | None = None
    """A function that keeps the wanted ones among some draws, in order. It is None if every draw is wanted."""


def _of_all_matrices(search: Search) -> Population:
    """Return the population of all descendants of the source's classes, up to `none`, `columns` or `isomorphism`."""
    request = search.request
    problem = request.problem
    rows = []
    groups = []
    numbers = []
    total = 0
    with closing(promising_classes(search)) as parents:
        for parent in parents:
            rows.append(pack_rows(parent.signs < 0))
            groups.append(parent.automorphisms)
            numbers.append(parent.number)
            total += 0 if request.by_class else class_size(problem, request.up_to, parent, search.stop)
    words = np.stack(rows, axis=1)
    if request.by_class:
        choose, total = by_isomorphism_class(problem, words, groups, search.stop)
    else:
        choose = by_mass(problem, words, groups)
    labels = np.array(numbers)

    def draw(chance: Chance, count: int) -> Batch:
        which, pivots = choose(chance, count)

        def make() -> Packed:
            batch = descendants(words.take(which, axis=1), pivots)
            if not request.by_class:
                batch = shuffled(batch, problem, chance)
            if request.up_to == UpTo.NONE:
                return transposed(shuffled(transposed(batch), problem, chance))
            return with_sorted_columns(batch, problem)

        return Batch(count, cache(make), parents=labels[which].tolist() if request.by_class else None)

    return Population(total, draw)


def _of_a_structure(search: Search) -> Population:
    """Return the population of all matrices with the structure.

    A *leader* is a matrix that stands for all its reorderings which preserve the structure. A draw picks a leader in
    proportion to the number of those, and then one of them uniformly.
    """
    class_filter = ClassFilter.of(search.plan)
    with closing(promising_classes(search)) as parents:
        leaders = [leader for parent in parents for leader in class_filter.leaders(parent, search.stop)]
    if not leaders:
        return Population(0)
    wanted = leaders[0].wanted
    cores = np.array([leader.core for leader in leaders], np.int8)
    choose = by_inverse_of([leader.stabiliser.order for leader in leaders])

    def make(chance: Chance, count: int) -> Packed:
        which = choose(chance, count)
        elements = wanted.action.random_elements(chance, count)
        rows = elements[:, wanted.border : wanted.size]
        columns = elements[:, wanted.size + wanted.border :] - wanted.size
        return pack(cores[which[:, None, None], rows[:, :, None], columns[:, None, :]])

    total = sum(leader.count for leader in leaders)
    return Population(total, lambda chance, count: Batch(count, cache(partial(make, chance, count))))


def _of_a_listing(search: Search) -> Population:
    """Run the plan's fallback to list all the wanted classes, which are few, and return them as the population."""
    listing = routes.fall_back(search)
    batches = list(filter(None, with_parents(listing.plan, routes.all_batches(listing))))
    if not batches:
        return Population(0)
    every = np.concatenate([batch.make() for batch in batches], axis=1)
    parents = [number for batch in batches for number in batch.parents or ()]
    listed = Batch(every.shape[1], lambda: every, parents=parents)

    def draw(chance: Chance, count: int) -> Batch:
        return listed.only(chance.integers(listed.count, size=count).tolist())

    return Population(listed.count, draw)


def _passing(checker: ConstraintChecker, drawn: Batch) -> Batch:
    """Keep the drawn matrices that satisfy the constraints."""
    batch = drawn.make()
    return Batch.of(select(batch, checker.passing(batch)))


def _arranged(search: Search) -> Callable[[Batch], Batch]:
    """Return the test for drawn isomorphism classes under clauses.

    A solver looks for an order of each matrix's rows and columns that satisfies the clauses. The test keeps the classes
    that have one, each as the reordered matrix.
    """
    from phsat.search.clauses.arranger import Arranger, Goal, WhichHold
    from phsat.search.clauses.find_group import group_of

    arranger = Arranger(group_of(search), search.request.backend, Goal.ANY)

    def test(drawn: Batch) -> Batch:
        question = WhichHold(arranger=arranger, classes=drawn.make(), automorphisms=[], parent=0, one_is_enough=False)
        answer = in_background(partial(question.answer, search.tally), search.stop)
        found = np.array(answer, np.int64).reshape(len(answer), search.request.problem.size + 1)
        return replace(drawn.only(found[:, 0].tolist()), make=lambda: np.ascontiguousarray(found[:, 1:].T))

    return test


def population_of(search: Search) -> Population:
    """Return the population for a plan. The members that pass its test are exactly what `count` would count."""
    request = search.request
    if search.plan.route.fallback:
        return _of_a_listing(search)
    population = _of_a_structure(search) if request.conditions.structure else _of_all_matrices(search)
    if not request.conditions.need_formula:
        return population
    if request.by_class:
        return replace(population, test=_arranged(search))
    return replace(population, test=partial(_passing, ConstraintChecker(request.constraints, search.stop)))


EXPENSIVE_ROUND = 128  # The draws in a round, if testing each one needs a solver.
MOST_THREADS = 8
RARE = 20  # The user is warned if no draw has passed the test in the first so many rounds.


def rounds(search: Search, population: Population, seed: int) -> Generator[tuple[int, Batch]]:
    """Yield, for one round after another without end, the number of draws and those that passed the test."""
    needs_a_solver = population.test and search.request.by_class
    length = EXPENSIVE_ROUND if needs_a_solver else batch_length(search.request.problem.size)

    def one_round(number: int) -> Batch:
        assert population.draw
        drawn = population.draw(np.random.default_rng([number * length, seed]), length)
        return population.test(drawn) if population.test else drawn

    threads = min(search.request.jobs, MOST_THREADS) if population.test and not needs_a_solver else 1
    has_hit = False
    with closing(ordered_map(one_round, count(), threads)) as results:
        for number, batch in enumerate(search.stop.polled(results), 1):
            has_hit = has_hit or batch.count > 0
            if number == RARE and not has_hit:
                search.notice(
                    f"None of {number * length:,} draws has satisfied the clauses: they are too rare for draws, "
                    "or allow no matrix. A count or a listing does not depend on how rare they are."
                )
            yield length, batch
