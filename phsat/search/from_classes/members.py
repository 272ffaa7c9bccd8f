"""The way `classes`: listing or counting the matrices of each Hadamard class of a source, by group theory.

This is also the way `tested`, for clauses that keep all the symmetry of a structure. Such clauses hold for all the
reorderings of a matrix that keep its structure, or for none of them. So they are tested on one matrix of each family.
"""

from collections.abc import Iterable
from contextlib import closing
from dataclasses import replace
from itertools import accumulate
from math import prod

from phsat.constraints.constraints import ConstraintChecker
from phsat.core.choices import UpTo
from phsat.core.context import Context
from phsat.planning.plan import Plan
from phsat.runtime.checkpoint import Checkpoint
from phsat.search import routes
from phsat.search.batches import Batches, PartialCounts
from phsat.search.expansion import by_canonical_forms, expand, one_of_each
from phsat.search.from_classes.class_filter import ClassFilter
from phsat.search.tasks import open_executor
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass


def _with_the_orders(plan: Plan, context: Context, checkpoint: Checkpoint) -> routes.ClassBatches:
    """The classes of the plan's source, without those whose groups rule out the request's automorphisms."""
    wanted = ClassFilter.of(plan)
    with closing(routes.class_batches(plan, context, checkpoint)) as batches:
        yield from map(wanted.that_may_have_the_orders, batches)


def promising_classes(plan: Plan, context: Context, checkpoint: Checkpoint) -> routes.Classes:
    """Yield the classes of the plan's source, leaving out those already known to hold no wanted matrix.

    A class that is yielded may still turn out to hold none.
    """
    with closing(routes.singly(_with_the_orders(plan, context, checkpoint))) as parents:
        if plan.surveys_classes and plan.request.conditions.structure:
            from phsat.search.from_classes import survey

            yield from survey.sifted(plan, parents, context, checkpoint)
        else:
            yield from parents


def _one_of_each(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    """Yield one matrix for each Hadamard class."""
    problem = plan.request.problem
    with closing(_with_the_orders(plan, context, checkpoint)) as search:
        batches: Iterable[ClassBatch] = search
        if plan.counts_first:
            batches = list(batches)
            context.meter.report(total=sum(map(len, batches)))
        yield from one_of_each(problem, batches)


def matrices(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    """Yield the wanted matrices of each Hadamard class in turn."""
    request = plan.request
    if request.up_to == UpTo.HADAMARD and not request.conditions.structure:
        yield from _one_of_each(plan, context, checkpoint)
        return
    wanted = ClassFilter.of(plan)
    checker = ConstraintChecker(wanted.tested, context.lasting_stop) if wanted.tested else None
    with closing(promising_classes(plan, context, checkpoint)) as search:
        parents: Iterable[HadamardClass] = search
        if request.conditions.structure:
            for parent in parents:
                found = wanted.with_the_structure(parent, request.up_to, context.stop)
                yield from (batch.checked_by(checker) if checker else batch for batch in found)
                yield None
            return
        if request.problem.needs_canonical_forms:
            yield from by_canonical_forms(request.problem, parents, request.jobs, context.stop)
            return
        if plan.counts_first:
            parents = list(parents)
            context.meter.report(total=sum(wanted.count(parent, context.stop) for parent in parents))
        yield from expand(request.problem, request.up_to, parents, context.stop, prod(wanted.orders))


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
    """Yield the running total of the wanted matrices in the classes."""
    if plan.request.problem.needs_canonical_forms:
        with closing(routes.count_by_listing(matrices, plan, context, checkpoint)) as totals:
            for total in totals:  # The source's share of its own work says nothing about the rest.
                context.meter.report(activity=f"{total:,} classes so far")
                yield total
    elif plan.surveys_classes:
        from phsat.search.from_classes import survey

        with open_executor(plan, context) as executor:
            context = replace(context, workers=executor)  # A source that searches uses the same workers.
            with (
                closing(routes.singly(_with_the_orders(plan, context, checkpoint))) as parents,
                closing(survey.surveyed(plan, parents, context, checkpoint, counts=True)) as surveyed,
            ):
                yield from accumulate(sum(answers) for _, answers in surveyed)
    else:
        wanted = ClassFilter.of(plan)
        with closing(_with_the_orders(plan, context, checkpoint)) as batches:
            yield from accumulate(count for batch in batches for count in wanted.counts(batch, context.stop))
