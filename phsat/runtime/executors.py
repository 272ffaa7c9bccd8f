"""Where tasks run: on a thread of this process, in worker processes, or on a cluster.

Workers are fresh interpreters that import phsat alone, so a calling script needs no `__main__` guard. loky's pool
offers that too, but it cannot start inside a worker of `multiprocessing.Pool`, and its workers print tracebacks if
Ctrl-C comes while they start.
"""

import math
import pickle
import queue
import shutil
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import partial
from itertools import islice
from typing import Any, Protocol

from phsat.core.context import Context
from phsat.core.errors import SearchError
from phsat.core.stop import Stop
from phsat.core.wording import option
from phsat.runtime.threads import TICK, Background
from phsat.runtime.worker_process import WorkerProcess

ATTEMPTS = 3  # How often a task is tried if its worker keeps dying.
LOOKAHEAD = 16  # In `mapped`, how many results may wait for an earlier one, for each task that can run at once.

Task = tuple[Callable[..., Any], tuple[Any, ...]]
"""A function and its arguments. The function is called with a `Stop` as one further, last argument."""


class Executor(Protocol):
    """Something that runs tasks: a `LocalExecutor`, or a `ClusterExecutor` for Dask."""

    @property
    def width(self) -> int:
        """How many unfinished tasks the caller should keep submitted, so that all workers are busy."""

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]: ...

    def prepare(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        """Start the workers, and run the same task once in each. Return the results of the local workers."""

    def close(self) -> None: ...


class _Worker:
    """One worker process, and the thread that sends it tasks from the shared queue. A dead process is replaced."""

    def __init__(self, tasks: "queue.SimpleQueue[tuple[Task, Future[Any]] | None]", scratch: str) -> None:
        self._tasks = tasks
        self._scratch = scratch
        self._lock = threading.Lock()
        self._closed = False
        self._process = WorkerProcess(scratch)
        self.thread = threading.Thread(target=self._feed, daemon=True)
        self.thread.start()

    def _ask(self, task: Task) -> Any:
        """Run a task in the process, and return its result. If the process dies, start another and try again."""
        for _ in range(ATTEMPTS):
            try:
                reply = self._process.ask(task)
            except (EOFError, OSError, pickle.UnpicklingError):
                cause = self._process.cause_of_death()
                with self._lock:
                    if self._closed:
                        raise
                    self._process = WorkerProcess(self._scratch)
                continue
            if isinstance(reply, Exception):
                raise reply
            return reply[0]
        raise SearchError(f"a worker died {ATTEMPTS} times on one task. The last time it {cause}.")

    def ask_now(self, task: Task, _: Stop) -> Any:
        """Run a task on this particular worker, and return its result. The shared queue must be empty meanwhile."""
        return self._ask(task)

    def _feed(self) -> None:
        while item := self._tasks.get():
            task, future = item
            try:
                future.set_result(self._ask(task))
            except Exception as error:
                future.set_exception(error)
        self._process.end()

    def kill(self) -> None:
        with self._lock:
            self._closed = True
            self._process.kill()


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
        self._context = context
        self._needs_scratch = scratch
        self._in_process: list[Background[Any]] = []
        self._tasks: queue.SimpleQueue[tuple[Task, Future[Any]] | None] = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._scratch = ""

    @property
    def width(self) -> int:
        return 1 if time.monotonic() < self._until else self._jobs

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        if time.monotonic() < self._until:
            task = Background(lambda stop: function(*arguments, stop), self._context.stop)
            self._in_process = [*(each for each in self._in_process if not each.future.done()), task]
            return task.future
        self._start_workers()
        future: Future[Any] = Future()
        self._tasks.put(((function, arguments), future))
        return future

    def prepare(self, function: Callable[..., Any], *arguments: Any) -> list[Any]:
        if self._until == math.inf:
            return []
        self._until = 0
        self._start_workers()
        tasks = [
            Background(partial(worker.ask_now, (function, arguments)), self._context.stop) for worker in self._workers
        ]
        while wait([task.future for task in tasks], TICK).not_done:
            self._context.stop.poll()
        return [task.future.result() for task in tasks]

    def _start_workers(self) -> None:
        try:
            if self._needs_scratch:
                self._scratch = self._scratch or tempfile.mkdtemp(prefix="phsat-")
            while len(self._workers) < self._jobs:
                self._workers.append(_Worker(self._tasks, self._scratch))
        except (OSError, RuntimeError) as error:
            raise SearchError(f"cannot start {self._jobs} workers: {error}. Try fewer {option('jobs')}.") from None

    def close(self) -> None:
        for task in self._in_process:
            task.cancel()
        for worker in self._workers:
            worker.kill()
            self._tasks.put(None)
        for worker in self._workers:
            worker.thread.join(1)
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
