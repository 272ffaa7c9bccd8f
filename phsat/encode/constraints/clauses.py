"""A user's clauses from all sources, joined in one numbering of the variables.

The entries of the matrix come first, row by row from 1. Any other variable that the user names is one of their *own*
variables. These are renumbered to follow the entries without gaps, so that two sources never share one.
"""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phsat.encode.constraints.draft import LARGEST_VARIABLE, AtMost, Draft
from phsat.encode.formulas import card_enc
from phsat.encode.formulas.formula import by_length
from phsat.matrices.problem import IntArray
from phsat.stop import Stop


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


def literals_in(arrays: Iterable[IntArray]) -> IntArray:
    """Return all the literals of some arrays as one flat array."""
    return np.concatenate([np.zeros(0, np.int64), *(array.ravel() for array in arrays)])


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
            for clause in card_enc.clauses("atmost", each.literals.tolist(), each.bound, top, "kmtotalizer", stop):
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
        variables = np.abs(literals_in([*arrays, *(each.literals for each in draft.bounds)]))
        own = np.unique(variables[variables > cells])
        plain += [_renumbered(array, cells, own, top + 1) for array in arrays]
        bounds += [AtMost(_renumbered(each.literals, cells, own, top + 1), each.bound) for each in draft.bounds]
        origins.append(Origin(own[own <= LARGEST_VARIABLE].tolist(), top + 1))
        top += len(own)
    counters = counters_for(bounds, top, stop)
    return Clauses(
        size=size,
        variables=int(np.abs(literals_in(counters)).max(initial=top)),
        plain=tuple(plain),
        bounds=tuple(bounds),
        counters=tuple(counters),
        origins=tuple(origins),
    )
