"""Sorting a user's matrices into classes, and finding the permutations that prove two of them equivalent."""

from array import array
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from phsat.core.choices import UpTo
from phsat.core.errors import InputError, MismatchError
from phsat.core.stop import Stop
from phsat.matrices.arrays import Entries, are_equal
from phsat.matrices.packed import WORD_BITS, Packed, hadamard_parents, pack
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.matrices.steps import hadamard_parent
from phsat.symmetry.classes.distinct import ClassForm, isomorphism_forms
from phsat.symmetry.classes.register import Register
from phsat.symmetry.groups.graphs import ColouredGraph, hadamard_graph, incidence_graph

KEY_BYTES = 16


class Map(NamedTuple):
    """A rearrangement of a matrix's rows and columns.

    `rows` and `columns` hold positions, counted from 1. A negative position means that the row or column is also
    negated. The map takes A to the matrix R with R[i][j] = sign(rows[i]) sign(columns[j]) A[|rows[i]|][|columns[j]|].
    """

    rows: tuple[int, ...]
    columns: tuple[int, ...]


@dataclass(frozen=True)
class _Summary:
    """The fields of a `Membership` that are printed and compared."""

    number: int
    automorphisms: int
    up_to: str


@dataclass(frozen=True, repr=False, eq=False)
class Membership(_Summary):
    """The class of one matrix.

    `number` is the number of the class; classes are numbered from 1 as they first appear. `automorphisms` is the order
    of the matrix's group, and `up_to` is the equivalence that was used. `first` says whether the matrix is the first of
    its class.

    If maps were requested, `rows` and `columns` take the matrix to the first of its class, as in a `Map`. That first
    matrix also has `generators`, which generate its group.

    On request, `matrix` is the canonical matrix of the class, and `name` is its permanent name. `transpose_name` is the
    name of the transpose's class. `parent_name` is the name of the Hadamard class, and is None from generation 4 on.
    """

    first: bool = False
    rows: tuple[int, ...] | None = None
    columns: tuple[int, ...] | None = None
    generators: tuple[Map, ...] | None = None
    place: tuple[str | None, int] | None = None
    """The matrix's file, if it has one, and its number there."""
    name: str | None = None
    transpose_name: str | None = None
    parent_name: str | None = None
    matrix: IntArray | None = None


def checked_map(image: IntArray, matrix: IntArray, first: IntArray, signed: bool) -> Map:
    """Turn an isomorphism of graphs into the map from `matrix` to `first`, and check the map by applying it.

    `image` gives, for each vertex of the graph of `first`, its vertex in the graph of `matrix`. Set `signed` if the
    graphs are those for Hadamard equivalence. A wrong map raises MismatchError.
    """
    n = len(matrix)
    if signed:
        ends = image[: 4 * n : 2]
        columns, rows = ((ends // 2 % n + 1) * (1 - 2 * (ends % 2))).reshape(2, n)
    else:
        rows, columns = (image[: 2 * n] % n + 1).reshape(2, n)
    moved = np.outer(np.sign(rows), np.sign(columns)) * matrix[np.ix_(abs(rows) - 1, abs(columns) - 1)]
    if not are_equal(moved, first) or len({*abs(rows)}) < n or len({*abs(columns)}) < n:
        raise MismatchError("a map between two matrices of one class is wrong.")
    return Map(tuple(rows.tolist()), tuple(columns.tolist()))


def _key(form: ClassForm, up_to: str) -> bytes:
    return up_to.encode() + form.canonical_key()[:KEY_BYTES]


@dataclass
class Classifier:
    """Sorts matrices into classes, and numbers the classes in the order in which they first appear.

    With no `up_to`, +-1 matrices are taken up to Hadamard equivalence and the others up to isomorphism.
    """

    up_to: str | None
    maps: bool
    jobs: int
    stop: Stop

    def __post_init__(self) -> None:
        if self.up_to not in (None, UpTo.ISOMORPHISM, UpTo.HADAMARD):
            raise InputError(f"matrices are classified up to isomorphism or hadamard, not {self.up_to!r}.")
        self.count = 0
        """The number of classes so far."""
        self._by_order: dict[int, tuple[Register, array[int]]] = {}
        """For Hadamard classes of packed matrices, by order: a register, and our number for each of its classes."""
        self._by_form: dict[bytes, tuple[int, int]] = {}
        """For all other classes, by equivalence and canonical key: the class's number and its group's order."""
        self._firsts: dict[int, tuple[IntArray, IntArray]] = {}
        """For maps: the first matrix of each class, and the canonical labels of its graph."""
        self._lone: tuple[ClassForm, str] | None = None
        """The first form and its equivalence, as long as it is the only one and its key has not been computed."""

    def equivalence(self, is_signs: bool) -> str:
        """Return the equivalence that is used for +-1 matrices if `is_signs`, and otherwise for 0/1 matrices."""
        return str(self.up_to or (UpTo.HADAMARD if is_signs else UpTo.ISOMORPHISM))

    def add(self, problem: Problem, stack: Entries) -> Iterator[Membership]:
        """Classify a stack of valid matrices of one size and generation, and yield the class of each.

        For Hadamard equivalence, the generation must be at most 1, and the blocks must be in order.
        """
        up_to = self.equivalence(problem.signed)
        if up_to == UpTo.HADAMARD and problem.generation > 1:
            raise InputError(
                "from generation 4 on a matrix can have several parents: it is classified up to isomorphism only."
            )
        bits = stack < 0 if problem.signed else stack
        if up_to == UpTo.HADAMARD and not self.maps and problem.order % 4 == 0 and problem.order <= WORD_BITS:
            return self._registered(hadamard_parents(pack(bits)))
        if up_to == UpTo.ISOMORPHISM and not self.maps and problem.size <= MAX_SEARCH_SIZE:
            return (self._membership(form, up_to) for form in isomorphism_forms(pack(bits), self.jobs, self.stop))
        return (self._by_graph(matrix.astype(np.int64), problem.signed, up_to) for matrix in bits)

    def _registered(self, parents: Packed) -> Iterator[Membership]:
        """Yield the Hadamard class of each packed +-1 matrix, and give new classes the next numbers."""
        if len(parents) not in self._by_order:
            self._by_order[len(parents)] = Register(self.jobs, self.stop), array("q")
        register, numbers = self._by_order[len(parents)]
        found = register.add(parents)
        for own_number, automorphisms in zip(found.classes.tolist(), found.automorphisms.tolist(), strict=True):
            is_new = own_number == len(numbers)
            if is_new:
                self.count += 1
                numbers.append(self.count)
            yield Membership(numbers[own_number], automorphisms, UpTo.HADAMARD.value, first=is_new)

    def _by_graph(self, matrix: IntArray, is_signs: bool, up_to: str) -> Membership:
        """Classify a matrix that is too large to pack, or whose maps are wanted. With `is_signs`, a 1 stands for -1."""
        if up_to == UpTo.HADAMARD:  # The maps act on the parent.
            matrix = 1 - 2 * matrix if is_signs else hadamard_parent(matrix)
            graph = hadamard_graph(matrix, self.stop)
        else:
            graph = incidence_graph(matrix, self.stop)
        found = self._membership(graph, up_to)
        return self._with_maps(found, matrix, graph) if self.maps else found

    def _membership(self, form: ClassForm, up_to: str) -> Membership:
        """Return the class of the matrix that has this form, and record the class if it is new.

        A single matrix needs no canonical key. So the first is stored under an empty key until a second comes.
        """
        if self._lone:
            self._by_form[_key(*self._lone)] = self._by_form.pop(b"")
        self._lone = None if self._by_form else (form, up_to)
        key = b"" if self._lone else _key(form, up_to)
        is_new = key not in self._by_form
        if is_new:
            self.count += 1
            self._by_form[key] = self.count, form.group_order()
        return Membership(*self._by_form[key], up_to, first=is_new)

    def _with_maps(self, found: Membership, matrix: IntArray, graph: ColouredGraph) -> Membership:
        """Add the map to the first matrix of the class. For that first matrix, also add the generators of its group."""
        signed = found.up_to == UpTo.HADAMARD
        first, labels = self._firsts.setdefault(found.number, (matrix.astype(np.int8), graph.labels))
        rows, columns = checked_map(np.argsort(graph.labels)[labels], matrix, first, signed)
        generators = None
        if found.first:
            generators = tuple(checked_map(image, matrix, matrix, signed) for image in graph.generators())
        return replace(found, rows=rows, columns=columns, generators=generators)
