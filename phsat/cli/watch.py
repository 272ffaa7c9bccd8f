"""What the user sees of a running search: notices, progress on a terminal, and the closing summary."""

import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from datetime import timedelta

from phsat.cli.exits import STOP_CODES, handling, say_last
from phsat.errors import IncompleteError
from phsat.search.run import Run
from phsat.startup import reporting_compilation
from phsat.stop import Reason, Stop

ENDINGS = {
    Reason.COMPLETE: "Complete",
    Reason.LIMIT: "Stopped at the limit",
    Reason.TIMEOUT: "Incomplete, stopped at the timeout",
    Reason.INTERRUPT: "Incomplete, stopped by Ctrl-C",
    Reason.TERMINATE: "Incomplete, stopped by SIGTERM",
    Reason.CLOSED: "Stopped because the reader closed the pipe",
}


def progress_line(run: Run, unit: str | None) -> str:
    """With no `unit` the run is a count, whose progress is in cubes or models."""
    seconds = max(run.seconds, 1e-3)
    done, total = run.done, run.total
    if unit is None:
        unit, done = ("cubes", run.cubes) if run.cubes or run.cubes_waiting else ("models", run.models)
        total = None
    fresh = done - (run.cubes_resumed if unit == "cubes" else run.done_resumed)
    rate = max(fresh, 0) / seconds
    parts = [f"{done:,} {unit}" if total is None else f"{done:,} of {total:,} {unit}", f"{rate:,.0f}/s"]
    if total is not None and rate:
        left = (total - done) / rate
        parts.append(f"{timedelta(seconds=round(left))} left" if left < 1e9 else f"{left / 31557600:.1e} years left")
    elif run.cubes_waiting:
        parts.append(f"{run.cubes_waiting:,} cubes waiting")
    return ", ".join([*parts, f"{timedelta(seconds=round(seconds))} elapsed"])


class Watch:
    def __init__(self, timeout: float | None, quiet: bool) -> None:
        self.run = Run(Stop(timeout), self._notice)
        self._quiet = quiet
        self._said: set[str] = set()
        self._lock = threading.Lock()

    def _notice(self, message: str) -> None:
        with self._lock:
            if message not in self._said:
                self._said.add(message)
                self.say(message)

    def say(self, message: str) -> None:
        if not self._quiet:
            print(message, file=sys.stderr, flush=True)

    def compiling(self) -> AbstractContextManager[None]:
        return reporting_compilation(self._notice)

    @contextmanager
    def searching(self, unit: str | None, streams_to_stdout: bool = False) -> Iterator[Run]:
        """Signals ask the search to stop. If it does stop early, the block ends and `run.reason` says why."""
        run = self.run
        with ExitStack() as stack:
            stack.enter_context(handling(run.stop.request))
            stack.enter_context(self.compiling())
            if not self._quiet and sys.stderr.isatty() and not (streams_to_stdout and sys.stdout.isatty()):
                from rich.console import Console
                from rich.live import Live
                from rich.text import Text

                live = Live(
                    console=Console(stderr=True),
                    transient=True,
                    redirect_stdout=False,
                    get_renderable=lambda: Text(progress_line(run, unit)),
                )
                stack.enter_context(live)
            try:
                yield run
            except IncompleteError as stopped:
                run.reason = Reason(stopped.reason)
            except BrokenPipeError:
                run.reason = Reason.CLOSED

    def close(self, details: str, failure: int = 0) -> int:
        """Print the summary, and return the exit code. An early stop is reported even with --quiet."""
        reason = self.run.reason or Reason.CLOSED
        if STOP_CODES[reason] or not self._quiet:
            say_last(f"{ENDINGS[reason]} after {self.run.seconds:.1f} s: {details}", patient=not STOP_CODES[reason])
        return failure or STOP_CODES[reason]
