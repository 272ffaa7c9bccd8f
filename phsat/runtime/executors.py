"""Where tasks run: on a thread of this process, in worker processes, or on a cluster.

Workers are fresh interpreters that import phsat alone, so a calling script needs no `__main__` guard. loky's pool
offers that too, but it cannot start inside a worker of `multiprocessing.Pool`, and its workers print tracebacks if
Ctrl-C comes while they start.
"""

import math
import shutil
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from queue import SimpleQueue
from typing import Any, Protocol

from phsat.core.context import Context
from phsat.core.errors import SearchError
from phsat.core.stop import Cancelled, Stop
from phsat.core.wording import option
from phsat.runtime.threads import TICK, Background, started
from phsat.runtime.worker_process import Task, WorkerDied, WorkerProcess

ATTEMPTS = 3  # How often a task is tried if its worker keeps dying.
LOOKAHEAD = 16  # In `mapped`, how many results may wait for an earlier one, for each task that can run at once.


class Executor(Protocol):
    """Something that runs tasks: a `LocalExecutor`, or a `ClusterExecutor` for Dask."""

    @property
    def width(self) -> int:
        """How many unfinished tasks the caller should keep submitted, so that all workers are busy."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        """Start a *task*: a call of the function with these arguments, and with a `Stop` as one more."""

    def prepare(self, function: Callable[..., Any], argument: Any) -> list[Any]:
        """Start the workers, and run the same task once in each. Return the results of the local workers."""

    def close(self) -> None: ...


class LocalExecutor:
    """Runs tasks on this machine.

    For the first `in_process` seconds, tasks run one at a time on a thread of this process, so that a short job need
    not start workers. Later tasks go to `jobs` worker processes.

    With `scratch`, the workers get a folder for their temporary files. They are ended by being killed, and cannot clean
    up, so `close` removes that folder.
    """

    def __init__(self, jobs: int, in_process: float, context: Context, scratch: bool = False) -> None:
        self._jobs = jobs
        self._until = time.monotonic() + in_process
        self._stop = context.stop
        self._needs_scratch = scratch
        self._scratch = ""
        self._in_process: list[Background[Any]] = []
        self._workers: list[WorkerProcess] = []
        self._idle: SimpleQueue[WorkerProcess] = SimpleQueue()
        self._lock = threading.Lock()
        self._is_closed = False

    @property
    def width(self) -> int:
        return 1 if time.monotonic() < self._until else self._jobs

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if time.monotonic() < self._until:
            task = Background(partial(function, *arguments), self._stop)
            self._in_process = [*(each for each in self._in_process if not each.future.done()), task]
            return task.future
        try:
            if self._needs_scratch:
                self._scratch = self._scratch or tempfile.mkdtemp(prefix="phsat-")
            while len(self._workers) < self._jobs:
                self._idle.put(self._new_worker())
            return started(partial(self._ask, partial(function, *arguments)))
        except (OSError, RuntimeError) as error:
            raise SearchError(f"cannot start {self._jobs} workers: {error}. Try fewer {option('jobs')}.") from None

    def prepare(self, function: Callable[..., Any], argument: Any) -> list[Any]:
        if self._until == math.inf:
            return []
        self._until = 0
        return list(mapped(self, function, [argument] * self._jobs, self._stop))  # Idle workers take turns.

    def _new_worker(self) -> WorkerProcess:
        with self._lock:
            if self._is_closed:
                raise Cancelled
            self._workers.append(WorkerProcess(self._scratch))
            return self._workers[-1]

    def _ask(self, task: Task) -> Any:
        """Run a task on the next idle worker, and return its result. If the worker dies, start another and retry."""
        worker = self._idle.get()
        try:
            for _ in range(ATTEMPTS):
                try:
                    return worker.ask(task)
                except WorkerDied as death:
                    cause = str(death)
                    worker = self._new_worker()
        finally:
            self._idle.put(worker)
        raise SearchError(f"a worker died {ATTEMPTS} times on one task. The last time it {cause}.")

    def close(self) -> None:
        for task in self._in_process:
            task.cancel()
        with self._lock:
            self._is_closed = True
        for worker in self._workers:
            worker.close()
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)


def mapped(executor: Executor, function: Callable[..., Any], items: Iterable[Any], stop: Stop) -> Iterator[Any]:
    """Yield `function(item, stop)` for each item in order, with the calls running as tasks of the executor."""
    window: deque[Future[Any]] = deque()
    remaining = iter(items)
    while True:
        stop.poll()
        room = executor.width - sum(not future.done() for future in window)
        room = min(room, LOOKAHEAD * executor.width - len(window))
        window.extend(executor.submit(function, item) for item in islice(remaining, max(room, 0)))
        if not window:
            return
        if window[0].done():
            yield window.popleft().result()
        else:
            wait([future for future in window if not future.done()], TICK, FIRST_COMPLETED)
