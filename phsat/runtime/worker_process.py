"""A worker process as its parent sees it. `worker.py` is the other side."""

import os
import pickle
import sys
import threading
from collections.abc import Callable
from concurrent.futures import wait
from contextlib import suppress
from subprocess import PIPE, TimeoutExpired
from typing import Any

from phsat.core.startup import tell_compile_listeners
from phsat.core.stop import Stop
from phsat.core.system import how_it_ended, kills_for_memory, start_python, wait_for
from phsat.runtime.threads import started

BOOT = "import sys; sys.path[:] = sys.argv[3:]; import phsat.runtime.worker as w; w.main(*sys.argv[1:3])"
DYING_SECONDS = 2  # How long a failing worker gets to exit by itself, since killing it would hide its exit code.
LONGEST_LAST_WORDS = 300  # How many characters of a worker's last line on standard error are quoted in a message.


Task = Callable[[Stop], Any]


class WorkerDied(Exception):
    """A worker has ended, or has stopped answering. The message is a phrase such as "failed with exit code 1"."""


class WorkerProcess:
    """Starts a worker process, and exchanges pickled tasks and replies with it through pipes. Close it after use."""

    def __init__(self, scratch: str) -> None:
        arguments = ["-P", "-c", BOOT, str(os.getpid()), scratch, *map(str, sys.path)]
        self._earlier_kills = kills_for_memory()
        self._process: Any = start_python(arguments, stdin=PIPE, stdout=PIPE, stderr=PIPE)
        self._closing = threading.Lock()
        self._code: int | None = None
        self._last_words = ""
        self._listening = started(self._listen)

    def _listen(self) -> None:
        """Read the worker's standard error, and keep the last line, which may explain a crash."""
        with self._process.stderr as lines:
            for line in filter(bytes.strip, lines):
                self._last_words = line.decode(errors="replace").strip().rstrip(".")[:LONGEST_LAST_WORDS]

    def ask(self, task: Task) -> Any:
        """Run a task in the worker, and return its result or raise its exception. Raise `WorkerDied` if there is none.

        Notices about compiling that come first go to the listeners.
        """
        try:
            self._process.stdin.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
            self._process.stdin.flush()
            while isinstance(reply := pickle.load(self._process.stdout), str):
                tell_compile_listeners(reply)
        except (EOFError, OSError, ValueError, pickle.UnpicklingError):
            raise WorkerDied(self._cause_of_death()) from None
        if isinstance(reply, Exception):
            raise reply
        return reply[0]

    def close(self) -> int:
        """Kill the process if it is still running, close its pipes, and return its exit code."""
        with self._closing:
            if self._code is None:
                self._process.kill()
                for pipe in (self._process.stdin, self._process.stdout):
                    with suppress(OSError):
                        pipe.close()
                self._code = wait_for(self._process)
        return self._code

    def _cause_of_death(self) -> str:
        """End a process that has stopped answering, and return a phrase that says what happened to it."""
        with suppress(TimeoutExpired):
            self._process.wait(DYING_SECONDS)
        is_alive = self._process.poll() is None
        code = self.close()
        wait([self._listening], DYING_SECONDS)
        cause = "sent an invalid reply" if is_alive else how_it_ended(code, self._earlier_kills)
        return f"{cause}: {self._last_words}" if self._last_words else cause
