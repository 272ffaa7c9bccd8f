"""The one way in which a signal stops a job.

A signal trips SIGNALLED, which is the parent of every job's `Stop`, and raises `IncompleteError`. A job that polls its
stop puts that off with `polling`, so that it ends between two steps, with its files and figures in order. Where it must
wait for something that cannot poll, it lets the exception in again with `interruptible`.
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
"""Any other signal that is handled asks to terminate."""
RING_AGAIN = 0.3  # Seconds. Python drops an exception that lands in a finaliser, so an alarm rings until it is heard.
NEVER = 1e9  # Seconds. The system's timer takes no more.


class _Thread(threading.local):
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
    """A block that polls its `Stop`, so a signal need not raise. It must not span a `yield`."""
    return _polls(True)


@contextmanager
def interruptible() -> Iterator[None]:
    """A block that cannot poll, so a signal raises at once. It must not span a `yield`."""
    with _polls(False):
        SIGNALLED.poll()
        yield


def _handle(number: int, _: object) -> None:
    SIGNALLED.request(REASONS.get(number, Reason.TERMINATE))
    is_tidying_up = isinstance(sys.exception(), IncompleteError)
    if not (_thread.polls or is_tidying_up):
        SIGNALLED.poll()


@contextmanager
def _handling(number: int) -> Iterator[None]:
    earlier = signal.signal(number, _handle)
    try:
        yield
    finally:
        signal.signal(number, earlier)


@contextmanager
def _alarm(seconds: float) -> Iterator[None]:
    with _handling(ALARM):
        try:
            with alarm(seconds, RING_AGAIN):
                yield
        finally:
            if SIGNALLED.reason == Reason.TIMEOUT:
                SIGNALLED.clear()


@contextmanager
def stop_on_signals(timeout: float | None = None) -> Iterator[Stop]:
    """In this block, Ctrl-C, SIGTERM and SIGHUP stop a job in good order, as they stop the command.

    The job saves its checkpoint, ends its file after a whole matrix, and raises `IncompleteError`. The block's value
    has the `reason` for the stop, if there was one. Use this on the main thread only.

    Args:
        timeout: Seconds until an alarm signal. Unlike a function's own timeout, it also reaches into igraph and,
            except on Windows, into a wait for input.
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
