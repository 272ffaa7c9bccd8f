"""Where tasks run: on a thread of this process, in worker processes, or on a cluster.

Workers are fresh interpreters that import phsat alone, so a calling script needs no `__main__` guard.
"""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future
from contextlib import suppress
from typing import Protocol

from phsat.errors import SearchError
from phsat.search.request import Request
from phsat.search.run import Run
from phsat.search.task import Outcome, Task
from phsat.threads import Background
from phsat.wording import option

ATTEMPTS = 3
SMALL_ORDER = 20  # Up to here a whole search is shorter than a worker's start.
HEAD_START = 64  # Tasks that a listing runs in this process, since it may need no more.
BOOT = "import sys; sys.path[:] = sys.argv[3:]; import phsat.search.worker as w; w.main(int(sys.argv[1]), sys.argv[2])"


class Executor(Protocol):
    @property
    def width(self) -> int:
        """How many tasks to keep in flight."""

    def submit(self, task: Task) -> Future[Outcome]: ...

    def close(self) -> None: ...


class _Worker:
    """One process, started again when it dies, and the thread that feeds it."""

    def __init__(self, tasks: "queue.SimpleQueue[tuple[Task, Future[Outcome]] | None]", run: Run, scratch: str) -> None:
        self._tasks, self._run, self._scratch = tasks, run, scratch
        self._lock = threading.Lock()
        self._closed = False
        self._process = self._start()
        self.thread = threading.Thread(target=self._feed, daemon=True)
        self.thread.start()

    def _start(self) -> "subprocess.Popen[bytes]":
        command = [sys.executable, "-P", "-c", BOOT, str(os.getpid()), self._scratch, *map(str, sys.path)]
        # In a session of its own, Ctrl-C reaches the parent alone.
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)

    def _reap(self) -> int:
        self._process.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()
        return self._process.wait()

    def _ask(self, task: Task) -> Outcome:
        for _ in range(ATTEMPTS):
            assert self._process.stdin and self._process.stdout
            try:
                self._process.stdin.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
                self._process.stdin.flush()
                while isinstance(reply := pickle.load(self._process.stdout), str):
                    self._run.notice(reply)
            except (EOFError, OSError, pickle.UnpicklingError):
                with self._lock:
                    code = self._reap()
                    if self._closed:
                        raise
                    self._process = self._start()
                continue
            if isinstance(reply, Exception):
                raise reply
            return reply
        raise SearchError(f"a worker died {ATTEMPTS} times on one cube, last with status {code}. Is memory short?")

    def _feed(self) -> None:
        while item := self._tasks.get():
            task, future = item
            try:
                future.set_result(self._ask(task))
            except Exception as error:
                future.set_exception(error)
        self._reap()

    def kill(self) -> None:
        with self._lock:
            self._closed = True
            self._process.kill()


class LocalExecutor:
    """Runs the first `in_process` tasks here, one at a time, and the rest in `jobs` workers."""

    def __init__(self, jobs: int, in_process: float, run: Run) -> None:
        self._jobs, self._in_process, self._run = jobs, in_process, run
        self._current: Background[Outcome] | None = None
        self._tasks: queue.SimpleQueue[tuple[Task, Future[Outcome]] | None] = queue.SimpleQueue()
        self._workers: list[_Worker] = []
        self._scratch = ""

    @property
    def width(self) -> int:
        return 1 if self._in_process else 16 * self._jobs  # Enough to keep workers busy while a checkpoint is saved.

    def submit(self, task: Task) -> Future[Outcome]:
        if self._in_process:
            from phsat.search.engines import perform

            self._in_process -= 1
            self._current = Background(lambda stop: perform(task, stop), self._run.stop)
            return self._current.future
        try:
            if task.backend.command:  # Workers are killed, so their temporary files are ours to remove.
                self._scratch = self._scratch or tempfile.mkdtemp(prefix="phsat-")
            while len(self._workers) < self._jobs:
                self._workers.append(_Worker(self._tasks, self._run, self._scratch))
        except (OSError, RuntimeError) as error:
            raise SearchError(f"cannot start {self._jobs} workers: {error}. Try fewer {option('jobs')}.") from None
        future: Future[Outcome] = Future()
        self._tasks.put((task, future))
        return future

    def close(self) -> None:
        if self._current:
            self._current.cancel()
        for worker in self._workers:
            worker.kill()
            self._tasks.put(None)
        for worker in self._workers:
            worker.thread.join(1)
        if self._scratch:
            shutil.rmtree(self._scratch, ignore_errors=True)


def open_executor(request: Request, run: Run, lazy: bool = False) -> Executor:
    """`lazy` says that the caller may well stop after the first results."""
    if request.scheduler is not None:
        from phsat.search.cluster import ClusterExecutor

        return ClusterExecutor(request.scheduler, run)
    small = request.problem.order <= SMALL_ORDER
    return LocalExecutor(request.jobs, float("inf") if small else HEAD_START * lazy, run)
