"""Dispatching a plan to the modules that carry out its route. All choices have been made by the planner.

A count calls `partial_counts`, and a listing calls `requested_batches`. Both go to the module of the route's way, which
gets any Hadamard classes that it needs from `class_batches`. Each module is imported only when its route is taken, to
keep the start quick.
"""

from collections.abc import Callable, Generator
from contextlib import closing
from dataclasses import replace
from functools import partial
from importlib import import_module
from itertools import accumulate
from types import ModuleType

from phsat.backends.claims import Claim, record_claim, settle
from phsat.core.choices import UpTo
from phsat.core.context import Context
from phsat.core.errors import IncompleteError, InputError, MismatchError
from phsat.core.outcome import Census, Stats
from phsat.core.stop import Reason, Stop
from phsat.planning.plan import Plan, Route, Source, Way
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.batches import Batches, PartialCounts, changed, cut, with_orders
from phsat.search.labels import with_canonical_matrices, with_parents
from phsat.search.state import Search
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.descendants import HadamardClass

Classes = Generator[HadamardClass]
ClassBatches = Generator[ClassBatch]

SOURCES = {
    Source.TREE: "sources.all_matrices",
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
    Way.TESTED: "from_classes.members",
    Way.CLAUSES: "direct.cells",
    Way.CELLS: "direct.cells",
    Way.PARTITIONS: "direct.partitions",
    Way.ROWS: "direct.given_rows",
}


def source_of(plan: Plan) -> ModuleType:
    """Import the module of the plan's source.

    Its `classes(search)` yields Hadamard classes in batches, and none twice. An exhaustive source ends normally only
    if it has given them all.
    """
    assert plan.route.source
    return import_module(f"phsat.search.{SOURCES[plan.route.source]}")


def way_of(plan: Plan) -> ModuleType:
    """Import the module of the plan's way.

    Its `matrices(search)` yields the batches of a listing, to which the caller applies the limit and
    `--automorphism-order`. If the way can count without listing, its `partial_counts(search)` yields growing lower
    bounds, of which the last is the count. The module `weights` only counts.
    """
    return import_module(f"phsat.search.{WAYS[plan.route.way]}")


def fall_back(search: Search, route: Route | None = None) -> Search:
    """Return the search with one of its plan's fallbacks as the route, and record that for the report.

    That is the fallback of the present route, unless `route` names another. This is the only way in which a search
    changes its route.
    """
    route = route or search.plan.route.fallback
    assert route is not None and any(route is each for each in search.plan.fallbacks)
    search.meter.note_fallback(route.name)
    return replace(search, plan=replace(search.plan, route=route))


def class_batches(search: Search) -> ClassBatches:
    """Yield the Hadamard classes of the plan's source, numbered from 1 unless the source numbers them itself.

    If the search has a `class_record`, the finished list is stored there, and a later call replays it.
    """
    record = search.class_record
    if record and record.complete is not None:
        yield from record.complete
        return
    count = 0
    recorded = []
    with closing(source_of(search.plan).classes(search)) as found:
        for batch in found:
            numbered = batch.numbered(count + 1) if batch.numbers is None else batch
            if record:
                recorded.append(numbered)
            yield numbered
            count += len(batch)
    if record:
        record.complete = recorded


def _with_the_orders(plan: Plan, batches: Batches) -> Batches:
    """Keep only the classes that have an automorphism of each order that `--automorphism-order` asks for."""
    return changed(batches, partial(with_orders, primes=plan.request.conditions.orders, up_to=plan.request.up_to))


def count_by_listing(matrices: Callable[[Search], Batches], search: Search) -> PartialCounts:
    """Count what a way's `matrices` gives, by building and checking each one. Yield the total after each batch."""
    with closing(_with_the_orders(search.plan, matrices(search))) as batches:
        yield from accumulate(batch.build(search.request.problem).shape[1] for batch in batches if batch)


def _must_list_to_count(plan: Plan) -> bool:
    """Whether the plan's way knows the number of its matrices only by listing them."""
    way = plan.route.way
    if way in (Way.CLASSES, Way.RACE):
        return False  # Each decides for itself how to count.
    return plan.request.by_class or way in (Way.CELLS, Way.CLAUSES)


def all_batches(search: Search) -> Batches:
    """Yield all the matrices that a plan finds, ignoring its limit.

    If the route may have missed some, raise `IncompleteError` after the last one.
    """
    count = 0
    with closing(_with_the_orders(search.plan, way_of(search.plan).matrices(search))) as batches:
        for batch in batches:
            count += batch.count if batch else 0
            yield batch
    if not search.plan.route.is_exhaustive:
        raise IncompleteError(Reason.NARROWED, "the listing was narrowed to one special form, and has no more of that.")
    _settle_if_unconfirmed(search, count)


def requested_batches(search: Search, skip: int = 0) -> Batches:
    """Yield the matrices of a listing, up to its limit and in the form that the request asks for.

    The first `skip` are left out, since a resumed listing has written them already.
    """
    search.meter.census = Census() if search.request.up_to == UpTo.HADAMARD else None
    batches = cut(with_parents(search.plan, all_batches(search)), search.request.limit, search, skip)
    if not search.request.canonical:
        return batches
    return with_canonical_matrices(search, batches)


def partial_counts(search: Search) -> PartialCounts:
    """Yield growing lower bounds on a plan's count. The last one is the count."""
    assert search.plan.route.is_exhaustive
    count = 0
    way = way_of(search.plan)
    counts = partial(count_by_listing, way.matrices) if _must_list_to_count(search.plan) else way.partial_counts
    with closing(counts(search)) as bounds:
        for count in bounds:
            yield count
    _settle_if_unconfirmed(search, count)


def finds_more(plan: Plan, claimed: int, stop: Stop) -> bool:
    """Return whether a plan's search finds more than `claimed` matrices. It runs only until that is known."""
    search = Search.of(plan, Context(stop))
    try:
        if plan.is_count:
            with closing(partial_counts(search)) as totals:
                return any(total > claimed for total in totals)
        with closing(all_batches(search)) as batches:
            return any(total > claimed for total in accumulate(batch.count for batch in batches if batch))
    except InputError as refusal:  # The job is past one of the limits of that search.
        raise IncompleteError(Reason.FAILED) from refusal


def _settle_if_unconfirmed(search: Search, claimed: int) -> None:
    """If only an outside program says that the job has no more than `claimed` matrices, search for more."""
    if not (search.plan.second_opinion and search.meter.progress.is_unconfirmed):
        return
    claim = settle(
        partial(finds_more, search.plan.second_opinion, claimed), search.stop, search.plan.thresholds.claim_seconds
    )
    if claim == Claim.REFUTED:
        raise MismatchError(
            f"the solver {search.request.backend.engine} says 'unsatisfiable' of a formula that has a model."
        )
    record_claim(claim, search)


def begin(plan: Plan, context: Context, checkpoint: Checkpoint | None = None) -> Search:
    """Return a job's main search, after showing the plan's notices and setting up the summary and the statistics."""
    for notice in plan.notices:
        context.notice(notice)
    context.meter.report(route=plan.phrase)
    if context.tally:
        context.tally.add(Stats.zero(plan.request.backend.capabilities.figures))
    return Search.of(plan, context, checkpoint)
