"""The way `classes`: listing or counting the matrices of each Hadamard class of a source, by group theory.

This is also the way `tested`, for clauses that keep all the symmetry of a structure. Such clauses hold for all the
reorderings of a matrix that keep its structure, or for none of them. So they are tested on one matrix of each family.
"""

from collections.abc import Iterable
from contextlib import closing
from itertools import accumulate, chain
from math import prod

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.choices import UpTo
from phsat.search import routes
from phsat.search.batches import Batches, PartialCounts
from phsat.search.expansion import by_canonical_forms, expand, one_of_each
from phsat.search.from_classes.class_filter import ClassFilter
from phsat.search.state import Search
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass


def _with_the_orders(search: Search) -> routes.ClassBatches:
    """The classes of the plan's source, without those whose groups rule out the request's automorphisms."""
    wanted = ClassFilter.of(search.plan)
    with closing(routes.class_batches(search)) as batches:
        yield from map(wanted.that_may_have_the_orders, batches)


def promising_classes(search: Search) -> routes.Classes:
    """Yield the classes of the plan's source, leaving out those already known to hold no wanted matrix.

    A class that is yielded may still turn out to hold none.
    """
    with closing(_with_the_orders(search)) as batches:
        parents = chain.from_iterable(batches)
        if search.plan.surveys_classes and search.request.conditions.structure:
            from phsat.search.from_classes import survey

            yield from survey.sifted(search, parents)
        else:
            yield from parents


def matrices(search: Search) -> Batches:
    """Yield the wanted matrices of each Hadamard class in turn."""
    request = search.request
    if request.up_to == UpTo.HADAMARD and not request.conditions.structure:
        with closing(_with_the_orders(search)) as found_batches:
            batches: Iterable[ClassBatch] = found_batches
            if search.plan.counts_first:
                batches = list(batches)
                search.meter.report(total=sum(map(len, batches)))
            yield from one_of_each(request.problem, batches)
        return
    wanted = ClassFilter.of(search.plan)
    checker = ConstraintChecker(wanted.tested, search.lasting_stop) if wanted.tested else None
    with closing(promising_classes(search)) as found_classes:
        parents: Iterable[HadamardClass] = found_classes
        if request.conditions.structure:
            for parent in parents:
                found = wanted.with_the_structure(parent, request.up_to, search.stop)
                yield from (batch.checked_by(checker) if checker else batch for batch in found)
                yield None
            return
        if request.problem.needs_canonical_forms:
            yield from by_canonical_forms(request.problem, parents, request.jobs, search.stop)
            return
        if search.plan.counts_first:
            parents = list(parents)
            search.meter.report(total=sum(wanted.count(parent, search.stop) for parent in parents))
        yield from expand(request.problem, request.up_to, parents, search.stop, prod(wanted.orders))


def partial_counts(search: Search) -> PartialCounts:
    """Yield the running total of the wanted matrices in the classes."""
    if search.request.problem.needs_canonical_forms:
        with closing(routes.count_by_listing(matrices, search)) as totals:
            for total in totals:  # The source's share of its own work says nothing about the rest.
                search.meter.report(activity=f"{total:,} classes so far")
                yield total
    elif search.plan.surveys_classes:
        from phsat.search.from_classes import survey

        with (
            search.with_workers() as search,  # A source that searches uses the same workers.
            closing(_with_the_orders(search)) as batches,
            closing(survey.surveyed(search, chain.from_iterable(batches), counts=True)) as surveyed,
        ):
            yield from accumulate(sum(answers) for _, answers in surveyed)
    else:
        wanted = ClassFilter.of(search.plan)
        with closing(_with_the_orders(search)) as batches:
            yield from accumulate(count for batch in batches for count in wanted.counts(batch, search.stop))
