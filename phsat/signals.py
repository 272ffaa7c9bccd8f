"""How a signal, such as Ctrl-C, stops a job. All of phsat's signal handling goes through this module.

The handler requests a stop on `SIGNALLED`, which is the parent of every job's `Stop`. By default it also raises
`IncompleteError` at once, wherever the main thread happens to be.

Code that polls its `Stop` runs in a `polling` block. There the handler raises nothing, so the job ends at its next
poll, between two steps, with its files and its progress consistent. When such code must wait for something that cannot
poll, it uses an `interruptible` block, in which the handler raises at once again.
"""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from phsat.errors import IncompleteError
from phsat.stop import Reason, Stop
from phsat.system import ALARM, alarm, signals_that_terminate

SIGNALLED = Stop()
REASONS = {signal.SIGINT: Reason.INTERRUPT, ALARM: Reason.TIMEOUT}
"""The reason that each signal gives for the stop. Any other signal that is handled gives `Reason.TERMINATE`."""
RING_AGAIN = 0.3  # Seconds between repeats of the alarm. Python drops an exception that is raised inside a finaliser.
NEVER = 1e9  # Seconds. The system's timer cannot be set this far ahead, so such a timeout sets no alarm.


class _Thread(threading.local):
    """For each thread, whether it is inside a `polling` block."""

    polls = False


_thread = _Thread()


@contextmanager
def _polls(value: bool) -> Iterator[None]:
    before = _thread.polls
    _thread.polls = value
    try:
        yield
    finally:
        _thread.polls = before


def polling() -> AbstractContextManager[None]:
    """A block whose code polls its `Stop`, so that a signal only requests the stop and raises nothing.

    The block must not contain a `yield`, since the setting would then apply to the generator's caller too.
    """
    return _polls(True)


@contextmanager
def interruptible() -> Iterator[None]:
    """A block whose code cannot poll, so that a signal raises `IncompleteError` at once. It must contain no `yield`."""
    with _polls(False):
        SIGNALLED.poll()
        yield


def _raise_if_signalled() -> None:
    """Raise `IncompleteError` if a signal has come, unless the code is polling or is cleaning up after a stop."""
    is_tidying_up = isinstance(sys.exception(), IncompleteError)
    if not (_thread.polls or is_tidying_up):
        SIGNALLED.poll()


@contextmanager
def signals_deferred() -> Iterator[None]:
    """A short block that an exception must not cut short. A signal within it takes effect when it ends."""
    with _polls(True):
        yield
    _raise_if_signalled()


def _handle(number: int, _: object) -> None:
    """Handle a signal: request the stop, and raise at once where that is allowed."""
    SIGNALLED.request(REASONS.get(number, Reason.TERMINATE))
    _raise_if_signalled()


@contextmanager
def _handling(number: int) -> Iterator[None]:
    earlier = signal.signal(number, _handle)
    try:
        yield
    finally:
        signal.signal(number, earlier)


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    """A block that is stopped by an alarm signal after `seconds`. The timeout does not affect later jobs."""
    with _handling(ALARM):
        try:
            with alarm(seconds, RING_AGAIN):
                yield
        finally:
            if SIGNALLED.reason == Reason.TIMEOUT:
                SIGNALLED.clear()


@contextmanager
def stop_on_signals(timeout: float | None = None) -> Iterator[Stop]:
    """A `with` block in which Ctrl-C, SIGTERM and SIGHUP stop a job cleanly, as they do on the command line.

    The job saves its checkpoint, ends its output file after a complete matrix, and raises `IncompleteError`. The value
    of the block has the `reason` for the stop, if there was one. Use this on the main thread only.

    Args:
        timeout: Seconds until an alarm signal. Unlike a function's own timeout, it also interrupts a long call of
            igraph and, except on Windows, a wait for input.
    """
    is_outermost = signal.getsignal(signal.SIGTERM) is not _handle
    with ExitStack() as stack:
        if is_outermost:
            stack.callback(SIGNALLED.clear)
        for number in (signal.SIGINT, *signals_that_terminate()):
            stack.enter_context(_handling(number))
        if timeout and 0 < timeout < NEVER:
            stack.enter_context(_alarm(timeout))
        yield SIGNALLED
