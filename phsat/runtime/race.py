"""Racing several searches for the same result, when it is not known which of them is fastest.

Each search has a thread, but they take turns: all but one are paused through their `Stop`. So a race uses about as much
processor time as one search.
"""

import queue
import time
from collections.abc import Callable, Generator, Sequence
from contextlib import closing, suppress
from functools import partial
from typing import Generic, NamedTuple, TypeVar

from phsat.runtime.threads import TICK, Background
from phsat.stop import Stop

T = TypeVar("T")

# The factor by which the turns get longer in each round. A solver that cannot pause starts again at each turn, and
# growing turns keep the time that it loses to a bounded fraction.
GROWTH = 1.2


class Event(NamedTuple, Generic[T]):
    """A message from the search with the index `search`: either an `item`, or with `has_ended` that it has finished."""

    search: int
    item: T | None
    has_ended: bool = False


class Race(Generic[T]):
    """Runs searches in turn, and passes on what they yield. Call `close` to end them all.

    The first turn, which goes to the first search, lasts `opening` seconds. The other turns of the first round last
    `seconds`, and those of each later round are `GROWTH` times longer.
    """

    def __init__(
        self, searches: Sequence[Callable[[Stop], Generator[T, None, None]]], opening: float, seconds: float, stop: Stop
    ) -> None:
        self._searches = searches
        self._opening = opening
        self._seconds = seconds
        self._stop = stop
        self._stops = {index: Stop(parent=stop) for index in range(len(searches))}
        self._threads: dict[int, Background[None]] = {}
        self._events: queue.Queue[Event[T]] = queue.Queue(2)

    def _run(self, index: int, stop: Stop) -> None:
        with closing(self._searches[index](stop)) as items:
            for item in items:
                self._send(Event(index, item), stop)
        self._send(Event(index, None, has_ended=True), stop)

    def _send(self, event: Event[T], stop: Stop) -> None:
        """Put an event in the queue, waiting while that is full. Raise if the stop trips first."""
        while not stop.is_tripped:
            with suppress(queue.Full):
                return self._events.put(event, timeout=TICK)
        stop.poll()

    def _give_way_to(self, index: int) -> None:
        """Let the search `index` run, starting its thread if this is its first turn, and pause all the others."""
        for other, stop in self._stops.items():
            stop.pause(other != index)
        if index not in self._threads:
            self._threads[index] = Background(partial(self._run, index), self._stops[index])

    def _next_event(self) -> Event[T] | None:
        """Wait briefly for an event, and return it or None. If a search has failed, raise its exception."""
        self._stop.poll()
        for index, thread in self._threads.items():
            if index in self._stops and thread.future.done():
                thread.future.result()
        with suppress(queue.Empty):
            event = self._events.get(timeout=TICK / 5)
            return event if event.search in self._stops else None
        return None

    def events(self) -> Generator[Event[T] | None, None, None]:
        """Run the race, and yield the searches' events until every search has been dropped.

        It yields None whenever a short wait brings no event, so that the caller regains control.
        """
        length = self._opening
        while self._stops:
            for index in list(self._stops):
                ends = time.monotonic() + length
                length = self._seconds
                if index in self._stops:
                    self._give_way_to(index)
                while index in self._stops and time.monotonic() < ends:
                    yield self._next_event()
            self._seconds *= GROWTH

    def drop(self, index: int) -> None:
        """Cancel one search and take it out of the race. Its remaining events are ignored."""
        if stop := self._stops.pop(index, None):
            stop.cancel()

    def close(self) -> None:
        for index in list(self._stops):
            self.drop(index)
        for thread in self._threads.values():
            thread.cancel()
