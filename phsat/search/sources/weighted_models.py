"""Sorting the matrices that complete the designs into Hadamard classes, and checking the size of each class.

Each such matrix is a model of a cube, and has that cube's weight. Every Hadamard class contains a model, and the
weights of its models add up to the number of its matrices. The order of the class's automorphism group gives that
number too, by a different computation. The *mass check* tests that the two agree. Classes that share a fingerprint are
checked together.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.designs.cubes import DesignCube
from phsat.matrices.packed import Packed, checked, hadamard_parents
from phsat.matrices.problem import IntArray, Problem
from phsat.symmetry.classes.batch import ClassBatch
from phsat.symmetry.classes.mass import parents_per_matrix, rearrangements, require_some
from phsat.symmetry.classes.register import Register
from phsat.symmetry.groups.fingerprints import fingerprints

Models = list[list[int]]
"""The models of one cube. Each is the first block of a matrix's rows, packed; the design is the second block."""


def _checked_matrices(cube: DesignCube, models: Models) -> Packed:
    """Build the matrices of some models of a cube. Raise `MismatchError` if a model is invalid or repeated."""
    blocks = np.array(models, np.int64)
    is_descending = (blocks[:, :-1] > blocks[:, 1:]).all()
    has_first_row = cube.first_row is None or (blocks[:, 0] == cube.first_row).all()
    if not (is_descending and has_first_row):
        raise MismatchError("the backend gave a matrix that is not a model of its cube.")
    if len(set(map(tuple, models))) < len(models):
        raise MismatchError("the backend repeated a model.")
    design = np.tile(cube.design, (len(models), 1))
    return checked(np.ascontiguousarray(np.hstack([blocks, design]).T))


@dataclass
class _Alike:
    """The models whose +-1 parents share a fingerprint. They nearly always lie in one Hadamard class."""

    parents: list[IntArray] = field(default_factory=list)
    weight: Fraction = Fraction(0)
    """The sum of the models' weights."""
    by_groups: int = 0
    """How many +-1 matrices there are in the classes that have been found among them."""


class ClassFinder:
    """Collects models, and gives each Hadamard class once.

    A canonical form takes milliseconds and a fingerprint microseconds. So at first only the first model with each
    fingerprint gets a canonical form. The others get one only if the weights show that a class is still missing.
    """

    def __init__(self, order: int, stop: Stop) -> None:
        self._order = order
        self._stop = stop
        self._register = Register(1, stop)
        self._by_fingerprint: dict[int, _Alike] = defaultdict(_Alike)

    def add(self, solved: list[tuple[DesignCube, Models]]) -> Iterator[ClassBatch]:
        """Take in all the models of some cubes, and yield each class that has a new fingerprint."""
        batches = [_checked_matrices(cube, models) for cube, models in solved if models]
        if not batches:
            return
        weights = [cube.weight for cube, models in solved for _ in models]
        parents = hadamard_parents(np.concatenate(batches, axis=1))
        for parent, fingerprint, weight in zip(parents.T, fingerprints(parents).tolist(), weights, strict=True):
            alike = self._by_fingerprint[fingerprint]
            alike.parents.append(parent)
            alike.weight += weight
            if len(alike.parents) == 1:
                yield from self._class_if_new(parent, alike)

    def finish(self) -> Iterator[ClassBatch]:
        """Yield the classes that were hidden by sharing a fingerprint with another. Call this after the last `add`.

        Raise `MismatchError` unless the models of every fingerprint pass the mass check.
        """
        require_some(len(self._by_fingerprint))
        problem = Problem(self._order - 2)
        for alike in self._by_fingerprint.values():
            by_weights = alike.weight * parents_per_matrix(problem) / problem.orderings
            for parent in alike.parents[1:]:
                if alike.by_groups >= by_weights:
                    break
                yield from self._class_if_new(parent, alike)
            if alike.by_groups != by_weights:
                raise MismatchError(
                    f"the mass check fails: some classes hold {alike.by_groups} Hadamard matrices, "
                    f"but their models stand for {by_weights}."
                )

    def _class_if_new(self, parent: IntArray, alike: _Alike) -> Iterator[ClassBatch]:
        """Yield the class of `parent` if it is new, and add its number of matrices to `alike.by_groups`."""
        self._stop.poll()
        batch = parent[:, None].copy()
        found = self._register.add(batch)
        if len(found.firsts):
            alike.by_groups += rearrangements(self._order) // int(found.automorphisms[0])
            yield found.new_classes(batch)
