"""The permanent names of classes. `docs/names.md` defines them, and promises that they never change."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from phsat.choices import UpTo
from phsat.matrices.packed import Packed, hadamard_parents, select, transposed
from phsat.matrices.problem import Problem
from phsat.stop import Stop
from phsat.symmetry.classes.canonical import canonical_matrices, canonical_parents, in_generation, parents_of
from phsat.symmetry.classes.register import Register

DIGITS = 20
AT_A_TIME = 1024  # Matrices that are unpacked into text together, to be hashed.
# Up to this order, Hadamard classes are recognised by their *descendants*, which are their matrices of generation 0.
# Those fall into only about a thousand isomorphism classes.
LARGEST_WITH_FEW_DESCENDANTS = 24
FEW = 200  # For up to this many matrices, igraph is quicker than loading the kernel of `_by_descendants`.


class Names(NamedTuple):
    """A list for each name field of `jsonl`, with an item for each matrix of a batch."""

    name: Sequence[str]
    transpose_name: Sequence[str]
    parent_name: Sequence[str | None]
    """None from generation 2 on, where a matrix can have several parents."""


class Named(NamedTuple):
    """The canonical matrices of a batch, in its own generation, and the names of their classes."""

    matrices: Packed
    names: Names


def _digest_names(prefix: str, batch: Packed) -> list[str]:
    """Name each matrix by `prefix` and the start of the SHA-256 digest of its entries, written as digits row by row."""
    size, count = batch.shape
    names = []
    for start in range(0, count, AT_A_TIME):
        words = batch[:, start : start + AT_A_TIME].T.astype(">i8", order="C")
        bits = np.unpackbits(words[:, :, None].view(np.uint8), axis=2)[:, :, 64 - size :]
        entries = (bits + ord("0")).reshape(len(words), size * size)
        names += [f"{prefix}-{hashlib.sha256(each.data).hexdigest()[:DIGITS]}" for each in entries]
    return names


def names_of(canonical: Packed, problem: Problem, up_to: str) -> list[str]:
    """Return the name of each matrix's class. The matrices must be canonical, as `canonical_matrices` gives them.

    A Hadamard class is named after its canonical matrix of generation 0. A canonical matrix of generation 1 is that
    matrix without its first row and column. The removed row and column have their ones first, as in equation (2.1) of
    Sharipov's paper. So they can be restored exactly, and both generations give the same name.

    >>> names_of(np.array([[0b100110, 0b010101, 0b001011, 0b110011, 0b101101, 0b011110]]).T, Problem(6), "isomorphism")
    ['m6-7a9016c62594b7ee344c']
    """
    if up_to == UpTo.HADAMARD:
        return _digest_names(f"H{problem.order}", parents_of(canonical, problem)[1:])
    return _digest_names(f"m{problem.size}", canonical)


class _HadamardClasses:
    """Finds the canonical matrices of +-1 matrices of one order. It searches each class only once."""

    def __init__(self, order: int, jobs: int, stop: Stop) -> None:
        self._order = order
        self._jobs = jobs
        self._stop = stop
        self._register = Register(jobs, stop)
        self._canonical: list[bytes] = []
        """The rows of each class's canonical matrix, by its number in the register."""
        self._class_of_descendant: dict[bytes, int] = {}
        self._matrices_met = 0

    def canonical(self, parents: Packed) -> Packed:
        """Return the same as `canonical_parents`, but reuse the results for classes that have been met before."""
        if self._order <= 2:
            return canonical_parents(parents, self._jobs, self._stop)
        self._matrices_met += parents.shape[1]
        descendants_are_quicker = self._order <= LARGEST_WITH_FEW_DESCENDANTS and self._matrices_met > FEW
        numbers = self._by_descendants(parents) if descendants_are_quicker else self._by_register(parents)
        joined = b"".join(self._canonical[number] for number in numbers)
        return np.frombuffer(joined, np.int64).reshape(-1, self._order).T.copy()

    def _by_register(self, parents: Packed) -> list[int]:
        """Return the number of each matrix's class, and compute and store the canonical matrices of new classes."""
        found = self._register.add(parents)
        new = canonical_parents(select(parents, found.firsts), self._jobs, self._stop)
        self._canonical += [rows.tobytes() for rows in new.T]
        return found.classes.tolist()

    def _by_descendants(self, parents: Packed) -> list[int]:
        """A faster `_by_register` for small orders, where the groups are so large that the register would call igraph.

        Two +-1 matrices are equivalent if their descendants of generation 0 are isomorphic. Isomorphism is quick to
        test, so the register is asked only once for each isomorphism class of descendants.
        """
        problem = Problem(self._order - 1, 0)
        descendants = in_generation(parents, problem)
        canonical = canonical_matrices(descendants, problem, UpTo.ISOMORPHISM, self._jobs, self._stop)
        keys = [rows.tobytes() for rows in canonical.T]
        unknown = {key: index for index, key in enumerate(keys) if key not in self._class_of_descendant}
        if unknown:
            numbers = self._by_register(select(parents, list(unknown.values())))
            self._class_of_descendant.update(zip(unknown, numbers, strict=True))
        return [self._class_of_descendant[key] for key in keys]


class Namer:
    """Names the classes of one problem's matrices, batch after batch.

    The matrices must meet the conditions of `canonical_matrices`. A namer remembers the Hadamard classes that it has
    met. So only one thread at a time may use it, and it must not be used again after a stop has interrupted it.
    """

    def __init__(self, problem: Problem, up_to: str, jobs: int, stop: Stop) -> None:
        self._problem = problem
        self._up_to = up_to
        self._jobs = jobs
        self._stop = stop
        self._hadamard_classes = _HadamardClasses(problem.order, jobs, stop)
        self._name_of_parent: dict[int, str] = {}

    def named(self, batch: Packed, parents: Sequence[int] | None = None) -> Named:
        """Return each matrix's canonical matrix, and the names of its class, its transpose's class and its parent's.

        A caller that knows which matrices share a Hadamard class can pass `parents`, with a number for each matrix.
        Equal numbers must mean the same Hadamard class, in all batches. This saves time if `up_to` is `isomorphism`.
        """
        problem = self._problem
        if self._up_to == UpTo.HADAMARD:
            signs = parents_of(batch, problem)
            canonical = in_generation(self._hadamard_classes.canonical(signs), problem)
            transposes = in_generation(self._hadamard_classes.canonical(transposed(signs)), problem)
        else:
            canonical = canonical_matrices(batch, problem, self._up_to, self._jobs, self._stop)
            transposes = canonical_matrices(transposed(batch), problem, self._up_to, self._jobs, self._stop)
        names = names_of(canonical, problem, self._up_to)
        parent_names = names if self._up_to == UpTo.HADAMARD else self._parent_names(batch, parents)
        return Named(canonical, Names(names, names_of(transposes, problem, self._up_to), parent_names))

    def _parent_names(self, batch: Packed, parents: Sequence[int] | None) -> Sequence[str | None]:
        """Return the name of each matrix's Hadamard class, or None from generation 2 on. `parents` is as in `named`."""
        if self._problem.generation > 1:
            return [None] * batch.shape[1]
        if parents is None:
            return self._hadamard_names(batch)
        unknown = {number: index for index, number in enumerate(parents) if number not in self._name_of_parent}
        if unknown:
            names = self._hadamard_names(select(batch, list(unknown.values())))
            self._name_of_parent.update(zip(unknown, names, strict=True))
        return [self._name_of_parent[number] for number in parents]

    def _hadamard_names(self, batch: Packed) -> list[str]:
        canonical = self._hadamard_classes.canonical(hadamard_parents(batch))
        return names_of(canonical, Problem(len(canonical), -1), UpTo.HADAMARD)
