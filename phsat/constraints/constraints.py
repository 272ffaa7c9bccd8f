"""What a user requires of a matrix besides its Gram matrices: a structure, given cells, and clauses.

These constraints can be added to any encoding that has a variable for each entry. A structure can make several entries
share one variable, so the user's clauses are renumbered here to match.

`ConstraintChecker` tests finished matrices. It reads the constraints themselves, and not the formula that a search made
from them. So it can catch a fault in an encoding or in a solver.
"""

import threading
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from phsat.constraints.clauses import AtMost, Clauses, renamed, variables_of
from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.encoder import cell_literals, cell_variables
from phsat.formulas.formula import Formula, by_length
from phsat.matrices.arrays import UNKNOWN, slices
from phsat.matrices.packed import Packed, pack_rows, unpack
from phsat.matrices.problem import BoolArray, IntArray, Problem
from phsat.runtime.threads import in_background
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

    @property
    def moves(self) -> list[IntArray]:
        """The structure as permutations of the rows followed by the columns. There are none without a structure."""
        return self.structure.moves if self.structure else []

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
        named = variables_of(self._arrays, self.bounds)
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


VALUES_AT_ONCE = 1 << 22  # The number of literals times the number of matrices that are evaluated together.


def _values(batch: Packed, literals: IntArray) -> BoolArray:
    """Return the truth value of each literal in each matrix. The literals must be those of entries.

    The result has the shape of `literals`, with a further last axis for the matrices.
    """
    rows, columns = np.divmod(np.abs(literals) - 1, len(batch))
    shifts = (len(batch) - 1 - columns)[..., None]
    return ((batch[rows] >> shifts) & 1) == (literals > 0)[..., None]


def _keep_given_cells(given: IntArray, batch: Packed) -> BoolArray:
    changed = (batch ^ pack_rows(given == 1)[:, None]) & pack_rows(given != UNKNOWN)[:, None]
    return np.count_nonzero(changed, axis=0) == 0


class _ClauseTests:
    """The two tests of a user's clauses and bounds. Each tells, for each matrix of a batch, whether it passes."""

    def __init__(self, clauses: Clauses, stop: Stop) -> None:
        self._clauses = clauses
        self._stop = stop
        self._on_entries = [array[(np.abs(array) <= clauses.cells).all(axis=1)] for array in clauses.plain]
        self._bounds = [each for each in clauses.bounds if (np.abs(each.literals) <= clauses.cells).all()]
        self._session: Any = None
        self._lifetime = ExitStack()  # The solver lives as long as this object.
        self._lock = threading.Lock()

    def on_entries(self, batch: Packed) -> BoolArray:
        """Evaluate those clauses and bounds that contain only entries."""
        passed = np.ones(batch.shape[1], bool)
        room = max(1, VALUES_AT_ONCE // max(1, batch.shape[1]))
        for array in self._on_entries:
            for some in slices(len(array), max(1, room // max(1, array.shape[1]))):
                self._stop.poll()
                passed &= _values(batch, array[some]).any(axis=1).all(axis=0)
        for each in self._bounds:
            self._stop.poll()
            parts = slices(len(each.literals), room)
            passed &= sum(_values(batch, each.literals[some]).sum(axis=0) for some in parts) <= each.bound
        return passed

    @cached_property
    def _named(self) -> IntArray:
        """The entries that occur in the solver's clauses."""
        return np.intersect1d(variables_of(self._clauses.arrays), np.arange(self._clauses.cells + 1))

    def by_solver(self, batch: Packed) -> BoolArray:
        """Let MiniSat decide whether some values of the user's own variables satisfy all the clauses."""
        from phsat.backends.pysat import PysatSolver

        clauses = self._clauses

        def decide(stop: Stop) -> BoolArray:
            with self._lock:
                if not self._session:
                    formula = Formula(clauses.variables, clauses.cells, clauses.arrays, ())
                    self._session = self._lifetime.enter_context(PysatSolver("minisat22").load(formula, stop))
                self._session.stop = stop
                cases = np.where(_values(batch, self._named).T, self._named, -self._named)
                return np.array([self._session.decide(case.tolist()) for case in cases], bool)

        return in_background(decide, self._stop)  # A solver never runs on the main thread.


class ConstraintChecker:
    """Tests which 0/1 matrices satisfy the constraints."""

    def __init__(self, constraints: Constraints, stop: Stop) -> None:
        # The tests that apply, cheapest first. The key of each is the message for a matrix that fails it.
        self._tests: dict[str, Callable[[Packed], BoolArray]] = {}
        if constraints.given is not None:
            self._tests["it changes a given cell"] = partial(_keep_given_cells, constraints.given)
        if clauses := constraints.clauses:
            of_clauses = _ClauseTests(clauses, stop)
            self._tests["it breaks one of the clauses"] = of_clauses.on_entries
        if structure := constraints.structure:
            self._tests["it does not have the structure"] = lambda batch: structure.are_in(unpack(batch, np.int8))
        if clauses and (variables_of(clauses.plain, clauses.bounds) > clauses.cells).any():
            self._tests["no values of your own variables satisfy the clauses with it"] = of_clauses.by_solver

    def passing(self, batch: Packed) -> IntArray:
        """The indices of the matrices that meet the constraints."""
        indices = np.arange(batch.shape[1])
        for test in self._tests.values():
            indices = indices[test(batch[:, indices])]
        return indices

    def fault(self, batch: Packed) -> str | None:
        """Describe a constraint that some matrix of the batch violates. Return None if they all pass."""
        return next((fault for fault, test in self._tests.items() if not test(batch).all()), None)

    def checked(self, batch: Packed) -> Packed:
        """Return the batch unchanged, or raise `MismatchError` if a matrix in it violates a constraint."""
        if fault := self.fault(batch):
            raise MismatchError(f"the search gave a matrix, but {fault}.")
        return batch
