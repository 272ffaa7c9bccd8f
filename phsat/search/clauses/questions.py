"""The two kinds of task that a search by arrangement sends to its workers.

Each covers some isomorphism classes, given as one packed matrix each in `classes`. In a search they all lie in one
Hadamard class, whose number is `parent`. `phsat.search.tasks.Question` describes the methods.
"""

from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from phsat.encode.constraints.checking import ConstraintChecker
from phsat.matrices.packed import Packed, pack, select, unpack
from phsat.search.clauses.arranger import Arranger, Goal, Model
from phsat.search.tasks import Question
from phsat.stats import Tally
from phsat.stop import Stop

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
        models = {}
        with closing(self.arranger.first_models(matrices, tally, stop)) as found:
            for index, model in enumerate(found):
                if model is not None:
                    models[index] = model
                if models and self.one_is_enough:
                    break
        if not models:
            return []
        batch = pack(self.arranger.for_any_class.decode(matrices[list(models)], list(models.values())))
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
            for start in range(0, len(models), AT_A_TIME):
                checker.checked(pack(arrangement.decode(matrix[None], models[start : start + AT_A_TIME])))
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
