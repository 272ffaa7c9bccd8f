"""A worker process as its parent sees it. `worker.py` is the other side."""

import os
import pickle
import subprocess
import sys
import threading
from contextlib import suppress
from typing import Any

from phsat.core.startup import tell_compile_listeners
from phsat.core.system import how_it_ended, kills_for_memory, start_python, wait_for

BOOT = "import sys; sys.path[:] = sys.argv[3:]; import phsat.runtime.worker as w; w.main(*sys.argv[1:3])"
DYING_SECONDS = 2  # How long a failing worker gets to exit by itself, since killing it would hide its exit code.
LONGEST_LAST_WORDS = 300  # How many characters of a worker's last line on standard error are quoted in a message.


class WorkerProcess:
    """Starts a worker process, and exchanges pickled tasks and replies with it through pipes."""

    def __init__(self, scratch: str) -> None:
        arguments = ["-P", "-c", BOOT, str(os.getpid()), scratch, *map(str, sys.path)]
        self._earlier_kills = kills_for_memory()
        self._process = start_python(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
        self._code: int | None = None
        self._last_words = ""
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def _listen(self) -> None:
        """Read the worker's standard error, and keep the last line, which may explain a crash."""
        assert self._process.stderr
        with self._process.stderr as lines:
            for line in filter(bytes.strip, lines):
                self._last_words = line.decode(errors="replace").strip().rstrip(".")[:LONGEST_LAST_WORDS]

    def ask(self, task: object) -> Any:
        """Send a task, and return the worker's reply. Notices about compiling that come first go to the listeners."""
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(pickle.dumps(task, pickle.HIGHEST_PROTOCOL))
        self._process.stdin.flush()
        while isinstance(reply := pickle.load(self._process.stdout), str):
            tell_compile_listeners(reply)
        return reply

    def kill(self) -> None:
        self._process.kill()

    def end(self) -> int:
        """Kill the process if it is still running, close its pipes, and return its exit code."""
        if self._code is None:
            self.kill()
            for pipe in (self._process.stdin, self._process.stdout):
                with suppress(OSError):
                    assert pipe
                    pipe.close()
            self._code = wait_for(self._process)
        return self._code

    def cause_of_death(self) -> str:
        """End a process that has stopped answering, and return a phrase such as "failed with exit code 1"."""
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(DYING_SECONDS)
        is_alive = self._process.poll() is None
        code = self.end()
        self._listener.join(DYING_SECONDS)
        cause = "sent an invalid reply" if is_alive else how_it_ended(code, self._earlier_kills)
        return f"{cause}: {self._last_words}" if self._last_words else cause
