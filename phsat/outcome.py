"""What comes up from a job: its result, why it ended, and its figures. Summaries and reports are made from this."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from phsat.errors import IncompleteError
from phsat.stats import Stats
from phsat.stop import Reason

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Job:
    """What was asked for, with the defaults filled in. What does not apply to a job is empty."""

    size: int = 0
    generation: int = 1
    up_to: str = ""
    backend: str = ""
    engine: str = ""
    """What does the search, such as "minicard" for the backend "sat"."""
    method: str = ""
    route: str = ""
    """The short name of the plan's route."""
    within_classes: bool = False
    """Whether the result holds only within some Hadamard classes that the user gave."""
    format: str = ""
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a job has come."""

    stage: str = ""
    """In a job that makes several searches, which of them this is, as in "run 2 of 6"."""
    unit: str | None = "matrices"
    """What `done` and `total` count. None in a count, whose progress is its share of the cubes."""
    done: int = 0
    """In a count, a lower bound on the result."""
    done_resumed: int = 0
    total: int | None = None
    models: int = 0
    """Solutions that the backend itself found."""
    designs: int | None = None
    """How many block designs there are up to isomorphism, if the search starts from those."""
    cubes: int = 0
    cubes_waiting: int = 0
    cubes_resumed: int = 0
    share: float | None = None
    """A guess at how much of the work on the cubes is done."""
    share_resumed: float = 0.0
    route: str = ""
    """What the backend searched, in words, where the route leaves a choice."""
    fallbacks: tuple[str, ...] = ()
    """The names of the plan's fallback routes that have run."""
    narrowed: str = ""
    """The kind of matrix that is searched, if not all are."""
    classes: int = 0
    """How many classes have been read from a file, or tried with clauses."""
    tasks_resumed: int = 0
    """How many answers about classes came from a checkpoint."""
    classes_given: int | None = None
    """How many distinct Hadamard classes the user gave, once all have been read."""
    symmetry: int | None = None
    """The order of the group that keeps the user's clauses, if the search has used it."""


@dataclass(frozen=True, kw_only=True)
class Outcome(Generic[T]):
    """How a job ended."""

    job: Job
    reason: Reason
    result: T | None
    """None if the job stopped before it had one. For a listing, how many matrices it gave, whether all or not."""
    progress: Progress
    seconds: float
    classes: int | None = None
    """The isomorphism classes that the matrices of a listing lie in, where that is known."""

    mass: Fraction | None = None
    """The sum of 1 / |Aut H| over the classes of a listing up to `hadamard`, or over those of a classification."""
    switched: int | None = None
    """How many of those classes switching found, and not the backend."""

    stats: Stats | None = None
    """The engine's own figures for this run, if they were asked for."""
    cpu_seconds: float = 0.0
    """The processor time of this process while the job ran, with that of the workers and programs that have ended."""

    @property
    def complete(self) -> bool:
        return self.reason == Reason.COMPLETE


class UnreadError(IncompleteError):
    """A job stopped while its files were being read. `job` is what was known of it by then."""

    def __init__(self, reason: str, job: Job) -> None:
        super().__init__(reason)
        self.job = job
