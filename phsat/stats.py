"""The statistics that the engines keep, such as conflicts and decisions, added up over a job."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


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
