"""The clauses of one source while they are being read, still in the user's own numbering."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isqrt

import numpy as np

from phsat.encode.formulas.formula import by_length
from phsat.errors import InputError
from phsat.matrices.problem import IntArray
from phsat.stop import Stop

MOST_LITERALS = 5_000_000
LARGEST_VARIABLE = 2**31 - 1  # As in every solver.


@dataclass(frozen=True, eq=False)
class AtMost:
    """A cardinality constraint, called a *bound* for short: at most `bound` of the literals are true."""

    literals: IntArray
    bound: int

    @property
    def counter_literals(self) -> int:
        """An upper limit on the number of literals in the clauses that encode this bound, found without encoding it."""
        if not 0 < self.bound < len(self.literals):
            return len(self.literals)
        return 8 * len(self.literals) * (isqrt(self.bound) + 2)


class Draft:
    """Collects the clauses and bounds of one source, which `name` names in messages.

    Each addition polls the stop, and counts towards `MOST_LITERALS`. `spent` is the number of literals counted so far,
    including those of earlier sources.
    """

    def __init__(self, name: str, stop: Stop, spent: int = 0) -> None:
        self.name = name
        self.spent = spent
        self.bounds: list[AtMost] = []
        self.count = 0
        """How many clauses and bounds have been added."""
        self.named: dict[object, int] = {}
        """The variable of each atom that has a name instead of a number."""
        self._stop = stop
        self._clauses: list[Sequence[int]] = []
        self._top = LARGEST_VARIABLE

    def fresh(self) -> int:
        """Return a new variable, with a number above any that a user may write."""
        self._top += 1
        return self._top

    def check(self, more: int) -> None:
        """Raise if the job has been stopped, or if `more` further literals would exceed the limit."""
        self._stop.poll()
        if self.spent + more > MOST_LITERALS:
            raise InputError(
                f"{self.name}: the clauses have more than {MOST_LITERALS:,} literals, which is the limit. "
                "A bound counts as the clauses that it becomes."
            )

    def _spend(self, literals: int) -> None:
        self.check(literals or 1)
        self.spent += literals or 1

    def add(self, clause: Sequence[int]) -> None:
        self._spend(len(clause))
        self._clauses.append(clause)
        self.count += 1

    def add_bound(self, literals: Sequence[int], bound: int) -> None:
        at_most = AtMost(np.array(literals, np.int64), max(-1, min(bound, len(literals))))
        self._spend(at_most.counter_literals)
        self.bounds.append(at_most)
        self.count += 1

    def variables(self) -> set[object]:
        """The variables that the user wrote, as numbers or as the names of atoms."""
        numbers: set[object] = set()
        for literals in (*self.arrays(), *(each.literals for each in self.bounds)):
            variables = np.unique(np.abs(literals))
            numbers.update(variables[variables <= LARGEST_VARIABLE].tolist())
        return numbers | {repr(name) for name in self.named}

    def arrays(self) -> list[IntArray]:
        """The clauses, in an array for each length."""
        return by_length(self._clauses)
