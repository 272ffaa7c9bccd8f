"""The engines' own figures, added up over a job."""

import threading
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Stats:
    """Each figure is a sum over the job, or None if the engine does not keep it."""

    formulas: int | None = None
    variables: int | None = None
    clauses: int | None = None
    """As they were loaded, without the blocking clauses. A sum that the solver takes as it is counts as one."""
    solve_calls: int | None = None
    conflicts: int | None = None
    decisions: int | None = None
    propagations: int | None = None
    solver_seconds: float | None = None
    """The processor time inside solve calls."""
    nodes: int | None = None
    """Of a backtracking search."""

    @classmethod
    def zero(cls, names: Iterable[str]) -> "Stats":
        """The figures of an engine that keeps those named, before it has done anything."""
        zeros: dict[str, Any] = {name: 0.0 if name == "solver_seconds" else 0 for name in names}
        return cls(**zeros)

    def __add__(self, other: "Stats") -> "Stats":
        """The sum of each figure that either has.

        >>> (Stats(formulas=1) + Stats(formulas=2, nodes=0)) == Stats(formulas=3, nodes=0)
        True
        """
        pairs = zip(vars(self).values(), vars(other).values(), strict=True)
        return Stats(*(b if a is None else a + (b or 0) for a, b in pairs))


class Tally:
    """Where engines add their figures, from any thread."""

    def __init__(self) -> None:
        self.total = Stats()
        self._lock = threading.Lock()

    def add(self, stats: Stats) -> None:
        with self._lock:
            self.total += stats
