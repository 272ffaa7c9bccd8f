"""The isomorphism classes of generations 1 to 3, as orbits of corners.

A *design* is a matrix of generation 0. A *corner* is a set of g of its rows with a set of g of its columns, and is
*usable* if those have a transversal of ones. Deleting a usable corner leaves a matrix of generation g. For g <= 3, from
order 8 on, that matrix determines the design and the corner. So its class is an orbit of the design's group on the
usable corners, and its group is the stabiliser of the corner. See "Later generations" in docs/mathematics.md.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, reduce
from itertools import combinations

import numpy as np

from phsat.core.errors import MismatchError
from phsat.core.stop import Stop
from phsat.matrices.arrays import slices, subsets
from phsat.matrices.packed import Packed, batch_length, checked, unpack_rows
from phsat.matrices.problem import BoolArray, IntArray
from phsat.symmetry.classes.descendants import HadamardClass, minors
from phsat.symmetry.groups.graphs import ColouredGraph, incidence_graph
from phsat.symmetry.groups.permutations import group_elements, orbit_labels

MOST_ELEMENTS = 100  # With a larger group it is quicker to list the orbits than to go through the elements.
CORNERS_AT_ONCE = 1 << 16


class _Sets:
    """All sets of g rows, or of g columns, of a design."""

    def __init__(self, size: int, g: int) -> None:
        self._bits = 1 << np.arange(size)[::-1]
        self.members = subsets(size, g)[:, ::-1].copy()
        """A column for each set, with its members in ascending order."""
        self.masks = self.moved(np.arange(size))
        """Each set as a packed row. These ascend."""
        self.usable_by_overlap: dict[int, int] = {}
        """A cache: the number of usable corners on g rows, by the number of columns in which all of those have ones."""

    def moved(self, permutation: IntArray) -> IntArray:
        """Return the mask of each set's image."""
        return self._bits[permutation][self.members].sum(axis=0)

    def orbit_sizes(self, generators: Iterable[IntArray]) -> IntArray:
        """Return the size of each orbit at the index of its first set, and 0 for every other set."""
        images = (np.searchsorted(self.masks, self.moved(each)) for each in generators)
        return np.bincount(orbit_labels(len(self.masks), images), minlength=len(self.masks))


_sets = cache(_Sets)


def _usable(rows: IntArray, masks: IntArray) -> BoolArray:
    """Return whether each set of rows, which is a column of `rows`, makes a usable corner with each set of columns.

    By Hall's theorem it does exactly if any k of the rows have ones in at least k of the columns.
    """
    parts = (some for k in range(len(rows)) for some in combinations(rows, k + 1))
    tests = (np.bitwise_count(reduce(np.bitwise_or, some)[:, None] & masks) >= len(some) for some in parts)
    return reduce(np.logical_and, tests)


@dataclass(frozen=True, eq=False)
class Design:
    """A matrix of generation 0, and its usable corners of size `generation`."""

    rows: IntArray
    automorphisms: int
    generation: int

    @property
    def _sets(self) -> _Sets:
        return _sets(len(self.rows), self.generation)

    @cached_property
    def _graph(self) -> ColouredGraph:
        graph = incidence_graph(unpack_rows(self.rows, len(self.rows)))
        if graph.group_order() != self.automorphisms:
            raise MismatchError("two computations of a matrix's group disagree.")
        return graph

    def _corners(self) -> int:
        """Count the usable corners. Up to the order of the columns, g <= 3 rows are determined by their overlap."""
        rows = self.rows[self._sets.members]
        overlaps = np.bitwise_count(np.bitwise_and.reduce(rows))
        known = self._sets.usable_by_overlap
        total = 0
        for overlap, times in enumerate(np.bincount(overlaps).tolist()):
            if times and overlap not in known:
                known[overlap] = int(_usable(rows[:, overlaps == overlap][:, :1], self._sets.masks).sum())
            total += times * known.get(overlap, 0)
        return total

    def _fixed_corners(self, element: IntArray) -> int:
        """Count the usable corners that an automorphism maps to themselves."""
        sets = self._sets
        on_rows, on_columns = element.reshape(2, -1) % len(self.rows)
        rows = self.rows[sets.members[:, sets.moved(on_rows) == sets.masks]]
        masks = sets.masks[sets.moved(on_columns) == sets.masks]
        step = CORNERS_AT_ONCE // (len(masks) + 1)
        return sum(int(_usable(rows[:, some], masks).sum()) for some in slices(rows.shape[1], step))

    def count(self, divisor: int, stop: Stop) -> int:
        """Count the orbits of usable corners whose stabiliser has an order that `divisor` divides.

        By Burnside's lemma, the number of all orbits is the mean number of corners that an automorphism fixes.
        """
        if divisor > 1 or self.automorphisms > MOST_ELEMENTS:
            return sum(len(orders) for _, _, orders in self.orbits(divisor, stop))
        fixed = self._corners()
        if self.automorphisms > 1:
            for element in group_elements(self._graph.generators(), stop)[1:]:
                stop.poll()
                fixed += self._fixed_corners(element)
        if fixed % self.automorphisms:
            raise MismatchError("Burnside's lemma does not give a whole number of classes.")
        return int(fixed // self.automorphisms)

    def orbits(self, divisor: int, stop: Stop) -> Iterator[tuple[IntArray, IntArray, IntArray]]:
        """Yield one corner of each orbit that `count` counts, in batches: row sets, column sets and stabiliser orders.

        It takes one set of rows from each orbit, and then one set of columns from each orbit of that set's stabiliser.
        """
        sets = self._sets
        size = len(self.rows)
        row_sizes = sets.orbit_sizes(self._graph.generators()[:, :size] if self.automorphisms > 1 else ())
        leaders = np.flatnonzero(row_sizes)
        leaders = leaders[self.automorphisms // row_sizes[leaders] % divisor == 0]
        for step in slices(len(leaders), CORNERS_AT_ONCE // len(sets.masks)):
            stop.poll()
            some = leaders[step]
            stabilisers = self.automorphisms // row_sizes[some]
            orders = stabilisers[:, None] * _usable(self.rows[sets.members[:, some]], sets.masks)
            for index in np.flatnonzero(stabilisers > 1):
                stop.poll()
                generators = self._graph.fixing(*sets.members[:, some[index]]).generators()
                sizes = sets.orbit_sizes(generators[:, size:] - size)
                orders[index] = np.where(sizes, orders[index] // sizes.clip(1), 0)
            which, columns = np.nonzero(orders if divisor == 1 else orders * (orders % divisor == 0))
            for part in slices(len(which), batch_length(size)):
                yield some[which[part]], columns[part], orders[which[part], columns[part]]

    def without(self, row_sets: IntArray, column_sets: IntArray) -> Packed:
        """Return the matrix that remains when each of these corners is deleted."""
        members = self._sets.members
        return minors(self.rows[:, None], members[:, row_sets], members[:, column_sets])


def designs(parent: HadamardClass, generation: int, divisor: int, stop: Stop) -> Iterator[Design]:
    """Yield one design of each isomorphism class in a Hadamard class, if `divisor` divides the order of its group."""
    places, sizes = parent.orbits(0, stop)
    for rows, size in zip(checked(parent.descendants(places, 0)).T, sizes.tolist(), strict=True):
        stop.poll()
        order = parent.automorphisms // 2 // size
        if order % divisor == 0:
            yield Design(rows.copy(), order, generation)


def count_by_corners(parent: HadamardClass, generation: int, divisor: int, stop: Stop) -> int:
    """Count a Hadamard class's isomorphism classes of generation 1 to 3 with a group order divisible by `divisor`."""
    return sum(design.count(divisor, stop) for design in designs(parent, generation, divisor, stop))
