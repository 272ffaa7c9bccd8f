"""What a user requires of a matrix besides its Gram matrices: a structure, given cells, and clauses.

These constraints can be added to any encoding that has a variable for each entry. A structure can make several entries
share one variable, so the user's clauses are renumbered here to match.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from phsat.encode.constraints.clauses import Clauses, literals_in, renamed
from phsat.encode.constraints.draft import AtMost
from phsat.encode.encodings.cells import cell_literals, cell_variables
from phsat.encode.formulas.formula import Formula, by_length
from phsat.matrices.problem import IntArray, Problem
from phsat.symmetry.structures.structure import Structure


def _tidied(clauses: IntArray) -> list[IntArray]:
    """Return equivalent clauses that every file format can hold: none is empty, and none has a variable twice.

    Empty clauses become two contradictory unit clauses. A clause that has a literal and its negation is dropped.
    """
    if not clauses.shape[1]:
        return [np.array([[1], [-1]])]
    repeats = (np.diff(np.sort(np.abs(clauses), axis=1), axis=1) == 0).any(axis=1)
    distinct = map(dict.fromkeys, clauses[repeats].tolist())
    shortened = [list(literals) for literals in distinct if not any(-literal in literals for literal in literals)]
    return [array for array in (clauses[~repeats], *by_length(shortened)) if len(array)]


@dataclass(frozen=True, eq=False, kw_only=True)
class Constraints:
    """The structure, the given cells and the clauses of one problem. Each of the three is optional."""

    problem: Problem
    structure: Structure | None = None
    given: IntArray | None = None
    """0 or 1 for each cell that is fixed, and anything else for an open one."""
    clauses: Clauses | None = None

    @property
    def cells(self) -> IntArray:
        """The variable of each entry."""
        return cell_variables(self.problem.size, self.structure)

    @property
    def own_variables(self) -> int:
        """The number of the user's variables that are not entries. In a formula they come last."""
        return self.clauses.own_variables if self.clauses else 0

    @cached_property
    def _names(self) -> IntArray:
        """A table from the numbering of `Clauses` to ours, in which `cells` come first and then the own variables."""
        own = self.cells.max() + 1 + np.arange(self.own_variables)
        return np.concatenate([[0], self.cells.ravel(), own])

    def _renamed(self, arrays: Iterable[IntArray]) -> list[IntArray]:
        return [each for array in arrays for each in _tidied(renamed(array, self._names))]

    @cached_property
    def plain(self) -> list[IntArray]:
        """The given cells as unit clauses, and the user's clauses without the bounds.

        The entries are numbered as in `cells`, and the user's own variables follow directly after them.
        """
        units = [] if self.given is None else cell_literals(self.given, self.structure)
        given = [np.array(units, np.int64).reshape(-1, 1)] if units else []
        return given + self._renamed(self.clauses.plain if self.clauses else ())

    @cached_property
    def bounds(self) -> list[AtMost]:
        """The user's at-most bounds, numbered in the same way as `plain`."""
        bounds = self.clauses.bounds if self.clauses else ()
        return [AtMost(renamed(each.literals, self._names), each.bound) for each in bounds]

    @cached_property
    def _arrays(self) -> list[IntArray]:
        return self.plain + self._renamed(self.clauses.counters if self.clauses else ())

    @cached_property
    def named_cells(self) -> IntArray:
        """`cells`, with 0 for each entry whose variable is in no clause and no bound."""
        named = np.abs(literals_in([*self._arrays, *(each.literals for each in self.bounds)]))
        return np.where(np.isin(self.cells, named), self.cells, 0)

    def added_to(self, formula: Formula, names: IntArray | None = None) -> Formula:
        """Return the formula with the given cells and the clauses added. The user's own variables come last.

        By default the formula must number the entries as `cells` does. Otherwise pass `names`, where `names[v]` is the
        formula's variable for the variable v of `cells`, and `names[0]` is 0.
        """
        entries = np.arange(self.cells.max() + 1) if names is None else names
        names = np.concatenate([entries, formula.variables + 1 + np.arange(self.own_variables)])
        return replace(
            formula,
            variables=formula.variables + self.own_variables,
            clauses=(*formula.clauses, *(renamed(array, names) for array in self._arrays)),
            repeats=formula.repeats or self.own_variables > 0,
        )
