"""The state of a running job: how it is told to stop, and what progress bars and summaries read."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from phsat.stop import Reason, Stop


def _ignore(_: str) -> None:
    """The Python functions print nothing unless they are asked to."""


@dataclass(frozen=True)
class Job:
    """What a search was asked for, with the defaults filled in. `engine` is what does the search."""

    size: int = 0
    generation: int = 1
    up_to: str = ""
    backend: str = ""
    method: str = ""
    engine: str = ""
    format: str = ""


@dataclass(frozen=True)
class CountReport:
    """One count. `count` is None unless it is complete; `models` is what the backend itself found."""

    size: int
    generation: int
    up_to: str
    backend: str
    method: str
    count: int | None
    models: int
    seconds: float

    @property
    def complete(self) -> bool:
        return self.count is not None


@dataclass
class Run:
    stop: Stop = field(default_factory=Stop)
    notice: Callable[[str], None] = _ignore
    job: Job = field(default_factory=Job)
    reason: Reason | None = None
    """Why it ended; None until it has."""
    unit: str | None = "matrices"
    """What `done` and `total` count. None in a count, whose progress is its share of the cubes."""
    done: int = 0
    """Matrices written or tested so far. In a count, a lower bound on the result."""
    done_resumed: int = 0
    total: int | None = None
    classes: int | None = None
    """The isomorphism classes that the matrices so far lie in, where that is known."""
    narrowed: str = ""
    """The kind of matrix that was searched, if not all were."""
    seed: int | None = None
    models: int = 0
    """Solutions that the backend itself found."""
    cubes: int = 0
    cubes_waiting: int = 0
    cubes_resumed: int = 0
    share: float | None = None
    """A guess at how much of the work on the cubes is done."""
    share_resumed: float = 0.0
    reading: bool = False
    """Whether it may be waiting for input, and so cannot poll `stop`."""
    started: float = field(default_factory=time.monotonic)

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.started

    @contextmanager
    def reading_input(self) -> Iterator[None]:
        self.reading = True
        try:
            self.stop.poll()
            yield
        finally:
            self.reading = False

    def report(self, count: int | None) -> CountReport:
        job = self.job
        return CountReport(
            job.size, job.generation, job.up_to, job.backend, job.method, count, self.models, round(self.seconds, 3)
        )

    def restart(self, job: Job) -> None:
        """Zero the figures, for the next of several searches under one deadline."""
        vars(self).update(vars(Run(self.stop, self.notice, job)))
