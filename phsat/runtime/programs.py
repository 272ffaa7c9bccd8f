"""Running an outside program so that neither it nor anything that it starts outlives the job."""

import subprocess
from collections.abc import Sequence
from contextlib import suppress
from typing import IO

from phsat.runtime.threads import TICK
from phsat.stop import Stop
from phsat.system import new_leash, startable


class Runner:
    """Runs programs one after another. Close it after the last."""

    def __init__(self) -> None:
        self._leash = new_leash()

    def run(self, words: Sequence[str], out: IO[bytes], err: IO[bytes], stop: Stop) -> int:
        """Run a program, and return its exit code. If the stop trips first, kill the program and raise."""
        command = [startable(words[0]), *words[1:]]
        with self._leash.running(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err) as process:
            while process.returncode is None:
                stop.poll()
                with suppress(subprocess.TimeoutExpired):
                    process.wait(TICK)
        return process.returncode

    def close(self) -> None:
        self._leash.close()
