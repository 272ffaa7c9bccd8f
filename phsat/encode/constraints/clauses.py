"""A user's own clauses, in one numbering: the entries of a matrix row by row from 1, and then their own variables."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from phsat.encode.constraints.draft import LARGEST_VARIABLE, AtMost, Draft
from phsat.encode.formulas import card_enc
from phsat.matrices.problem import IntArray
from phsat.stop import Stop


class Origin(NamedTuple):
    """The variables that a user numbered in one source of clauses, ascending. They became `first` and those after."""

    numbers: list[int]
    first: int


@dataclass(frozen=True, eq=False, kw_only=True)
class Clauses:
    """Each array holds clauses of one length, one a row. No number up to `variables` is skipped above the entries."""

    size: int
    variables: int
    plain: tuple[IntArray, ...]
    bounds: tuple[AtMost, ...]
    counters: tuple[IntArray, ...]
    """The bounds as clauses."""
    origins: tuple[Origin, ...]

    @property
    def cells(self) -> int:
        return self.size * self.size

    @property
    def own_variables(self) -> int:
        """How many variables are no entries."""
        return self.variables - self.cells

    @property
    def arrays(self) -> tuple[IntArray, ...]:
        """Nothing but clauses, which say all."""
        return (*self.plain, *self.counters)

    @cached_property
    def digest(self) -> str:
        """Tells these clauses from others, for a checkpoint."""
        digest = hashlib.sha256()
        parts = [(array, array.shape) for array in self.plain]
        parts += [(each.literals, (len(each.literals), "<=", each.bound)) for each in self.bounds]
        for literals, shape in parts:
            digest.update(repr(shape).encode() + literals.astype("<i8").tobytes())
        return digest.hexdigest()[:16]


def by_length(clauses: Iterable[list[int]]) -> list[IntArray]:
    """Clauses in an array for each length.

    >>> [array.tolist() for array in by_length([[1, 2], [3], [4, 5]])]
    [[[3]], [[1, 2], [4, 5]]]
    """
    groups = defaultdict(list)
    for clause in clauses:
        groups[len(clause)].append(clause)
    return [np.array(group, np.int64) for _, group in sorted(groups.items())]


def literals_in(arrays: Iterable[IntArray]) -> IntArray:
    """All the literals of some arrays, end to end."""
    return np.concatenate([np.zeros(0, np.int64), *(array.ravel() for array in arrays)])


def renamed(literals: IntArray, names: IntArray) -> IntArray:
    """The literals with the literal `names[v]` in place of each variable v."""
    return np.sign(literals) * names[np.abs(literals)]


def _counters(bounds: list[AtMost], top: int, stop: Stop) -> Iterator[list[int]]:
    """Each bound as clauses, whose new variables come after `top`."""
    for each in bounds:
        stop.poll()
        if each.bound < 0:  # python-sat raises on an impossible bound.
            yield []
        elif each.bound < len(each.literals):
            for clause in card_enc.at_most(each.literals.tolist(), each.bound, top, "kmtotalizer", stop):
                stop.poll()
                top = max(top, *map(abs, clause))  # PySAT's own `nv` can be too low.
                yield clause


def _renumbered(literals: IntArray, cells: int, own: IntArray, first: int) -> IntArray:
    """The literals with the variables `own` numbered from `first` on."""
    variables = np.abs(literals)
    return np.where(variables > cells, np.sign(literals) * (first + np.searchsorted(own, variables)), literals)


def joined(drafts: Iterable[Draft], size: int, stop: Stop) -> Clauses:
    """The clauses of all the drafts. Each draft's own variables stay private to it."""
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
    counters = by_length(_counters(bounds, top, stop))
    return Clauses(
        size=size,
        variables=int(np.abs(literals_in(counters)).max(initial=top)),
        plain=tuple(plain),
        bounds=tuple(bounds),
        counters=tuple(counters),
        origins=tuple(origins),
    )


def conjunction(parts: list[Clauses]) -> Clauses:
    """The clauses of all the parts. Each part's own variables stay private to it."""
    if len(parts) == 1:
        return parts[0]
    stop = Stop()
    drafts = []
    for part in parts:
        draft = Draft("the conditions", stop)
        for array in part.plain:
            for clause in array.tolist():
                draft.add(clause)
        for each in part.bounds:
            draft.add_bound(each.literals.tolist(), each.bound)
        drafts.append(draft)
    return joined(drafts, parts[0].size, stop)
