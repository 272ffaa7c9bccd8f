"""The solver-neutral formula that the encodings produce."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from phsat.matrices.problem import IntArray


@dataclass(frozen=True, eq=False)
class Exactly:
    """Exactly `bound` of the variables are true."""

    variables: IntArray
    bound: int

    def as_upper_bounds(self) -> list[tuple[list[int], int]]:
        """Return the same constraint as two of the form "at most k of these literals are true"."""
        return [(self.variables.tolist(), self.bound), ((-self.variables).tolist(), len(self.variables) - self.bound)]


@dataclass(frozen=True, eq=False)
class Formula:
    """Clauses and cardinality constraints over the variables 1 to `variables`, with DIMACS literals.

    A *model* is a solution of a formula. It is given as its true variables among 1 to `projection`.
    """

    variables: int
    projection: int
    clauses: tuple[IntArray, ...]
    """Each array holds clauses of one length, one clause in each row."""
    cardinalities: tuple[Exactly, ...]
    in_order: bool = False
    """A hint to the solver: branch on the projected variables in their order, and try true first."""
    antichain: bool = True
    """Whether no model's true variables include all those of another, as when all models have equally many.

    A blocking clause then needs only the true variables.
    """
    repeats: bool = False
    """Whether a solver may find one model repeatedly, with different values outside the projection."""
    only_conflicts: bool = False
    """Set if every clause has two negative literals, and it is worth loading a kernel to gather them into groups."""
    is_one_search: bool = False
    """Set if this is the only formula of its job. A backend can then afford a thread that interrupts it on a stop."""
    check_seconds: float | None = None
    """How long phsat may try to confirm an outside program's "unsatisfiable". By default it takes as long as needed."""

    @property
    def constraints(self) -> int:
        """The number of clauses plus the number of cardinality constraints."""
        return sum(map(len, self.clauses)) + len(self.cardinalities)

    def assuming(self, literals: list[int]) -> "Formula":
        """Return the formula with these literals added as unit clauses."""
        units = np.array(literals, np.int64).reshape(-1, 1)
        return replace(self, clauses=(units, *self.clauses), only_conflicts=False)


def by_length(clauses: Iterable[Sequence[int]]) -> list[IntArray]:
    """Group clauses by their length, and return an array for each length, shortest first.

    >>> [array.tolist() for array in by_length([[1, 2], [3], [4, 5]])]
    [[[3]], [[1, 2], [4, 5]]]
    """
    groups = defaultdict(list)
    for clause in clauses:
        groups[len(clause)].append(clause)
    return [np.array(group, np.int64) for _, group in sorted(groups.items())]
