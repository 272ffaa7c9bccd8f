"""`Watch`, which implements the keywords `timeout`, `progress`, `report` and `stats` for every public function."""

import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any, TypeVar

from phsat.core.context import Context, say_nothing
from phsat.core.errors import AssumptionWarning, IncompleteError
from phsat.core.outcome import Job, Outcome, Tally, UnreadError
from phsat.core.progress import saying_once, shown
from phsat.core.stop import SIGNALLED, Reason, Stop, polling
from phsat.core.wording import say
from phsat.streams.outlets import is_terminal
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs

T = TypeVar("T")

Report = Callable[[Outcome[Any]], object] | None
"""The type of the keyword `report`: a function that gets a job's `Outcome` when it ends, also if it stops early."""


def assume(message: str) -> None:
    """Warn the caller, with an `AssumptionWarning`, of something that was assumed or that limits the result."""
    warnings.warn(message, AssumptionWarning, stacklevel=2)


class Watch:
    """Supervises one job: it creates the job's `Context`, shows its progress, and reports its outcome.

    The timeout starts to run when the `Watch` is created.
    """

    def __init__(
        self, timeout: float | None = None, progress: bool = False, report: Report = None, stats: bool = False
    ) -> None:
        stop = Stop(timeout, parent=SIGNALLED)
        self.context = Context(stop, saying_once(say) if progress else say_nothing, tally=Tally() if stats else None)
        self.inputs = Inputs(assume, stop)
        self._shows_progress = progress
        self._report = report

    def begin(self, job: Job) -> None:
        """Warn if the job is limited to given classes."""
        if job.within_classes:
            assume("the result holds only within the Hadamard classes given.")

    def showing(self, output: FileName | None = None) -> AbstractContextManager[None]:
        """Return a context manager that shows the job's progress, if that was asked for.

        There is no bar if `output` is standard output and goes to a terminal, since a bar would garble it.
        """
        if not self._shows_progress:
            return nullcontext()
        shares_terminal = output is not None and os.fspath(output) == "-" and is_terminal()
        return shown(self.context, bar=not shares_terminal)

    def end(self, job: Job, reason: str, result: object = None) -> None:
        """Call the user's `report` function, if there is one, with the outcome of the job."""
        if self._report:
            self._report(self.context.outcome(job, reason, result))

    @contextmanager
    def running(self, job: Job, output: FileName | None = None) -> Iterator[Context]:
        """A block in which the job runs. If it stops early, its outcome is reported before the exception propagates."""
        self.begin(job)
        try:
            with self.showing(output):
                yield self.context
        except IncompleteError as stopped:
            self.end(job, stopped.reason)
            raise
        except BrokenPipeError:
            self.end(job, Reason.CLOSED)
            raise

    @contextmanager
    def reading(self) -> Iterator[Inputs]:
        """A block in which the job's options and files are read. If it is stopped here, that is reported as well."""
        try:
            yield self.inputs
        except IncompleteError as stopped:
            self.end(stopped.job if isinstance(stopped, UnreadError) else Job(), stopped.reason)
            raise

    def run(self, job: Job, work: Callable[[Context], T], output: FileName | None = None) -> T:
        """Call `work` with the job's context, report the outcome, and return the result.

        `work` must poll the context's `Stop`. If it stops early, this raises `IncompleteError`.
        """
        with polling():
            with self.running(job, output) as context:
                result = work(context)
            self.end(job, Reason.COMPLETE, result)
        return result
