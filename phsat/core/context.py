"""The `Context` that is passed down to every part of a job.

It holds the `Stop` that the job must poll, a `Meter` to which it reports its progress, and a function for notices. What
a job passes back up is in `core/outcome.py`.
"""

import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, Self, TypeVar

from phsat.core.outcome import Census, Job, Outcome, Progress, Tally
from phsat.core.stop import Reason, Stop
from phsat.core.system import children_seconds
from phsat.core.wording import Notice

T = TypeVar("T")


def processor_seconds() -> float:
    """Return the processor time used so far by this process, and by those of its children that have ended."""
    return time.process_time() + children_seconds()


class Meter:
    """Holds the latest `Progress` of a job, for the progress bar to read, and measures the job's time.

    An auxiliary search has a meter of its own. `main` is then the job's meter, and the fields that are named in
    `shared` are reported to that one too.
    """

    def __init__(self, main: "Meter | None" = None, shared: Collection[str] = ()) -> None:
        self._main = main
        self._shared = {*shared, "is_unconfirmed"}
        self._figures = vars(Progress())  # A job may report for each matrix, so a `Progress` is made only when read.
        self.restart()
        self.began = self.started
        """When the job began. Unlike `started`, this is not reset by `restart`."""
        self.used_at_first = self._used_before

    def restart(self) -> None:
        """Reset the progress and the clocks for the next of several searches. The `stage`, which names it, is kept."""
        self._figures = vars(Progress(stage=self.progress.stage))
        self.census: Census | None = None
        """The count of the Hadamard classes that the job has output. None if its results are not such classes."""
        self.started = time.perf_counter()  # On Windows, `monotonic` ticks only 64 times a second.
        self._used_before = processor_seconds()

    @property
    def progress(self) -> Progress:
        return Progress(**self._figures)

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def cpu_seconds(self) -> float:
        return processor_seconds() - self._used_before

    @contextmanager
    def checking_the_result(self) -> Iterator[None]:
        """A block whose time is left out of `seconds` and `cpu_seconds`, so that a comparison times only the search."""
        seconds = self.seconds
        cpu_seconds = self.cpu_seconds
        try:
            yield
        finally:
            self.started += self.seconds - seconds
            self._used_before += self.cpu_seconds - cpu_seconds

    def report(self, **figures: Any) -> None:
        """Set some fields of the progress."""
        self._figures.update(figures)
        if self._main and (shared := {name: figures[name] for name in figures if name in self._shared}):
            self._main.report(**shared)

    def note_fallback(self, name: str) -> None:
        """Record that a fallback route has begun. The job's report names it, even if an auxiliary search ran it."""
        self.report(fallbacks=tuple(dict.fromkeys((*self.progress.fallbacks, name))))
        if self._main:
            self._main.note_fallback(name)

    def add(self, **amounts: int) -> None:
        """Increase some fields of the progress by the given amounts."""
        self.report(**{name: self._figures[name] + amount for name, amount in amounts.items()})


def say_nothing(_: str) -> None:
    """Discard a notice. This is the default, since the Python functions print nothing unless they are asked to."""


@dataclass
class ClassRecord:
    """Keeps the Hadamard classes of a search, so that a second job on the same problem need not search again."""

    complete: list[Any] | None = None
    """The batches of all the classes. It is None until the search has produced the last of them."""


@dataclass(frozen=True)
class Context:
    """What every part of a running job needs: when to stop, where to send notices, and where to report progress."""

    stop: Stop = field(default_factory=Stop)
    notice: Notice = say_nothing
    meter: Meter = field(default_factory=Meter)
    tally: Tally | None = None
    """Where the engines add their statistics. None if the user did not ask for them."""
    workers: Any = None
    """An executor that is running already. The job uses it, and leaves it open."""
    job_stop: Stop | None = None
    """The `Stop` of the entire job, if `stop` belongs to only one part of it, such as one search of a race."""
    class_record: ClassRecord | None = None
    """If this is set, the source of classes fills it. If it is filled already, the source is not run again."""

    @property
    def lasting_stop(self) -> Stop:
        """The `Stop` to poll while building the matrices of a batch.

        A batch is built lazily, perhaps after the part of the job that produced it was paused or cancelled. So this is
        the stop of the entire job.
        """
        return self.job_stop or self.stop

    def aside(self, *shared: str) -> Self:
        """Return a context for an auxiliary search, which has its own `Meter`.

        Only the fields of `Progress` that are named in `shared` are also reported as the job's progress.
        """
        return replace(self, meter=Meter(self.meter, shared))

    def outcome(self, job: Job, reason: str, result: T | None = None, classes: int | None = None) -> Outcome[T]:
        """Return the `Outcome` of a job that ends now, with the progress and the times measured so far."""
        census = self.meter.census
        # The two numbers differ if a resumed job stopped before it had seen all the classes that are already in its
        # file. The mass of only some of them would mislead, so none is reported.
        if census and result not in (None, census.count):
            census = None
        if reason == Reason.COMPLETE and self.meter.progress.is_unconfirmed:
            reason = Reason.UNCONFIRMED
        return Outcome(
            job=job,
            reason=Reason(reason),
            result=result,
            progress=self.meter.progress,
            seconds=time.perf_counter() - self.meter.began,
            classes=classes,
            mass=census.mass if census else None,
            switched=census.switched if census else None,
            stats=self.tally.total if self.tally else None,
            cpu_seconds=processor_seconds() - self.meter.used_at_first,
        )
