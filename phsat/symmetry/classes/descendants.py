"""From a Hadamard class to the isomorphism classes of the 0/1 matrices that descend from it.

Normalising a +-1 matrix at row r0 and column c0, and deleting them, gives a matrix of generation 0. Stepping down at
row r1 and column c1 then gives one of generation 1. The tuple (r0, c0) or (r0, c0, r1, c1) is called a *place*, and is
numbered by reading it in base n, the order. Two places give isomorphic matrices exactly if an automorphism of the +-1
matrix maps one to the other. So the isomorphism classes are the orbits of places.

`corners.py` goes on to generations 2 and 3. Later ones are found by stepping down, and discarding repeated classes.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phsat.core.stop import Stop
from phsat.matrices.arrays import are_equal, slices
from phsat.matrices.packed import (
    Packed,
    batch_length,
    pack,
    pack_rows,
    presentations,
    select,
    transposed,
    unpack,
    unpack_rows,
)
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.mass import rearrangements
from phsat.symmetry.groups import graphs
from phsat.symmetry.groups.graphs import ColouredGraph, hadamard_graph, incidence_graph, line_generators
from phsat.symmetry.groups.permutations import orbit_labels, tuple_images
from phsat.symmetry.groups.profiles import both_profiles


@dataclass(frozen=True, eq=False)
class HadamardClass:
    """A Hadamard class, represented by any one of its +-1 matrices."""

    signs: IntArray
    number: int = 0
    """The position of the class among all those that its source gives, counted from 1."""
    known_automorphisms: int | None = None

    @cached_property
    def profiles(self) -> list[IntArray] | None:
        """The profiles of the rows and of the columns, or None at an order where they are not worth computing."""
        return both_profiles(self.signs) if len(self.signs) in graphs.PROFILED_ORDERS else None

    @property
    def may_equal_its_transpose(self) -> bool:
        """Whether the transpose may be in the same class. It is not if the rows and columns have different profiles."""
        if not self.profiles:
            return True
        rows, columns = (np.sort(np.diagonal(side)) for side in self.profiles)
        return are_equal(rows, columns)

    @cached_property
    def graph(self) -> ColouredGraph:
        return hadamard_graph(self.signs, profiles=self.profiles)

    @cached_property
    def automorphisms(self) -> int:
        """The order of Aut H, including (-I, -I)."""
        return self.known_automorphisms or self.graph.group_order()

    @property
    def is_rigid(self) -> bool:
        """Whether the only automorphisms are (I, I) and (-I, -I)."""
        return self.automorphisms == 2

    @cached_property
    def _generators(self) -> IntArray:
        """The generators of Aut H that move something, each as its permutations of the rows and of the columns."""
        n = len(self.signs)
        unsigned = line_generators(self.graph, n)
        return unsigned[(unsigned != np.arange(2 * n)).any(axis=1)].reshape(-1, 2, n) % n

    @property
    def matrices(self) -> int:
        """The number of +-1 matrices in the class."""
        return rearrangements(len(self.signs)) // self.automorphisms

    def place_labels(self, generation: int, stop: Stop) -> IntArray:
        """Return, for each place of generation 0 or 1, the least place in its orbit under Aut H."""
        depth = generation + 1
        generators = () if self.is_rigid else self._generators
        images = (tuple_images([*sides] * depth) for sides in stop.polled(generators))
        return orbit_labels(len(self.signs) ** (2 * depth), images)

    def orbits(self, generation: int, stop: Stop) -> tuple[IntArray, IntArray]:
        """Return the least place and the size of each orbit of places, for generation 0 or 1.

        Each orbit is one isomorphism class, whose group has the order |Aut H| / (2 * size). In generation 1, a place
        counts only if the four entries in its rows and columns multiply to -1.
        """
        labels = self.place_labels(generation, stop)
        stop.poll()
        leading = labels == np.arange(len(labels))
        if generation == 1:
            minus = self.signs < 0
            pairs = minus[:, None] ^ minus
            leading &= (pairs.transpose(0, 2, 1)[..., None] ^ pairs[:, None]).ravel()
        stop.poll()
        leaders = np.flatnonzero(leading)
        stop.poll()
        return leaders, np.bincount(labels)[leaders]

    def descendants(self, places: IntArray, generation: int) -> Packed:
        """Return the matrix of generation 0 or 1 that each of these places gives."""
        pivots = np.array(np.unravel_index(places, self.signs.shape * (generation + 1)))
        return descendants(pack_rows(self.signs < 0)[:, None], pivots)


def descendants(parents: Packed, pivots: IntArray) -> Packed:
    """Normalise +-1 parents at (r0, c0), and step down at (r1, c1) if that is given.

    Each column of `pivots` is one place, (r0, c0) or (r0, c0, r1, c1), and gives one matrix of the result. `parents`
    has either one matrix for each place, or a single matrix for them all.
    """
    size = len(parents) - 1
    r0, c0 = pivots[:2, None]
    rows = parents ^ np.take_along_axis(parents, r0, axis=0)
    rows ^= -((rows >> (size - c0)) & 1)
    cores = minors(rows, r0, c0) & ((1 << size) - 1)
    if len(pivots) == 2:
        return cores
    r1, c1 = pivots[2:] - (pivots[2:] > pivots[:2])  # Their numbers in the core.
    return _stepped_down(cores, r1, c1)


def first_descendants(parents: Packed, generation: int) -> Packed:
    """Return the matrix of generation 0 or 1 at the least place of each +-1 parent. This needs no group.

    In generation 0 that place is (0, 0). Generation 1 then steps down at the first 1 of the first row.
    """
    cores = presentations(parents)
    return _stepped_down(cores, 0, unpack_rows(cores[0], len(cores)).argmax(axis=1)) if generation else cores


def _stepped_down(batch: Packed, rows: IntArray | int, columns: IntArray) -> Packed:
    """Return the next generation of each matrix k, by stepping down at its 1 in `rows[k]` and `columns[k]`.

    The rows and columns are sorted stably so that the row and the column of that entry have their ones first, as in
    (2.1). Then those two are deleted.
    """
    by_columns = transposed(_ones_first(batch, rows, columns))
    return transposed(_ones_first(by_columns, columns, 0))[1:] & ((1 << (len(batch) - 1)) - 1)


def _ones_first(batch: Packed, rows: IntArray | int, columns: IntArray | int) -> Packed:
    """In each matrix k, put row `rows[k]` first, then the other rows with a 1 in `columns[k]`, and then the rest.

    The chosen row must have a 1 there.
    """
    size, count = batch.shape
    ones = (batch & (1 << (size - 1 - columns)) != 0).view(np.int8)
    zeros = 1 - ones
    ones[rows, np.arange(count)] = 0
    early = ones.cumsum(axis=0, dtype=np.int8)
    late = zeros.cumsum(axis=0, dtype=np.int8) + early[-1]
    out = np.empty_like(batch)
    np.put_along_axis(out, ones * early + zeros * late, batch, axis=0)
    return out


def children(matrix: IntArray) -> Packed:
    """Return the matrices of the next generation, by stepping down at one entry 1 from each orbit of the group.

    Two of the results may still be isomorphic.
    """
    size = len(matrix)
    images = map(tuple_images, incidence_graph(matrix).generators().reshape(-1, 2, size) % size)
    cells = np.intersect1d(orbit_labels(size * size, images), np.flatnonzero(matrix))
    return _stepped_down(pack([matrix]).repeat(len(cells), axis=1), *np.divmod(cells, size))


def minors(batch: Packed, rows: IntArray, columns: IntArray) -> Packed:
    """Delete some rows and columns from each matrix of a batch, or from a single matrix in several ways.

    Each column of `rows` and of `columns` belongs to one result, and lists its deleted lines in ascending order.
    """
    for row, column in zip(rows[::-1], columns[::-1], strict=True):
        size = len(batch)
        batch = np.where(np.arange(size - 1)[:, None] < row, batch[:-1], batch[1:])
        after = (1 << (size - 1 - column)) - 1
        batch = (batch >> 1) & ~after | batch & after
    return batch


def steps_down(batches: Iterable[Packed]) -> Iterator[Packed]:
    """Yield, in batches, every matrix that remains when the row and the column of an entry 1 are deleted."""
    for batch in batches:
        size, count = batch.shape
        for some in slices(count, batch_length(size) // size**2 + 1):
            which, rows, columns = np.nonzero(unpack(batch[:, some]))
            yield minors(select(batch, some.start + which), rows[None], columns[None])
