"""The way `race`: running the cell encoding and the arrangement encoding in turn, until one of them has finished.

The cell encoding wins where the constraints nearly fix the matrix, or contradict the Gram matrix. It has to find each
matrix separately, so it is dropped as soon as the arrangements show that there are many.

Each search has a thread, but they take turns: all but one are paused through their `Stop`. So a race uses about as much
processor time as one search.
"""

import queue
import time
from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import replace
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from phsat.core.errors import MismatchError
from phsat.core.startup import import_igraph
from phsat.core.stop import Stop
from phsat.matrices.packed import unpack
from phsat.planning.plan import EXHAUSTIVE_SOURCES
from phsat.planning.request import Request
from phsat.runtime.threads import TICK, Background, put_unless_stopped
from phsat.search.batches import Batch, Batches, PartialCounts
from phsat.search.clauses import arrangements
from phsat.search.direct import cells
from phsat.search.routes import count_by_listing
from phsat.search.state import Search
from phsat.symmetry.classes.distinct import Seen, class_form

T = TypeVar("T")

Runner = Callable[[Search], Generator[T]]

CELLS = 0
ARRANGEMENTS = 1
NAMES = ("The cell encoding", "The arrangement encoding")

# The factor by which the turns get longer in each round. A solver that cannot pause starts again at each turn, and
# growing turns keep the time that it loses to a bounded fraction.
GROWTH = 1.2


class Event(NamedTuple, Generic[T]):
    """News from search number `search`: it has found `item`, or `has_ended`. With neither, it is still running."""

    search: int
    item: T | None = None
    has_ended: bool = False


class Race(Generic[T]):
    """Runs the two encodings in turn, and passes on what they yield. Call `close` to end both.

    The cell encoding is the first of the `runners`, and has the first turn. The job's progress shows the figures of the
    arrangement encoding, unless the cell encoding supplies the matrices.
    """

    def __init__(self, search: Search, runners: tuple[Runner[T], Runner[T]]) -> None:
        import_igraph()  # Before a helper thread does: bliss heeds signals only on the thread that imported it.
        self._search = search
        self._runners = runners
        self._asides = (search.aside(), search.aside("models", "classes", "symmetry", "narrowed"))
        self._stops = {index: Stop(parent=search.stop) for index in (CELLS, ARRANGEMENTS)}
        self._threads: dict[int, Background[None]] = {}
        self._events: queue.Queue[Event[T]] = queue.Queue(2)

    def _run(self, index: int, stop: Stop) -> None:
        own = replace(self._asides[index], stop=stop, job_stop=self._search.stop)
        with closing(self._runners[index](own.unsaved())) as items:
            for item in items:
                if not put_unless_stopped(self._events, stop, Event(index, item)):
                    stop.poll()
        put_unless_stopped(self._events, stop, Event(index, has_ended=True))

    def _give_way_to(self, index: int) -> None:
        """Let the search `index` run, starting its thread if this is its first turn, and pause all the others."""
        for other, stop in self._stops.items():
            stop.pause(other != index)
        if index not in self._threads:
            self._threads[index] = Background(partial(self._run, index), self._stops[index])

    def _next_event(self) -> Event[T] | None:
        """Wait briefly for an event, and return it or None. If a search has failed, raise its exception."""
        self._search.stop.poll()
        for index, thread in self._threads.items():
            if index in self._stops and thread.future.done():
                thread.future.result()
        with suppress(queue.Empty):
            event = self._events.get(timeout=TICK / 5)
            return event if event.search in self._stops else None
        return None

    def events(self) -> Generator[Event[T]]:
        """Run the race, and yield the searches' events until every search has been dropped.

        It yields an empty event whenever a short wait brings none, so that the caller regains control.
        """
        length = self._search.plan.thresholds.opening
        seconds = self._search.plan.thresholds.first_round
        while self._stops:
            for index in list(self._stops):
                ends = time.monotonic() + length
                length = seconds
                if index in self._stops:
                    self._give_way_to(index)
                while index in self._stops and time.monotonic() < ends:
                    yield self._next_event() or Event(index)
            seconds *= GROWTH

    def drop(self, index: int) -> None:
        """Cancel one search and take it out of the race. Its remaining events are ignored."""
        if stop := self._stops.pop(index, None):
            stop.cancel()

    def close(self) -> None:
        for index in list(self._stops):
            self.drop(index)
        for thread in self._threads.values():
            thread.cancel()

    def credit_the_cells(self) -> None:
        """Include the models of the cell encoding in the job's reported number of models."""
        models = sum(each.meter.progress.models for each in self._asides)
        self._search.meter.report(models=models)

    def finish(self, winner: int) -> None:
        """Stop both searches, and tell the user which has finished. `winner` is `CELLS` or `ARRANGEMENTS`."""
        self.close()
        has_fallen_back = bool(self._asides[winner].meter.progress.fallbacks)
        name = "Group theory" if has_fallen_back else NAMES[winner]
        self._search.notice(f"{name} has finished the search.")
        if winner == CELLS:
            self.credit_the_cells()
            self._search.meter.report(symmetry=None, narrowed="", classes=0)


def partial_counts(search: Search) -> PartialCounts:
    """Yield the larger of the two encodings' partial counts, until one of the encodings has finished."""
    counts = [0, 0]
    by_cells = partial(count_by_listing, cells.matrices)
    by_arrangements: Runner[int] = arrangements.partial_counts
    if search.request.by_class:
        by_arrangements = partial(count_by_listing, arrangements.matrices)
    with closing(Race(search, (by_cells, by_arrangements))) as race:
        for event in race.events():
            if event.has_ended:
                race.finish(event.search)
                if counts[event.search] < max(counts):
                    raise MismatchError("one encoding has found more matrices than the other says there are.")
                return
            if event.item is None:
                continue
            counts[event.search] = event.item
            if counts[ARRANGEMENTS] > search.plan.thresholds.most_by_cells:
                race.drop(CELLS)
            yield max(counts)


def _unseen(request: Request, seen: Seen, batch: Batch) -> Batch | None:
    """Return the matrices, or classes, of a batch that were not `seen` before, or None. Add them to `seen`."""
    packed = batch.make()
    keys = (words.tobytes() for words in packed.T)
    if request.by_class:
        keys = (class_form(matrix, request.up_to).canonical_key() for matrix in unpack(packed))
    new = [index for index, key in enumerate(keys) if seen.add(key)]
    return replace(batch, make=lambda: packed).only(new) if new else None


def matrices(search: Search) -> Batches:
    """Yield the matrices that either encoding finds, each once.

    Detecting repeats takes time, so the matrices of the cell encoding are held back while the arrangements keep giving
    some. They are released when the cell encoding finishes or reaches the limit, or the arrangements stall. Until
    then, nothing has to be compared.
    """
    limits = search.plan.thresholds
    limit = search.request.limit
    can_arrangements_finish = search.plan.route.source in EXHAUSTIVE_SOURCES
    held: list[Batch] = []
    uncompared: list[Batch] = []  # What the arrangements gave before the first release.
    has_released = False
    found = [0, 0]
    last_given = time.monotonic()
    with closing(Race(search, (cells.matrices, arrangements.matrices))) as race, closing(Seen()) as seen:
        unseen = partial(_unseen, search.request, seen)
        for index, batch, has_ended in race.events():
            if batch:
                found[index] += batch.count
            if batch and index == CELLS:
                held.append(batch)
            elif batch:
                if not has_released:
                    uncompared.append(batch)
                yield unseen(batch) if has_released else batch
                last_given = time.monotonic()
            cells_have_ended = has_ended and index == CELLS
            is_overdue = time.monotonic() > last_given + limits.held_seconds
            cells_reached_limit = limit is not None and found[CELLS] >= limit
            if held and (cells_have_ended or is_overdue or cells_reached_limit):
                race.credit_the_cells()
                while uncompared:
                    unseen(uncompared.pop())
                yield from map(unseen, held)
                held = []
                has_released = True
            if cells_have_ended or (has_ended and can_arrangements_finish):
                race.finish(index)
                return
            if has_ended:
                race.drop(ARRANGEMENTS)
            if found[ARRANGEMENTS] > limits.most_by_cells and can_arrangements_finish:
                race.drop(CELLS)
                held = []
                uncompared = []
            if not batch:
                yield None
