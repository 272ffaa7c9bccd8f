"""The permanent names of classes. docs/enumerating.md defines them, and promises that they never change.

A name is made from the class's *canonical matrix*: its largest member, when the entries are read row by row as one
binary number.

For an isomorphism class that is the largest reordering, which `largest.py` finds. For a Hadamard class it is the
largest matrix of generation 0, so the search must also choose the row and the column at which to normalise. These are
called the border row and the border column.

Once the columns are sorted, every choice gives the same first two rows. To see what the third row will be, multiply
four rows of the +-1 matrix entry by entry: the border row, and the three rows that are put first. Count the entries of
this product that equal its entry in the border column. The smaller that count, the larger the third row. So the search
starts only from the sets of four rows in whose product one sign is as rare as possible without being absent, and from
the border columns that have this sign.
"""

import hashlib
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from phsat.core.choices import UpTo
from phsat.core.stop import Stop
from phsat.matrices.arrays import slices
from phsat.matrices.packed import Packed, hadamard_parents, pack_rows, select, signs_of, transposed, unpack
from phsat.matrices.problem import IntArray, Problem
from phsat.runtime.threads import ordered_map
from phsat.symmetry.classes.descendants import HadamardClass, first_descendants
from phsat.symmetry.classes.largest import NO_BOUND, largest_matrices, pruned_search, room_for, search_normalisations
from phsat.symmetry.classes.register import Register

SMALLEST_WITH_SMALL_GROUPS = 28  # Below this order all groups are large, so few normalisations differ.
MOST_WORK = 1 << 22  # States in one call of the kernel, which is some tenths of a second.
LEAST_WORK_OF_A_COLUMN = 64  # For each column of a start: 4 border rows, with 1 + 3 + 6 + 6 states each.
MOST_TIES = 500  # With more automorphisms than this, it is faster to have igraph find the group first.


@lru_cache(maxsize=2)
def _quadruples(order: int) -> tuple[IntArray, IntArray]:
    """Return every set of four rows i < j < k < l, as the two arrays i * order + j and k * order + l."""
    lower, upper = np.triu_indices(order, 1)
    pairs = lower * order + upper
    first, second = np.nonzero(upper[:, None] < lower)
    return pairs[first], pairs[second]


def _best_starts(parent: IntArray) -> IntArray:
    """Return the sets of four rows that can give the largest third row, each with the border columns that do so.

    Each row of the result has two bit masks: the four rows, and the columns.
    """
    order = len(parent)
    first, second = _quadruples(order)
    pair_products = (parent[:, None] ^ parent).ravel()
    products = pair_products[first] ^ pair_products[second]
    minus = np.bitwise_count(products.view(np.uint64))
    rarer = np.minimum(minus, order - minus)
    rarest = int(rarer[rarer > 0].min())
    every_column = pack_rows(np.ones(order))
    starts = []
    for count, negation in ((rarest, 0), (order - rarest, every_column)):  # If the counts are equal, both signs serve.
        chosen = np.flatnonzero(minus == count)
        rows = np.array([*np.divmod(first[chosen], order), *np.divmod(second[chosen], order)])
        starts.append(np.stack([(1 << rows).sum(axis=0), products[chosen] ^ negation], axis=1))
    return np.concatenate(starts)


def _without_the_group(parent: IntArray) -> tuple[IntArray, bool]:
    """Try to find the canonical matrix of a Hadamard class quickly, without computing its automorphism group.

    Returns a lower bound on the canonical matrix, and whether the search finished. If it did, the bound is that matrix.
    """
    order = len(parent)
    best = np.full(order - 1, NO_BOUND)
    if order < SMALLEST_WITH_SMALL_GROUPS:
        return best, False
    starts = _best_starts(parent)
    if int(np.bitwise_count(starts[:, 1].view(np.uint64)).sum()) * LEAST_WORK_OF_A_COLUMN > MOST_WORK:
        return best, False
    return best, search_normalisations(parent, starts, best, room_for(order - 1), MOST_WORK, MOST_TIES)


def _with_the_group(parent: IntArray, best: IntArray, stop: Stop) -> IntArray:
    """Find the canonical matrix of a Hadamard class by trying one normalisation from each orbit of its group.

    `best` is a lower bound on the result, and prunes the search.
    """
    own_class = HadamardClass(signs_of(parent))
    leaders, _ = own_class.orbits(0, stop)
    for rows in own_class.descendants(leaders, 0).T:
        best = pruned_search(rows, [range(len(rows))], best, stop)
    return best


def canonical_parents(parents: Packed, jobs: int, stop: Stop) -> Packed:
    """Return the canonical matrix of each Hadamard matrix's class, as a packed, normalised +-1 matrix.

    Its first row is all +1, which is the word 0.
    """
    order = len(parents)
    canonical = np.zeros_like(parents, order="C")
    if order <= 2:  # There is only one normalised matrix.
        canonical[1:] = 1
        return canonical
    each = np.ascontiguousarray(parents.T)
    with closing(ordered_map(_without_the_group, each, min(jobs, len(each)))) as attempts:
        for index, (best, is_finished) in enumerate(attempts):
            stop.poll()
            canonical[1:, index] = best if is_finished else _with_the_group(each[index], best, stop)
    return canonical


def parents_of(batch: Packed, problem: Problem) -> Packed:
    """Return the +-1 parents of matrices of generation 0 or 1. Matrices that are +-1 already are returned unchanged."""
    return batch if problem.signed else hadamard_parents(batch)


DIGITS = 20
AT_A_TIME = 1024  # Matrices that are unpacked into text together, to be hashed.


class Named(NamedTuple):
    """The canonical matrices of a batch, in its own generation, and the names of their classes."""

    matrices: Packed
    names: dict[str, Sequence[str | None]]
    """A list for each name field of `jsonl`. From generation 2 on, `parent_name` is None unless `designs` is given."""


def _digest_names(prefix: str, batch: Packed) -> list[str]:
    """Name each matrix by `prefix` and the start of the SHA-256 digest of its entries, written as digits row by row."""
    names = []
    for some in slices(batch.shape[1], AT_A_TIME):
        entries = unpack(batch[:, some], np.uint8) + ord("0")
        names += [f"{prefix}-{hashlib.sha256(each.tobytes()).hexdigest()[:DIGITS]}" for each in entries]
    return names


def names_of(canonical: Packed, problem: Problem, up_to: str) -> list[str]:
    """Return the name of each matrix's class. The matrices must be canonical, as `Namer.canonical` gives them.

    A Hadamard class is named after its canonical matrix of generation 0. A canonical matrix of generation 1 is that
    matrix without its first row and column. The removed row and column have their ones first, as in equation (2.1) of
    Sharipov's paper. So they can be restored exactly, and both generations give the same name.

    >>> names_of(np.array([[0b100110, 0b010101, 0b001011, 0b110011, 0b101101, 0b011110]]).T, Problem(6), "isomorphism")
    ['m6-7a9016c62594b7ee344c']
    """
    if up_to == UpTo.HADAMARD:
        return _digest_names(f"H{problem.order}", parents_of(canonical, problem)[1:])
    return _digest_names(f"m{problem.size}", canonical)


@dataclass
class Namer:
    """Finds the canonical matrices and the names of the classes of one problem's matrices, batch after batch.

    Matrices of generation 1 or earlier must be valid, with their blocks in order. Up to `hadamard` the generation must
    be at most 1, and up to `isomorphism` it must be at least 0. The order of the parents must be at most 64.

    A namer remembers the Hadamard classes that it has met. So only one thread at a time may use it, and it must not be
    used again after a stop has interrupted it.
    """

    problem: Problem
    up_to: str
    jobs: int
    stop: Stop

    def __post_init__(self) -> None:
        self._register = Register(self.jobs, self.stop)
        self._canonical: list[bytes] = []
        """The rows of each Hadamard class's canonical matrix, by its number in the register."""
        self._name_of_parent: dict[int, str] = {}

    def canonical(self, batch: Packed) -> Packed:
        """Return the canonical matrix of each matrix's class, in the same generation."""
        problem = self.problem
        if self.up_to == UpTo.ISOMORPHISM:
            assert not problem.signed
            return largest_matrices(batch, problem.blocks, self.jobs, self.stop)
        assert problem.generation <= 1
        parents = self._canonical_parents(parents_of(batch, problem))
        return parents if problem.signed else first_descendants(parents, problem.generation)

    def named(self, batch: Packed, parents: Sequence[int] | None = None, designs: Packed | None = None) -> Named:
        """Return each matrix's canonical matrix, and the names of its class, its transpose's class and its parent's.

        A caller that knows which matrices share a Hadamard class can pass `parents`, with a number for each matrix.
        Equal numbers must mean the same Hadamard class, in all batches. This saves time if `up_to` is `isomorphism`.
        From generation 2 on, the parents are named only if `designs` has each matrix's ancestor of generation 0.
        """
        canonical = self.canonical(batch)
        names = names_of(canonical, self.problem, self.up_to)
        transpose_names = names_of(self.canonical(transposed(batch)), self.problem, self.up_to)
        parent_names: Sequence[str | None] = names
        if self.up_to != UpTo.HADAMARD:
            ancestors = batch if self.problem.generation <= 1 else designs
            parent_names = [None] * len(names) if ancestors is None else self._parent_names(ancestors, parents)
        return Named(canonical, {"name": names, "transpose_name": transpose_names, "parent_name": parent_names})

    def _canonical_parents(self, parents: Packed) -> Packed:
        """Return the same as `canonical_parents`, but search each class only the first time that it is met."""
        found = self._register.add(parents)
        new = canonical_parents(select(parents, found.firsts), self.jobs, self.stop)
        self._canonical += [rows.tobytes() for rows in new.T]
        joined = b"".join(self._canonical[number] for number in found.classes.tolist())
        return np.frombuffer(joined, np.int64).reshape(-1, len(parents)).T.copy()

    def _parent_names(self, batch: Packed, parents: Sequence[int] | None) -> list[str]:
        """Return the name of the Hadamard class of each matrix of generation 0 or 1. `parents` is as in `named`."""
        if parents is None:
            return self._hadamard_names(batch)
        unknown = {number: index for index, number in enumerate(parents) if number not in self._name_of_parent}
        if unknown:
            names = self._hadamard_names(select(batch, list(unknown.values())))
            self._name_of_parent.update(zip(unknown, names, strict=True))
        return [self._name_of_parent[number] for number in parents]

    def _hadamard_names(self, batch: Packed) -> list[str]:
        canonical = self._canonical_parents(hadamard_parents(batch))
        return names_of(canonical, Problem(len(canonical), -1), UpTo.HADAMARD)
