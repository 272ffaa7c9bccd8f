"""Solving the arrangement encoding for one class, with one of two groups broken whole.

Breaking the group K of the constraints leaves one of each |K| arrangements. A class with the group G holds one matrix
for each |G| arrangements, so a model then stands for |K| / |G| matrices. Breaking G instead leaves one model a matrix.
"""

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property

import numpy as np

from phsat.backends.loop import blocking_clause
from phsat.backends.registry import Backend
from phsat.encode.constraints.constraints import Constraints
from phsat.encode.constraints.group import FormulaGroup
from phsat.encode.encodings.arrangement import Arrangement, Runs, encode_arrangement
from phsat.errors import MismatchError
from phsat.matrices.problem import IntArray
from phsat.stats import Tally
from phsat.stop import Stop
from phsat.symmetry.groups.chain import chain_of
from phsat.symmetry.groups.graphs import hadamard_graph, incidence_graph

Model = list[int]


class Goal(Enum):
    """What is wanted of each class."""

    ANY = auto()
    """One matrix, if it holds any."""
    NUMBER = auto()
    """How many matrices it holds."""
    ORBITS = auto()
    """Models from which the group of the constraints gives every matrix."""
    EACH = auto()
    """A model for each matrix."""


@dataclass(frozen=True, eq=False)
class Arranger:
    """What all the classes of one job share. It travels to the workers."""

    group: FormulaGroup
    backend: Backend
    goal: Goal
    descending: Runs = ()
    """Rows that must descend, with the goal `EACH`."""

    @property
    def constraints(self) -> Constraints:
        return self.group.constraints

    def _encoded(self, cells: IntArray, *, position_orbits: Runs = (), line_orbits: Runs = ()) -> Arrangement:
        constraints = self.constraints
        arrangement = encode_arrangement(
            constraints.problem,
            cells,
            position_orbits=position_orbits,
            line_orbits=line_orbits,
            descending=self.descending,
            skew=bool(constraints.structure and constraints.structure.is_skew),
        )
        names = np.pad(arrangement.names, (0, constraints.cells.max() + 1 - len(arrangement.names)))
        return replace(arrangement, formula=constraints.added_to(arrangement.formula, names))

    @cached_property
    def for_any_class(self) -> Arrangement:
        """With the group of the constraints broken. It asks only about the entries that they name, where it can."""
        constraints = self.constraints
        named = constraints.named_cells
        lists_signs = constraints.problem.signed and self.goal == Goal.ORBITS
        asks_all = constraints.structure or lists_signs or not named.any()
        return self._encoded(constraints.cells if asks_all else named, position_orbits=self.group.chain.orbits)

    @cached_property
    def _arrangements_of_a_model(self) -> int:
        """The group's order. For +-1 matrices, each sign that the formula leaves out or fixes doubles it."""
        problem = self.constraints.problem
        signs = 2 * problem.size - len(self.for_any_class.placed) + 1 if problem.signed else 0
        return self.group.chain.order << signs

    def breaks_the_class(self, automorphisms: int) -> bool:
        """Whether to break the class's own group. The larger group leaves fewer models."""
        if self.goal in (Goal.ANY, Goal.EACH):
            return self.goal == Goal.EACH
        return automorphisms > self._arrangements_of_a_model

    def weight(self, automorphisms: int) -> Fraction:
        """How many matrices a model stands for, in a class with a group of this order."""
        if self.breaks_the_class(automorphisms):
            return Fraction(1)
        return Fraction(self._arrangements_of_a_model, automorphisms)

    def for_class(self, matrix: IntArray, automorphisms: int) -> Arrangement:
        """The encoding that is used for one class."""
        if not self.breaks_the_class(automorphisms):
            return self.for_any_class
        size = len(matrix)
        if self.constraints.problem.signed:  # A line is two vertices, and the columns come first.
            chain = chain_of(hadamard_graph(1 - 2 * matrix), np.roll(np.arange(4 * size).reshape(-1, 2), size, axis=0))
        else:
            chain = chain_of(incidence_graph(matrix), np.arange(2 * size)[:, None])
        return self._encoded(self.constraints.cells, line_orbits=chain.orbits)

    def first_models(self, matrices: IntArray, tally: Tally | None, stop: Stop) -> Generator[Model | None, None, None]:
        """A model for each of some classes, or None. One formula serves them all."""
        arrangement = self.for_any_class
        cases = (literals.tolist() for literals in arrangement.assumptions(matrices))
        return self.backend.solver(tally).first_models(arrangement.formula, cases, stop)

    def models(
        self,
        arrangement: Arrangement,
        matrix: IntArray,
        known: Sequence[Model],
        most: int,
        tally: Tally | None,
        stop: Stop,
    ) -> tuple[list[Model], bool]:
        """At most so many models of one class besides the `known` ones, and whether there is no other."""
        formula = arrangement.formula.assuming(arrangement.assumptions(matrix[None])[0].tolist())
        if known:
            blocking = np.array([blocking_clause(formula, model) for model in known])
            formula = replace(formula, clauses=(*formula.clauses, blocking))
        found: list[Model] = []

        def collect(model: Model) -> bool:
            found.append(model)
            return len(found) < most

        is_finished = self.backend.solver(tally).enumerate(formula, collect, stop)
        if len({*map(tuple, known), *map(tuple, found)}) < len(known) + len(found):
            raise MismatchError("the backend repeated a model.")
        return found, is_finished
