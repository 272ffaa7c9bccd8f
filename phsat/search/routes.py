"""From a plan to the modules that carry it out. This one decides nothing.

A module is loaded only when its route is taken, to keep the start quick.
"""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from importlib import import_module
from typing import Protocol, cast

from phsat.census import Census
from phsat.choices import UpTo
from phsat.context import Context
from phsat.errors import IncompleteError
from phsat.planning.plan import Plan, Route, Source, Way
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, PartialCounts, cut, with_orders
from phsat.search.parents import with_parents
from phsat.stop import Reason
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass

Classes = Generator[HadamardClass, None, None]
ClassBatches = Generator[ClassBatch, None, None]

SOURCES = {
    Source.TREE: "sources.tree",
    Source.ORBITS: "sources.orbits",
    Source.SORTED: "sources.sorted_cells",
    Source.DESIGNS: "sources.designs",
    Source.SEQUENCES: "sources.sequences",
    Source.FILE: "sources.file",
    Source.ANSWERS: "sources.answers",
    Source.DESIGN_ANSWER: "sources.design_answer",
}
WAYS = {
    Way.WEIGHTS: "weights",
    Way.CLASSES: "from_classes.members",
    Way.MARKED: "from_classes.marked",
    Way.ARRANGEMENTS: "clauses.arrangements",
    Way.RACE: "clauses.race",
    Way.TESTED: "clauses.tested",
    Way.CLAUSES: "clauses.cells",
    Way.CELLS: "direct.cells",
    Way.PARTITIONS: "direct.partitions",
    Way.ROWS: "direct.given_rows",
}


class SourceModule(Protocol):
    def classes(self, plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
        """Each Hadamard class once. A source that is exhaustive ends normally only if it has given them all."""


class WayModule(Protocol):
    def matrices(self, plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
        """What is listed, with no regard to the limit or to an automorphism's order."""

    def partial_counts(self, plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
        """Lower bounds on the count. The last is the count."""


def source_of(plan: Plan) -> SourceModule:
    assert plan.route.source
    return cast(SourceModule, import_module(f"phsat.search.{SOURCES[plan.route.source]}"))


def way_of(plan: Plan) -> WayModule:
    return cast(WayModule, import_module(f"phsat.search.{WAYS[plan.route.way]}"))


def fall_back(plan: Plan, route: Route | None, context: Context) -> Plan:
    """Return the plan with one of its fallbacks as the route, and record that for the report.

    This is the only way in which a search changes its route.
    """
    assert route is not None and any(route is each for each in plan.fallbacks)
    context.meter.note_fallback(route.name)
    return replace(plan, route=route)


def class_batches(plan: Plan, context: Context, checkpoint: Checkpoint) -> ClassBatches:
    """The Hadamard classes of the plan's source. Unless that numbers them itself, they are numbered as they come."""
    record = context.class_record
    if record and record.whole is not None:
        yield from record.whole
        return
    count = 0
    recorded = []
    with closing(source_of(plan).classes(plan, context, checkpoint)) as found:
        for batch in found:
            numbered = batch.numbered(count + 1) if batch.numbers is None else batch
            if record:
                recorded.append(numbered)
            yield numbered
            count += len(batch)
    if record:
        record.whole = recorded


def singly(batches: ClassBatches) -> Classes:
    with closing(batches):
        for batch in batches:
            yield from batch


def with_the_orders(plan: Plan, batches: Batches) -> Batches:
    """Those of the classes that have automorphisms of the request's orders."""
    request = plan.request
    with closing(batches):
        yield from (batch and with_orders(batch, request.conditions.orders, request.up_to) for batch in batches)


def all_batches(plan: Plan, context: Context, checkpoint: Checkpoint) -> Batches:
    """The matrices that a plan finds, with no regard to the limit. If they may not be all, it ends unfinished."""
    yield from with_the_orders(plan, way_of(plan).matrices(plan, context, checkpoint))
    if not plan.route.is_exhaustive:
        raise IncompleteError(Reason.NARROWED)


def requested_batches(plan: Plan, context: Context, checkpoint: Checkpoint, skip: int = 0) -> Batches:
    """The matrices that a plan finds, up to the limit, but for the first `skip`."""
    context.meter.census = Census() if plan.request.up_to == UpTo.HADAMARD else None
    batches = cut(with_parents(plan, all_batches(plan, context, checkpoint)), plan.request.limit, context, skip)
    if not plan.request.canonical:
        return batches
    from phsat.search.canonical import with_canonical_matrices

    return with_canonical_matrices(plan, batches, context)


def partial_counts(plan: Plan, context: Context, checkpoint: Checkpoint) -> PartialCounts:
    """Lower bounds on a plan's count. The last is the count."""
    assert plan.route.is_exhaustive
    return way_of(plan).partial_counts(plan, context, checkpoint)


def announce(plan: Plan, context: Context) -> None:
    """Tell the user what the plan has to say, at the start of its job."""
    for notice in plan.notices:
        context.notice(notice)
    context.meter.report(route=plan.phrase)
    if context.tally:
        context.tally.add(plan.request.backend.no_work)
