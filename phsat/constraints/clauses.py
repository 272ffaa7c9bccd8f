"""A user's clauses from all sources, joined in one numbering of the variables.

The entries of the matrix come first, row by row from 1. Any other variable that the user names is one of their *own*
variables. These are renumbered to follow the entries without gaps, so that two sources never share one.

While a source is being read, its clauses are kept in a `Draft`, still in the user's own numbering.
"""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import isqrt
from typing import NamedTuple

import numpy as np

from phsat.core.errors import InputError
from phsat.core.stop import Stop
from phsat.formulas.cnf import by_card_enc
from phsat.formulas.formula import by_length
from phsat.matrices.problem import IntArray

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
        self.defined: set[int] = set()
        """The variables that a CNF may define: a counter's auxiliary ones, and any that occur with both signs."""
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
        numbers = np.unique(variables_of(self.arrays(), self.bounds))
        return {*numbers[numbers <= LARGEST_VARIABLE].tolist(), *map(repr, self.named)}

    def arrays(self) -> list[IntArray]:
        """The clauses, in an array for each length."""
        return by_length(self._clauses)


class Origin(NamedTuple):
    """How the own variables of one source of clauses were renumbered.

    `numbers` are the user's numbers for them, ascending. They became `first`, `first + 1`, and so on.
    """

    numbers: list[int]
    first: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Clauses:
    """A user's clauses and at-most bounds, for matrices of one size.

    Each array holds clauses of one length, one clause in each row. `variables` is the number of variables, entries
    included. The numbers above those of the entries have no gaps.
    """

    size: int
    variables: int
    plain: tuple[IntArray, ...]
    bounds: tuple[AtMost, ...]
    counters: tuple[IntArray, ...]
    """The same bounds encoded as clauses, with auxiliary variables."""
    origins: tuple[Origin, ...]

    @property
    def cells(self) -> int:
        return self.size * self.size

    @property
    def own_variables(self) -> int:
        """The number of variables that are not entries, including the auxiliary variables of the counters."""
        return self.variables - self.cells

    @property
    def arrays(self) -> tuple[IntArray, ...]:
        """All the constraints in CNF: the plain clauses, and the clauses that encode the bounds."""
        return (*self.plain, *self.counters)

    @cached_property
    def digest(self) -> str:
        """A hash of the clauses and bounds, by which a checkpoint recognises that it belongs to them."""
        digest = hashlib.sha256()
        parts = [(array, array.shape) for array in self.plain]
        parts += [(each.literals, (len(each.literals), "<=", each.bound)) for each in self.bounds]
        for literals, shape in parts:
            digest.update(repr(shape).encode() + literals.astype("<i8").tobytes())
        return digest.hexdigest()[:16]


def variables_of(clauses: Iterable[IntArray], bounds: Iterable[AtMost] = ()) -> IntArray:
    """Return the variable of every literal in some arrays of clauses and in some bounds, as one flat array."""
    parts = [*(array.ravel() for array in clauses), *(each.literals for each in bounds)]
    return np.abs(np.concatenate([np.zeros(0, np.int64), *parts]))


def renamed(literals: IntArray, names: IntArray) -> IntArray:
    """Replace each variable v by the literal `names[v]`. A negative literal becomes the negation of that."""
    return np.sign(literals) * names[np.abs(literals)]


def counters_for(bounds: list[AtMost], top: int, stop: Stop) -> list[IntArray]:
    """Return clauses that encode the bounds. Their auxiliary variables are numbered from `top + 1`."""
    clauses: list[list[int]] = []
    for each in bounds:
        stop.poll()
        if each.bound < 0:  # python-sat raises on an impossible bound.
            clauses.append([])
        elif each.bound < len(each.literals):
            for clause in by_card_enc("atmost", each.literals.tolist(), each.bound, top, "kmtotalizer", stop):
                stop.poll()
                top = max(top, *map(abs, clause))  # PySAT's own `nv` can be too low.
                clauses.append(clause)
    return by_length(clauses)


def _renumbered(literals: IntArray, cells: int, own: IntArray, first: int) -> IntArray:
    """Renumber the ascending variables `own` as `first`, `first + 1`, and so on. Those up to `cells` stay."""
    variables = np.abs(literals)
    return np.where(variables > cells, np.sign(literals) * (first + np.searchsorted(own, variables)), literals)


def joined(drafts: Iterable[Draft], size: int, stop: Stop) -> Clauses:
    """Join the drafts into one set of clauses. They share the entries, but never their own variables."""
    cells = size * size
    top = cells
    plain = []
    bounds = []
    origins = []
    for draft in drafts:
        stop.poll()
        arrays = draft.arrays()
        variables = variables_of(arrays, draft.bounds)
        own = np.unique(variables[variables > cells])
        plain += [_renumbered(array, cells, own, top + 1) for array in arrays]
        bounds += [AtMost(_renumbered(each.literals, cells, own, top + 1), each.bound) for each in draft.bounds]
        origins.append(Origin(own[own <= LARGEST_VARIABLE].tolist(), top + 1))
        top += len(own)
    counters = counters_for(bounds, top, stop)
    return Clauses(
        size=size,
        variables=int(variables_of(counters).max(initial=top)),
        plain=tuple(plain),
        bounds=tuple(bounds),
        counters=tuple(counters),
        origins=tuple(origins),
    )
