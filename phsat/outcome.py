"""What a job passes back up: its result, why it ended, and how much work it did.

The command's summaries and JSON reports are made from an `Outcome`. What is passed down to a job is in `context.py`.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Generic, TypeVar

from phsat.errors import IncompleteError
from phsat.stats import Stats
from phsat.stop import Reason

T = TypeVar("T")


@dataclass(frozen=True, kw_only=True)
class Job:
    """A description of what was asked for, with the defaults filled in. Fields that do not apply are empty."""

    size: int = 0
    generation: int = 1
    up_to: str = ""
    backend: str = ""
    engine: str = ""
    """The engine that does the search, such as "minicard" for the backend "sat"."""
    method: str = ""
    route: str = ""
    """The short name of the plan's route."""
    within_classes: bool = False
    """Whether the result holds only within some Hadamard classes that the user gave."""
    format: str = ""
    seed: int | None = None


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How far a job has come.

    Fields that end in `_resumed` say how much of a figure came from a checkpoint, and so was not done in this run.
    """

    stage: str = ""
    """In a job that makes several searches, which of them this is, as in "run 2 of 6"."""
    activity: str = ""
    """What the job is doing while it has no `unit` to count, such as listing the designs."""
    unit: str | None = "matrices"
    """What `done` and `total` count. It is None in a count, whose progress is shown by `share` instead."""
    done: int = 0
    """How many units are finished. In a count, this is a lower bound on the result."""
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
    """An estimate of the fraction of the work on the cubes that is done, from 0 to 1."""
    share_resumed: float = 0.0
    route: str = ""
    """A phrase for the summary that says what the backend searched, if the route allows several possibilities."""
    fallbacks: tuple[str, ...] = ()
    """The names of the plan's fallback routes that have run."""
    narrowed: str = ""
    """If the search is narrowed to one special kind of matrix, the name of that kind."""
    classes: int = 0
    """How many classes have been read from a file, or tried with clauses."""
    tasks_resumed: int = 0
    """How many tasks on classes did not have to run, because their results were in the checkpoint."""
    classes_given: int | None = None
    """How many distinct Hadamard classes the user gave, once all have been read."""
    symmetry: int | None = None
    """The order of the symmetry group of the user's clauses, if the search has used that group."""
    is_unconfirmed: bool = False
    """Whether only an outside solver says that no matrix is missing."""


@dataclass(frozen=True, kw_only=True)
class Outcome(Generic[T]):
    """How a job ended: its `result`, the `reason` for the end, and its final `progress` and times.

    A function's `report` is called with this, and a finished `Enumeration` has it as `outcome`.
    """

    job: Job
    reason: Reason
    result: T | None
    """The job's result, or None if it stopped without one. For a listing, the number of matrices that it output."""
    progress: Progress
    seconds: float
    classes: int | None = None
    """How many isomorphism classes the matrices of a listing lie in, if that is known."""

    mass: Fraction | None = None
    """The sum of 1 / |Aut H| over the classes of a listing up to `hadamard`, or over those of a classification."""
    switched: int | None = None
    """How many of those classes were found by switching, and not by the backend."""

    stats: Stats | None = None
    """The engine's statistics for this run, if they were asked for."""
    cpu_seconds: float = 0.0
    """The processor time of this process while the job ran, with that of the workers and programs that have ended."""

    @property
    def complete(self) -> bool:
        """Whether the job ran to its end."""
        return self.reason == Reason.COMPLETE


class UnreadError(IncompleteError):
    """A job stopped while its files were being read. `job` is what was known of it by then."""

    def __init__(self, reason: str, job: Job) -> None:
        super().__init__(reason)
        self.job = job
