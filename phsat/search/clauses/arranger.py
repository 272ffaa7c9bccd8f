"""Solving the arrangement encoding for one class, with complete symmetry breaking for one of two groups.

An *arrangement* is an order of a matrix's rows and columns. Let K be the symmetry group of the constraints, and G the
automorphism group of the matrix. Breaking K leaves one model for every |K| arrangements, and every |G| arrangements
give the same matrix. So a model then stands for |K| / |G| matrices. Breaking G instead leaves exactly one model for
each matrix.

The search sends two kinds of task to its workers. Each covers some isomorphism classes, given as one packed matrix each
in `classes`. In a search they all lie in one Hadamard class, whose number is `parent`. `phsat.search.tasks.Question`
describes their methods.
"""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from phsat.backends.registry import Backend
from phsat.blocking_loop import without_models
from phsat.constraints.constraints import ConstraintChecker, Constraints
from phsat.constraints.group import FormulaGroup
from phsat.core.errors import MismatchError
from phsat.core.outcome import Tally
from phsat.core.stop import Stop
from phsat.encodings.arrangement import Arrangement, Runs, encode_arrangement
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, pack, select, unpack
from phsat.matrices.problem import IntArray
from phsat.search.tasks import Question
from phsat.symmetry.groups.chain import chain_of
from phsat.symmetry.groups.graphs import hadamard_graph, incidence_graph

Model = list[int]


class Goal(Enum):
    """What the solver is asked to find for each class."""

    ANY = auto()
    """One matrix that satisfies the constraints, if there is any."""
    NUMBER = auto()
    """The number of matrices that satisfy the constraints."""
    ORBITS = auto()
    """Enough models that their orbits under the group of the constraints cover all those matrices."""
    EACH = auto()
    """One model for each of those matrices."""


@dataclass(frozen=True, eq=False)
class Arranger:
    """Builds and solves the arrangement formulas for all the classes of one job. It is sent to workers."""

    group: FormulaGroup
    backend: Backend
    goal: Goal
    descending: Runs = ()
    """Sets of rows that must be in descending order. They are used only with the goal `EACH`."""

    @property
    def constraints(self) -> Constraints:
        return self.group.constraints

    def _encoded(self, cells: IntArray, **orbits: Runs) -> Arrangement:
        """Build the arrangement encoding for the entries in `cells`, and add the job's constraints to it.

        Pass `position_orbits` to break the group of the constraints, or `line_orbits` to break that of the class.
        """
        constraints = self.constraints
        arrangement = encode_arrangement(
            constraints.problem,
            cells,
            descending=self.descending,
            skew=bool(constraints.structure and constraints.structure.is_skew),
            **orbits,
        )
        names = np.pad(arrangement.names, (0, constraints.cells.max() + 1 - len(arrangement.names)))
        return replace(arrangement, formula=constraints.added_to(arrangement.formula, names))

    @cached_property
    def for_any_class(self) -> Arrangement:
        """The encoding that breaks the group of the constraints, and therefore serves every class.

        Where possible, it encodes only the entries that the constraints mention.
        """
        constraints = self.constraints
        named = constraints.named_cells
        lists_signs = constraints.problem.signed and self.goal == Goal.ORBITS
        asks_all = constraints.structure or lists_signs or not named.any()
        return self._encoded(constraints.cells if asks_all else named, position_orbits=self.group.chain.orbits)

    @cached_property
    def _arrangements_of_a_model(self) -> int:
        """How many arrangements one model of `for_any_class` stands for.

        This is the order of the group of the constraints. For +-1 matrices it is doubled for each sign that the formula
        leaves out or fixes.
        """
        problem = self.constraints.problem
        signs = 2 * problem.size - len(self.for_any_class.placed) + 1 if problem.signed else 0
        return self.group.chain.order << signs

    def breaks_the_class(self, automorphisms: int) -> bool:
        """Whether to break the class's own group, of order `automorphisms`, and not that of the constraints.

        The goals `ANY` and `EACH` leave no choice. Otherwise the larger group is broken, since that leaves fewer
        models.
        """
        if self.goal in (Goal.ANY, Goal.EACH):
            return self.goal == Goal.EACH
        return automorphisms > self._arrangements_of_a_model

    def weight(self, automorphisms: int) -> Fraction:
        """How many matrices a model stands for, in a class with a group of this order."""
        if self.breaks_the_class(automorphisms):
            return Fraction(1)
        return Fraction(self._arrangements_of_a_model, automorphisms)

    def for_class(self, matrix: IntArray, automorphisms: int) -> Arrangement:
        """Return the encoding for the class of `matrix`: the shared one, or one that breaks the class's own group."""
        if not self.breaks_the_class(automorphisms):
            return self.for_any_class
        size = len(matrix)
        if self.constraints.problem.signed:  # Each row or column has two vertices, and the columns come first.
            chain = chain_of(hadamard_graph(1 - 2 * matrix), np.roll(np.arange(4 * size).reshape(-1, 2), size, axis=0))
        else:
            chain = chain_of(incidence_graph(matrix), np.arange(2 * size)[:, None])
        return self._encoded(self.constraints.cells, line_orbits=chain.orbits)

    def models(
        self,
        arrangement: Arrangement,
        matrix: IntArray,
        known: Sequence[Model],
        most: int,
        tally: Tally | None,
        stop: Stop,
    ) -> tuple[list[Model], bool]:
        """Find up to `most` models of one class besides the `known` ones.

        Return them, and whether the solver has shown that there are no more.
        """
        formula = arrangement.formula.assuming(arrangement.assumptions(matrix[None])[0].tolist())
        found, is_finished = self.backend.solver(tally).models(without_models(formula, known), most, stop)
        if len({*map(tuple, known), *map(tuple, found)}) < len(known) + len(found):
            raise MismatchError("the backend repeated a model.")
        return found, is_finished


AT_A_TIME = 2048  # Matrices that are unpacked together.
GROWTH = 4  # While a class has more models, each follow-up task may raise the number known by this factor.


@dataclass(frozen=True, eq=False, kw_only=True)
class WhichHold(Question):
    """The task of deciding which classes have a matrix that satisfies the constraints.

    The answer has a list for each class that does: its index, followed by the packed rows of one such matrix. With
    `one_is_enough`, the task stops at the first such class.
    """

    arranger: Arranger
    classes: Packed
    automorphisms: list[int]
    """The order of each class's group, or with `one_is_enough` that of their Hadamard class's group."""
    parent: int
    one_is_enough: bool

    @property
    def released_key(self) -> bytes:
        return self.classes.astype("<i8").tobytes()

    def answer(self, tally: Tally | None, stop: Stop) -> list[list[int]]:
        matrices = unpack(self.classes)
        arrangement = self.arranger.for_any_class  # One formula serves all, since each matrix is given as assumptions.
        cases = (literals.tolist() for literals in arrangement.assumptions(matrices))
        models = {}
        with closing(self.arranger.backend.solver(tally).first_models(arrangement.formula, cases, stop)) as found:
            for index, model in enumerate(found):
                if model is not None:
                    models[index] = model
                if models and self.one_is_enough:
                    break
        if not models:
            return []
        batch = pack(arrangement.decode(matrices[list(models)], list(models.values())))
        return np.c_[list(models), ConstraintChecker(self.arranger.constraints, stop).checked(batch).T].tolist()


@dataclass(frozen=True, eq=False, kw_only=True)
class AllModels(Question):
    """The task of enumerating the models of some classes, one class after another, until `most` have been found.

    The answer has a dictionary for each class that was reached. `count` is the number of new models, and `is_finished`
    says that the class has no more. `models` lists them, except for a finished class in a count, where it is empty.
    """

    arranger: Arranger
    classes: Packed
    automorphisms: list[int]
    parent: int
    most: int
    known: tuple[Model, ...] = ()
    """The models of the first class that earlier tasks have found."""

    @property
    def released_key(self) -> bytes:
        return self.classes.astype("<i8").tobytes() + repr((self.most, self.known)).encode()

    def answer(self, tally: Tally | None, stop: Stop) -> list[dict[str, Any]]:
        arranger = self.arranger
        checker = ConstraintChecker(arranger.constraints, stop)
        parts: list[dict[str, Any]] = []
        room = self.most
        for matrix, automorphisms in zip(unpack(self.classes), self.automorphisms, strict=True):
            arrangement = arranger.for_class(matrix, automorphisms)
            models, is_finished = arranger.models(arrangement, matrix, () if parts else self.known, room, tally, stop)
            for some in slices(len(models), AT_A_TIME):
                checker.checked(pack(arrangement.decode(matrix[None], models[some])))
            is_needed = arranger.goal != Goal.NUMBER or not is_finished
            parts.append({"count": len(models), "is_finished": is_finished, "models": models if is_needed else []})
            room -= len(models)
            if not is_finished:
                break
        return parts

    def following(self, parts: list[dict[str, Any]]) -> "AllModels | None":
        """Return the task that continues from the class at which this one stopped, or None if all are finished."""
        if parts[-1]["is_finished"]:
            return None
        last = len(parts) - 1
        known = (*(self.known if last == 0 else ()), *parts[-1]["models"])
        return replace(
            self,
            classes=select(self.classes, slice(last, None)),
            automorphisms=self.automorphisms[last:],
            most=max(self.most, (GROWTH - 1) * len(known)),
            known=known,
        )
