"""What a job passes back up: its result, why it ended, and how much work it did.

The command's summaries and JSON reports are made from an `Outcome`. It includes the engine's `Stats`, such as
conflicts, and the mass of the classes from a `Census`. What is passed down to a job is in `context.py`.
"""

import threading
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Generic, TypeVar

from phsat.core.errors import IncompleteError
from phsat.core.stop import Reason


def mass_of(groups: Mapping[int, int]) -> Fraction:
    """Return the mass of some Hadamard classes, which is the sum of 1 / |Aut H| over them.

    `groups` maps each order of an automorphism group to the number of classes that have it.

    >>> str(mass_of({2: 2, 8: 1}))
    '9/8'
    """
    return sum((Fraction(count, order) for order, count in groups.items()), Fraction(0))


class Census:
    """A running count of Hadamard classes, by the order of their automorphism groups."""

    def __init__(self) -> None:
        self._groups: Counter[int] = Counter()
        self.switched = 0
        """How many of the classes were found by switching, and not by the backend."""

    def add(self, automorphisms: Sequence[int], is_switched: bool = False) -> None:
        """Add classes, given as the orders of their groups. Set `is_switched` if switching found them."""
        self._groups.update(automorphisms)
        self.switched += is_switched * len(automorphisms)

    @property
    def count(self) -> int:
        return self._groups.total()

    @property
    def mass(self) -> Fraction:
        return mass_of(self._groups)


@dataclass(frozen=True)
class Stats:
    """An engine's statistics. Each field is a sum over the job, or None if the engine does not keep that figure."""

    formulas: int | None = None
    variables: int | None = None
    clauses: int | None = None
    """The clauses that were loaded, without blocking clauses. A native cardinality constraint counts as one."""
    solve_calls: int | None = None
    conflicts: int | None = None
    decisions: int | None = None
    propagations: int | None = None
    solver_seconds: float | None = None
    """The processor time inside solve calls."""
    nodes: int | None = None
    """The nodes that a backtracking search visited."""

    @classmethod
    def zero(cls, names: Iterable[str]) -> "Stats":
        """Return the statistics of an engine before it has done anything: 0 for the fields in `names`, else None."""
        zeros: dict[str, Any] = {name: 0.0 if name == "solver_seconds" else 0 for name in names}
        return cls(**zeros)

    def __add__(self, other: "Stats") -> "Stats":
        """Add field by field. A field of the sum is None only if it is None in both.

        >>> (Stats(formulas=1) + Stats(formulas=2, nodes=0)) == Stats(formulas=3, nodes=0)
        True
        """
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Stats(*(b if a is None else a + (b or 0) for a, b in pairs))


class Tally:
    """A running total of `Stats`, to which engines can add from any thread."""

    def __init__(self) -> None:
        self.total = Stats()
        self._lock = threading.Lock()

    def add(self, stats: Stats) -> None:
        with self._lock:
            self.total += stats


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
