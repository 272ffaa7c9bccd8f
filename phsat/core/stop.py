"""How work is told to stop: every long loop polls a `Stop`.

There are two ways to stop. An entire job stops for a `Reason`, such as a timeout, which is reported to the user. A part
of a job, such as one of two racing searches, is cancelled when its result is no longer needed. Cancelling has no
`Reason`, and must never be how the job itself ends.

All of phsat's handling of signals, such as Ctrl-C, is here too. The handler requests a stop on `SIGNALLED`, which is
the parent of every job's `Stop`. By default it also raises `IncompleteError` at once, wherever the main thread happens
to be.

Code that polls its `Stop` runs in a `polling` block. There the handler raises nothing, so the job ends at its next
poll, between two steps, with its files and its progress consistent. When such code must wait for something that cannot
poll, it uses an `interruptible` block, in which the handler raises at once again.
"""

import math
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from enum import StrEnum
from numbers import Real
from typing import TypeVar

from phsat.core.errors import IncompleteError, InputError, SearchError
from phsat.core.system import ALARM, alarm, signals_that_terminate

T = TypeVar("T")
NAP = 0.005  # Seconds that a paused part sleeps before it checks again whether it may continue.


class Reason(StrEnum):
    """Why a job ended."""

    COMPLETE = "complete"
    LIMIT = "limit"
    TIMEOUT = "timeout"
    INTERRUPT = "interrupt"
    TERMINATE = "terminate"
    CLOSED = "closed"
    """Nobody reads the output any more: a pipe or an `Enumeration` was closed."""
    NARROWED = "narrowed"
    """Only one special kind of matrix was searched, and there are no more of that kind."""
    UNCONFIRMED = "unconfirmed"
    """An outside solver says that no matrix is missing, and phsat's own search did not end in time to confirm it."""
    FAILED = "failed"


class Cancelled(SearchError):
    """Raised by `Stop.poll` in a part of a job that was cancelled.

    The code that cancelled the part discards this exception. If it reaches a user, that is a bug.
    """

    def __str__(self) -> str:
        return "the job ended without a reason, and has no result. This is a fault in phsat."


class Stop:
    """Tells running work whether to stop or pause. The work finds out by calling `poll`.

    A stop *trips* when its timeout passes, when `request` or `cancel` is called, or when its parent trips. Each job has
    a stop, and each part of the job can have a child of that one.
    """

    def __init__(self, timeout: float | None = None, parent: "Stop | None" = None) -> None:
        if timeout is not None and not (isinstance(timeout, Real) and float(timeout) >= 0):
            raise InputError(f"the timeout must be 0 seconds or more, not {timeout!r}.")
        self._deadline = math.inf if timeout is None else time.monotonic() + timeout
        self._parent = parent
        self._requested: Reason | None = None
        self._cancelled = False
        self._paused = False

    def request(self, reason: Reason) -> None:
        """Ask the job to stop. The first reason is kept. This is safe in a signal handler and from any thread."""
        self._requested = self._requested or reason

    def clear(self) -> None:
        """Withdraw an earlier `request`."""
        self._requested = None

    def cancel(self) -> None:
        """Stop a part of the job, whose result is no longer needed."""
        self._cancelled = True

    def pause(self, paused: bool) -> None:
        """Make a part of the job wait at its next poll, or let it go on."""
        self._paused = paused

    @property
    def reason(self) -> Reason | None:
        """The reason why the job should end, or None if it may continue."""
        inherited = self._parent.reason if self._parent else None
        expired = Reason.TIMEOUT if time.monotonic() >= self._deadline else None
        return inherited or self._requested or expired

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled or bool(self._parent and self._parent.is_cancelled)

    @property
    def is_tripped(self) -> bool:
        """Whether `poll` would raise."""
        return bool(self.reason) or self.is_cancelled

    @property
    def is_paused(self) -> bool:
        return self._paused or bool(self._parent and self._parent.is_paused)

    def poll(self) -> None:
        """Raise `IncompleteError` if the job should end, or `Cancelled` if only this part should.

        While the stop is paused, this waits until it is resumed or trips.
        """
        while self.is_paused and not self.is_tripped:
            time.sleep(NAP)
        if reason := self.reason:
            raise IncompleteError(reason)
        if self.is_cancelled:
            raise Cancelled

    def polled(self, items: Iterable[T]) -> Iterator[T]:
        """Yield the items, and `poll` before each."""
        for item in items:
            self.poll()
            yield item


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
