"""From one class to the isomorphism classes below it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phsat.choices import UpTo
from phsat.matrices.packed import Packed, pack_rows, transposed, unpack_rows
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import step_down
from phsat.stop import Stop
from phsat.symmetry.classes.distinct import ClassForm, distinct
from phsat.symmetry.classes.mass import rearrangements
from phsat.symmetry.groups import graphs
from phsat.symmetry.groups.graphs import ColouredGraph, hadamard_graph, incidence_graph
from phsat.symmetry.groups.orbits import orbit_labels, orbit_sizes, pair_orbit_labels, tuple_images
from phsat.symmetry.groups.profiles import both_profiles


@dataclass(frozen=True, eq=False)
class HadamardClass:
    """A Hadamard class, through any one of its +-1 matrices."""

    signs: IntArray
    number: int = 0
    """Its place among the classes of its source, from 1."""
    known_automorphisms: int | None = None

    @cached_property
    def profiles(self) -> list[IntArray] | None:
        """Those of the rows and of the columns, at an order where they pay."""
        return both_profiles(self.signs) if len(self.signs) in graphs.PROFILED_ORDERS else None

    @cached_property
    def is_clearly_rigid(self) -> bool:
        """Whether the profiles show that no automorphism moves a line.

        If all rows have different profiles, an automorphism can only negate some of them. It then exchanges the
        columns in pairs, so every profile is that of an even number of columns.
        """
        if self.known_automorphisms:
            return self.known_automorphisms == 2
        if not self.profiles:
            return False
        cells = [np.unique(np.diagonal(side), return_counts=True)[1] for side in self.profiles]
        return any((own == 1).all() and (other % 2).any() for own, other in (cells, cells[::-1]))

    @property
    def may_equal_its_transpose(self) -> bool:
        """False if the rows and the columns have different profiles."""
        if not self.profiles:
            return True
        rows, columns = (np.sort(np.diagonal(side)) for side in self.profiles)
        return np.array_equal(rows, columns)

    @cached_property
    def graph(self) -> ColouredGraph:
        return hadamard_graph(self.signs, profiles=self.profiles)

    @cached_property
    def key(self) -> bytes:
        return self.graph.canonical_key()

    @cached_property
    def automorphisms(self) -> int:
        if self.known_automorphisms:
            return self.known_automorphisms
        return 2 if self.is_clearly_rigid else self.graph.group_order()

    @property
    def matrices(self) -> int:
        """How many +-1 matrices it holds."""
        return rearrangements(len(self.signs)) // self.automorphisms

    def first_descendant(self, generation: int) -> Packed:
        """The matrix below the first leader that `orbits` gives."""
        parent = pack_rows(self.signs < 0)[:, None]
        return descendants(parent, first_pivots(parent, generation))

    @cached_property
    def _generators_on_lines(self) -> IntArray:
        """The generators of Aut H that move some line, as permutations of the columns and then the rows."""
        n = len(self.signs)
        unsigned = self.graph.generators()[:, : 4 * n : 2] // 2
        return unsigned[(unsigned != np.arange(2 * n)).any(axis=1)]

    def place_labels(self, generation: int, stop: Stop) -> IntArray:
        """For each place, the least place in its orbit."""
        n = len(self.signs)
        depth = generation + 1
        if self.is_clearly_rigid:
            return np.arange(n ** (2 * depth))
        stop.poll()
        images = [tuple_images([image[n:] - n, image[:n]]) for image in self._generators_on_lines]
        if generation == 0:
            return orbit_labels(n * n, images)
        return pair_orbit_labels(n * n, images, stop)

    def orbits(self, generation: int, stop: Stop) -> tuple[IntArray, IntArray]:
        """The leader and size of an orbit of places for each isomorphism class of generation 0 or 1.

        A *place* is (r0, c0) or (r0, c0, r1, c1), as a number in base n. In generation 1 its four entries must
        multiply to -1. The class has the group order |Aut H| / (2 * size).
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
        """The matrix of generation 0 or 1 below each of some places."""
        pivots = np.array(np.unravel_index(places, (len(self.signs),) * 2 * (generation + 1)))
        return descendants(pack_rows(self.signs < 0)[:, None], pivots)


def first_pivots(parents: Packed, generation: int) -> IntArray:
    """For each +-1 parent, its least place: (0, 0), or (0, 0, 1, c1) with the first column that will do."""
    n, count = parents.shape
    pivots = np.zeros((2 * generation + 2, count), np.int64)
    if generation:
        product = unpack_rows(parents[0] ^ parents[1], n)
        pivots[2] = 1
        pivots[3] = np.argmax(product != product[:, :1], axis=1)
    return pivots


def descendants(parents: Packed, pivots: IntArray) -> Packed:
    """Normalise each +-1 parent, or the only one, at (r0, c0), and step down at (r1, c1) where that is given."""
    n = len(parents)
    lanes = np.arange(pivots.shape[1])
    rows = parents ^ np.take_along_axis(parents, pivots[:1], axis=0)
    rows ^= -(rows >> n - 1 - pivots[1] & 1) & pack_rows(np.ones(n))

    def border_first(batch: Packed, own: IntArray, other: IntArray) -> Packed:
        """Those with an entry 1 at the pivot come next, and each kind keeps its order."""
        ones = (batch >> n - 1 - other[-1] & 1).astype(np.int8) if len(own) == 2 else np.ones(batch.shape, np.int8)
        zeros = 1 - ones
        ones[own, lanes] = 0
        zeros[own, lanes] = 0
        early = ones.cumsum(axis=0, dtype=np.int8)
        late = zeros.cumsum(axis=0, dtype=np.int8)
        places = ones * early + zeros * (late + early[-1]) + (len(own) - 1)
        places[own, lanes] = np.arange(len(own))[:, None]
        out = np.empty_like(batch)
        np.put_along_axis(out, places, batch, axis=0)
        return transposed(out)

    columns = border_first(rows, pivots[0::2], pivots[1::2])
    # Once the rows are in order, r1 is row 1.
    rows = border_first(columns, pivots[1::2], np.ones_like(pivots[0::2]))
    border = len(pivots) // 2
    return rows[border:] & (1 << n - border) - 1


def children(matrix: IntArray) -> Iterator[IntArray]:
    """The matrices one step down, at one entry 1 of each orbit. Two of them may still be isomorphic."""
    size = len(matrix)
    generators = incidence_graph(matrix).generators()
    images = (tuple_images([image[:size], image[size:] - size]) for image in generators)
    for cell in orbit_sizes(orbit_labels(size * size, images))[0].tolist():
        if matrix.flat[cell]:
            yield step_down(matrix, *divmod(cell, size))


def later_generation(matrices: Iterable[IntArray], steps: int, stop: Stop) -> Iterator[tuple[IntArray, ClassForm]]:
    """The isomorphism classes that lie `steps` generations below the matrices, for `steps` >= 1."""
    if steps > 1:
        matrices = (matrix for matrix, _ in later_generation(matrices, steps - 1, stop))
    return distinct((child for matrix in matrices for child in children(matrix)), UpTo.ISOMORPHISM, stop)
