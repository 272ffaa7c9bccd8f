"""Exit codes, and printing a command's closing message without hanging on a pipe that nobody reads."""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress

NEGATIVE = 1  # The job ran, and its answer is no: for instance an invalid matrix, or no completion.
FAILURE = 2  # Bad usage, unreadable input, or any other error.
STOP_CODES = {
    "complete": 0,
    "unconfirmed": 0,
    "limit": 0,
    "closed": 0,
    "timeout": 3,
    "narrowed": 3,
    "interrupt": 130,
    "terminate": 143,
}
"""The exit code for each reason for which a job can end."""

PATIENCE = 0.3  # Seconds that a stopped command waits for the reader of a stream.


def unless_stalled(write: Callable[[], object], patient: bool) -> None:
    """Call `write`, and ignore a closed or failing stream.

    Unless `patient` is set, give up after `PATIENCE` seconds, since the stream's reader may have stopped reading.
    """

    def attempt() -> None:
        with suppress(OSError, ValueError):
            write()

    if patient:
        attempt()
    else:
        thread = threading.Thread(target=attempt, daemon=True)
        thread.start()
        thread.join(PATIENCE)


def say_last(message: str, patient: bool = True) -> None:
    """Flush the results on standard output, and then print the closing message to standard error."""
    unless_stalled(sys.stdout.flush, patient)
    unless_stalled(lambda: print(message, file=sys.stderr, flush=True), patient)
