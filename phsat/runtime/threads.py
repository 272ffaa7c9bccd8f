"""Helper threads that keep the calling thread free to notice signals and deadlines.

Solvers must always run on a helper thread. On the main thread, python-sat installs a SIGINT handler of its own, which
leaves the signal blocked and the solver corrupt.
"""

import atexit
import queue
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import AbstractContextManager, suppress
from contextvars import copy_context
from functools import partial
from typing import Generic, TypeVar

from phsat.core.stop import Stop
from phsat.core.system import repeating

T = TypeVar("T")
U = TypeVar("U")

TICK = 0.05  # Seconds between polls while waiting.


def started(work: Callable[[], T]) -> Future[T]:
    """Run `work` on a new thread, for which Python does not wait at its exit. The future gets the result or error."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=copy_context().run, args=(run,), daemon=True).start()
    return future


class Background(Generic[T]):
    """Runs `work(stop)` on a new thread, with a child of the stop `parent`. `future` gets its result or exception."""

    def __init__(self, work: Callable[[Stop], T], parent: Stop) -> None:
        self._stop = Stop(parent=parent)
        self.future = started(partial(work, self._stop))
        atexit.register(self.cancel)  # A thread inside a C++ solver aborts an exiting interpreter.
        self.future.add_done_callback(lambda _: atexit.unregister(self.cancel))

    def cancel(self) -> None:
        """Ask the work to stop, and wait a little for it."""
        self._stop.cancel()
        wait([self.future], 0.5)


def in_background(work: Callable[[Stop], T], stop: Stop) -> T:
    """Run `work` on a helper thread, and return its result. If `stop` trips first, cancel the work and raise."""
    task = Background(work, stop)
    try:
        while not wait([task.future], TICK).done:
            stop.poll()
        return task.future.result()
    finally:
        task.cancel()


def interrupting(interrupt: Callable[[], object], stop: Stop, pauses: bool = False) -> AbstractContextManager[None]:
    """A block during which a helper thread calls `interrupt` once the stop trips, for a solver that cannot poll.

    With `pauses`, it also calls `interrupt` while the stop is paused.
    """

    def watch() -> None:
        if stop.is_tripped or (pauses and stop.is_paused):
            interrupt()

    return repeating(watch, TICK)


def put_unless_stopped(items: queue.Queue[T], stop: Stop, item: T) -> bool:
    """Put an item in a queue, waiting while that is full. Return False if the stop trips first."""
    while not stop.is_tripped:
        with suppress(queue.Full):
            items.put(item, timeout=TICK)
            return True
    return False


def stream(produce: Callable[[Callable[[T], bool], Stop], object], stop: Stop, most: int = 1024) -> Generator[list[T]]:
    """Turn a producer that uses a callback into a generator, by running `produce(emit, stop)` on a helper thread.

    It yields lists of the items that were emitted since the last list. `emit` waits while `most` items are queued, and
    returns False once the producer should stop.
    """
    ready: queue.Queue[T] = queue.Queue(most)

    def work(own: Stop) -> None:
        produce(partial(put_unless_stopped, ready, own), own)
        own.poll()  # If `emit` told the producer to stop, raise, so that its output is not taken for complete.

    task = Background(work, stop)
    pause = TICK
    try:
        while True:
            finished = wait([task.future], 0 if ready.full() else pause).done
            items = [ready.get() for _ in range(ready.qsize())]
            pause = TICK / 25 if 2 * len(items) > most else TICK  # Look sooner if the queue is filling up.
            if items:
                yield items
            if finished:
                return task.future.result()
            stop.poll()
    finally:
        task.cancel()


def ordered_map(work: Callable[[T], U], items: Iterable[T | None], jobs: int) -> Generator[U]:
    """Yield `work(item)` for each item in order, using `jobs` threads. This helps if `work` releases the GIL.

    An item of None is not mapped. It signals that the next item may be slow to come, so all pending results are yielded
    before that one is requested.
    """
    if jobs <= 1:
        yield from (work(item) for item in items if item is not None)
        return
    window: deque[Future[U]] = deque()
    with ThreadPoolExecutor(jobs) as pool:
        for item in items:
            if item is not None:
                window.append(pool.submit(copy_context().run, work, item))
            while len(window) > (0 if item is None else 2 * jobs):
                yield window.popleft().result()
        while window:
            yield window.popleft().result()
