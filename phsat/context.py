"""What goes down into a job: the stop to poll, and somewhere to report progress and notices."""

import threading
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

from phsat.census import Census
from phsat.outcome import Job, Outcome, Progress
from phsat.stats import Tally
from phsat.stop import Reason, Stop
from phsat.system import children_seconds

T = TypeVar("T")


def processor_seconds() -> float:
    """What this process has used so far, with those children."""
    return time.process_time() + children_seconds()


class Meter:
    """Holds the latest progress of a job, for a bar to read. The fields named in `shared` also go to `main`."""

    def __init__(self, main: "Meter | None" = None, shared: Collection[str] = ()) -> None:
        self._main = main
        self._shared = shared
        self._lock = threading.RLock()
        self.progress = Progress()
        self.restart()
        self.began = self.started
        """When the whole job began, whatever has restarted since."""
        self.used_at_first = self._used_before

    def restart(self) -> None:
        """Go back to zero, for the next of several searches. Only the `stage`, which names that search, is kept."""
        self.progress = Progress(stage=self.progress.stage)
        self.census: Census | None = None
        """Of the Hadamard classes that the job has handed over, if those are what it gives."""
        self.started = time.perf_counter()  # On Windows, `monotonic` ticks only 64 times a second.
        self._used_before = processor_seconds()
        self.checking = (0.0, 0.0)
        """The seconds, and the processor time, that went into checking the result and not into the search."""

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self.started

    @property
    def cpu_seconds(self) -> float:
        return processor_seconds() - self._used_before

    @contextmanager
    def checking_the_result(self) -> Iterator[None]:
        seconds = self.seconds
        cpu_seconds = self.cpu_seconds
        try:
            yield
        finally:
            self.checking = (self.seconds - seconds, self.cpu_seconds - cpu_seconds)

    def report(self, **figures: Any) -> None:
        """Set some fields of the progress."""
        with self._lock:
            self.progress = replace(self.progress, **figures)
        if self._main and (shared := {name: figures[name] for name in figures if name in self._shared}):
            self._main.report(**shared)

    def note_fallback(self, name: str) -> None:
        """Record that a fallback route has begun. The whole job's report names it, also if this is a side search."""
        self.report(fallbacks=tuple(dict.fromkeys((*self.progress.fallbacks, name))))
        if self._main:
            self._main.note_fallback(name)

    def add(self, **amounts: int) -> None:
        """Raise some fields of the progress."""
        self.report(**{name: getattr(self.progress, name) + amount for name, amount in amounts.items()})


def _say_nothing(_: str) -> None:
    """The Python functions print nothing unless they are asked to."""


@dataclass
class ClassRecord:
    """Keeps the Hadamard classes of a search, so that a second job on the same problem need not search again."""

    whole: list[Any] | None = None
    """Their batches, once the search has given them all."""


@dataclass(frozen=True)
class Context:
    stop: Stop = field(default_factory=Stop)
    notice: Callable[[str], None] = _say_nothing
    meter: Meter = field(default_factory=Meter)
    tally: Tally | None = None
    """Where the engines add their figures, if those are wanted."""
    workers: Any = None
    """An executor that is running already. The job uses it, and leaves it open."""
    job_stop: Stop | None = None
    """That of the whole job, if `stop` belongs to a part of it."""
    class_record: ClassRecord | None = None
    """If this is set, the source of classes fills it. If it is filled already, the source is not run again."""

    @property
    def lasting_stop(self) -> Stop:
        """The stop for making a batch, which may happen after the part that gave it was paused or cancelled."""
        return self.job_stop or self.stop

    def aside(self, *shared: str) -> "Context":
        """The context for a search on the side. Only the fields of its progress that are named are the job's too."""
        return replace(self, meter=Meter(self.meter, shared))

    def outcome(self, job: Job, reason: str, result: T | None = None, classes: int | None = None) -> Outcome[T]:
        """The outcome of a job that ends now."""
        census = self.meter.census
        if census and result not in (None, census.count):  # A resumed job stopped before it had seen all of its file.
            census = None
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
