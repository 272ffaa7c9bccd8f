"""What the public functions share: the keywords `timeout`, `progress` and `report`."""

import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import replace
from typing import Any, TypeVar

from phsat.compiled.allowance import Allowance, put_in_force
from phsat.context import Context
from phsat.errors import AssumptionWarning, IncompleteError
from phsat.outcome import Job, Outcome, UnreadError
from phsat.progress import saying_once, shown
from phsat.signals import SIGNALLED, polling
from phsat.stats import Tally
from phsat.stop import Reason, Stop
from phsat.streams.sink import FileName
from phsat.streams.source import Inputs
from phsat.streams.standard_output import is_terminal

T = TypeVar("T")

Report = Callable[[Outcome[Any]], object] | None
"""Is given the outcome of a job when it ends, also if it stops early."""


def assume(message: str) -> None:
    """Tell the caller what was assumed about an input."""
    warnings.warn(message, AssumptionWarning, stacklevel=2)


def _say(message: str) -> None:
    """A notice that nobody reads is no reason to end a job."""
    with suppress(OSError):
        if sys.stderr:
            print(message, file=sys.stderr, flush=True)


class Watch:
    """Makes the context of one job, shows its progress, and reports its outcome. The timeout runs from now."""

    def __init__(
        self, timeout: float | None = None, progress: bool = False, report: Report = None, stats: bool = False
    ) -> None:
        context = Context(Stop(timeout, parent=SIGNALLED), tally=Tally() if stats else None)
        self.context = replace(context, notice=saying_once(_say)) if progress else context
        self.inputs = Inputs(assume, context.stop)
        self._shows_progress = progress
        self._report = report
        self._allowance = Allowance()
        self.resume()

    def begin(self, job: Job) -> None:
        """Note which job this is. Its size decides how long it runs NumPy twins before it compiles their kernels."""
        if job.size:
            self._allowance = Allowance.for_order(job.size + job.generation + 1)
        self.resume()

    def resume(self) -> None:
        """Note that this job is at work again. Others may have run since, as between two matrices of an iterator."""
        put_in_force(self._allowance)

    def showing(self, output: FileName | None = None) -> AbstractContextManager[None]:
        """Show progress during a block, if that was asked for. A bar would garble `output` on the same terminal."""
        if not self._shows_progress:
            return nullcontext()
        shares_terminal = output is not None and os.fspath(output) == "-" and is_terminal()
        return shown(self.context, bar=not shares_terminal)

    def end(self, job: Job, reason: str, result: object = None) -> None:
        """Report that the job has ended."""
        if self._report:
            self._report(self.context.outcome(job, reason, result))

    @contextmanager
    def running(self, job: Job, output: FileName | None = None) -> Iterator[Context]:
        """A block in which the job runs. If it stops early, that is reported before the exception goes on."""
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
        """A block in which the job's options and files are read. A stop there is reported like any other."""
        try:
            yield self.inputs
        except IncompleteError as stopped:
            self.end(stopped.job if isinstance(stopped, UnreadError) else Job(), stopped.reason)
            raise

    def run(self, job: Job, work: Callable[[Context], T], output: FileName | None = None) -> T:
        """The result of a job that polls its stop. Raises `IncompleteError` if it stops early."""
        with polling():
            with self.running(job, output) as context:
                result = work(context)
            self.end(job, Reason.COMPLETE, result)
        return result
