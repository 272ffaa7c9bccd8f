"""How work is told to stop: every long loop polls a `Stop`.

There are two ways to stop. An entire job stops for a `Reason`, such as a timeout, which is reported to the user. A part
of a job, such as one of two racing searches, is cancelled when its result is no longer needed. Cancelling has no
`Reason`, and must never be how the job itself ends.
"""

import math
import time
from enum import StrEnum
from numbers import Real

from phsat.errors import IncompleteError, InputError, SearchError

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
