"""The solver-neutral `Formula` that the encodings produce, and the `Builder` with which they make one."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from math import gcd
from operator import neg
from typing import NamedTuple

import numpy as np

from phsat.matrices.problem import IntArray


class Exactly(NamedTuple):
    """Exactly `bound` of the variables are true."""

    variables: IntArray
    bound: int

    def as_upper_bounds(self) -> list[tuple[list[int], int]]:
        """Return the same constraint as two of the form "at most k of these literals are true"."""
        literals = self.variables.tolist()
        return [(literals, self.bound), (list(map(neg, literals)), len(literals) - self.bound)]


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
        return replace(self, clauses=(units, *self.clauses))

    def with_clauses(self, *arrays: IntArray) -> "Formula":
        """Return the formula with more clauses after its own. It gains any variables that only they have."""
        variables = max([self.variables, *(int(np.abs(array).max(initial=0)) for array in arrays)])
        return replace(self, variables=variables, clauses=(*self.clauses, *arrays))


def by_length(clauses: Iterable[Sequence[int]]) -> list[IntArray]:
    """Group clauses by their length, and return an array for each length, shortest first.

    >>> [array.tolist() for array in by_length([[1, 2], [3], [4, 5]])]
    [[[3]], [[1, 2], [4, 5]]]
    """
    groups = defaultdict(list)
    for clause in clauses:
        groups[len(clause)].append(clause)
    return [np.array(group, np.int64) for _, group in sorted(groups.items())]


class Builder:
    """Collects the clauses and the cardinality constraints (*sums*) of a formula.

    The variables 1 to `projection` exist from the start. Set `tied` if one variable can occur in several places, as
    when a structure makes entries equal. Gates and sums that then repeat are made only once.
    """

    def __init__(self, projection: int, tied: bool) -> None:
        self._projection = projection
        self._top = projection
        self._tied = tied
        self._clauses: list[IntArray] = []
        self._sums: dict[object, Exactly] = {}
        self._gates: dict[int, int] = {}
        self._copies: dict[tuple[int, int], int] = {}

    def fresh(self, *shape: int) -> IntArray:
        """An array of new variables."""
        start = self._top + 1
        self._top = self._top + int(np.prod(shape))
        return np.arange(start, self._top + 1).reshape(shape)

    def add(self, *literals: IntArray) -> None:
        """Add a clause for each index of the arrays, which have one shape. Each array gives it one literal."""
        if literals[0].size:
            self._clauses.append(np.stack([part.ravel() for part in literals], axis=1))

    def _new_gates(self, a: IntArray, b: IntArray, differ: bool) -> IntArray:
        """Return a new variable for each index, defined as `a XOR b` if `differ` is set and otherwise as `a AND b`."""
        gates = self.fresh(*a.shape)
        if differ:
            defining: list[tuple[IntArray, ...]] = [(-gates, a, b), (-gates, -a, -b), (gates, -a, b), (gates, a, -b)]
        else:
            defining = [(-gates, a), (-gates, b), (gates, -a, -b)]
        for clause in defining:
            self.add(*clause)
        return gates

    def gates(self, a: IntArray, b: IntArray, differ: bool = False) -> IntArray:
        """Return a variable for each index that equals `a AND b`, or `a XOR b` if `differ` is set.

        A formula must use only one of the two kinds, since gates are remembered by their inputs alone.
        """
        if not self._tied:
            return self._new_gates(a, b, differ)
        keys, places = np.unique((np.minimum(a, b) << 32) | np.maximum(a, b), return_inverse=True)
        new = keys[~np.isin(keys, list(self._gates))]
        low, high = np.divmod(new, 1 << 32)
        made = low.copy()
        made[low != high] = self._new_gates(low[low != high], high[low != high], differ)
        if differ and (low == high).any():
            false = self.fresh(1)
            made[low == high] = false
            self.add(-false)
        self._gates |= zip(new.tolist(), made.tolist(), strict=True)
        return np.array([self._gates[key] for key in keys.tolist()], np.int64)[places].reshape(a.shape)

    def _copy(self, variable: int, number: int) -> int:
        """Return copy `number` of a variable, which clauses force to equal it. Copy 0 is the variable itself.

        A sum has no coefficients, so a variable that counts several times needs a copy for each further time.
        """
        if number and (variable, number) not in self._copies:
            both = np.array([variable, *self.fresh(1)])
            self.add(both, -both[::-1])
            self._copies[variable, number] = int(both[1])
        return self._copies[variable, number] if number else variable

    def exactly(self, variables: IntArray, bound: int) -> None:
        """Require that exactly `bound` of the variables are true."""
        if not self._tied:
            self._sums[len(self._sums)] = Exactly(variables, bound)
            return
        times = Counter(sorted(variables.tolist()))
        unit = gcd(bound, *times.values())
        terms = tuple(self._copy(variable, k) for variable, count in times.items() for k in range(count // unit))
        self._sums.setdefault((terms, bound // unit), Exactly(np.array(terms), bound // unit))

    def each_exactly(self, table: IntArray, bounds: IntArray) -> None:
        """Require that exactly `bounds[i]` of the variables in row i of the table are true, for each i."""
        for variables, bound in zip(table, bounds.tolist(), strict=True):
            self.exactly(variables, bound)

    def not_less(self, a: IntArray, b: IntArray) -> None:
        """Require each row of `a` to be lexicographically greater than or equal to the same row of `b`.

        The auxiliary variable `equal[i, k]` is true if the two rows i agree in the positions 0 to k.
        """
        self.add(a[:, 0], -b[:, 0])
        if a.shape[1] == 1:
            return
        equal = self.fresh(len(a), a.shape[1] - 1)
        self.add(-equal, a[:, 1:], -b[:, 1:])
        self.add(-equal, -a[:, :-1], b[:, :-1])
        self.add(-equal[:, 1:], equal[:, :-1])
        for agreeing in (a, -b):
            self.add(agreeing[:, 0], equal[:, 0])
            self.add(-equal[:, :-1], agreeing[:, 1:-1], equal[:, 1:])

    def formula(self, **options: bool) -> Formula:
        """Return the finished formula. `Formula` explains the options."""
        return Formula(self._top, self._projection, tuple(self._clauses), tuple(self._sums.values()), **options)
