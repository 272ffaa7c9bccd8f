"""What a comparison reports: a row for each run, and a verdict for each size."""

from dataclasses import asdict, dataclass
from typing import Any

from phsat.core.outcome import Stats
from phsat.core.stop import Reason
from phsat.version import __version__


@dataclass(frozen=True)
class CountReport:
    """The result and the times of one run in a comparison.

    `count` is None unless the run finished. `models` is the number of solutions that the backend itself found.
    """

    size: int
    generation: int
    up_to: str
    backend: str
    method: str
    count: int | None
    models: int
    seconds: float
    """The elapsed time, as the median over the repeats."""
    cpu_seconds: float | None = None
    """The processor time of all the run's processes, as the median over the repeats. None on a cluster."""
    shortest: float | None = None
    longest: float | None = None
    repeats: int = 1
    cardinality: str | None = None
    route: str = ""
    reason: str = "complete"
    resumed: bool = False
    """Whether a checkpoint held a part of its work, which its times and figures then leave out."""
    stats: Stats | None = None
    fallbacks: str = ""
    """The names of the fallback routes that ran, with spaces between them."""
    engine: str = ""
    """What did the search, such as "Minicard" for the backend "sat"."""
    version: str | None = __version__
    """The version of phsat that made the run. None if an older checkpoint held the run, and did not say."""

    @property
    def complete(self) -> bool:
        return self.count is not None

    @property
    def is_cut_off(self) -> bool:
        """Whether it was stopped, so that its times are lower bounds."""
        return self.reason in (Reason.TIMEOUT, Reason.INTERRUPT, Reason.TERMINATE)

    def as_fields(self) -> dict[str, Any]:
        """Return the fields of the JSON report. Counts are strings, so that they keep every digit."""
        fields = asdict(self)
        stats = fields.pop("stats")
        count = None if self.count is None else str(self.count)
        fields.update(count=count, models=str(self.models), complete=self.complete)
        return fields | {"stats": stats} if stats else fields


@dataclass(frozen=True)
class Comparison:
    """What several engines found at one size."""

    size: int
    runs: tuple[CountReport, ...]
    differences: tuple[str, ...]
    """A sentence for each disagreement between runs, and for each failed self-check."""
    sets_compared: int
    """The number of runs whose matrices or classes were compared one by one, and not only counted."""
    sample: int | None = None
    """The number of cubes or prefixes that were compared, if the engines solved only a sample of the search."""
    complete: bool = True
    """Whether every run has finished."""
    independent_pair: tuple[str, str] | None = None
    """The names of two finished runs that agree and share no search: no tree, no cubes and no weights."""
    shared: tuple[str, ...] = ()
    """A phrase for each later step that those two runs have in common, so that a fault in it may not show."""
    recounted: bool = False
    """Whether Burnside's lemma, as a second derivation, has confirmed a run's number of isomorphism classes."""

    @property
    def independent(self) -> bool:
        """Whether two finished runs agree and share no search. `shared` says what else they have in common."""
        return self.independent_pair is not None

    @property
    def agree(self) -> bool | None:
        """False if two runs differ or one failed a check. Otherwise True if all runs have finished, and else None."""
        if self.differences:
            return False
        return True if self.complete else None
