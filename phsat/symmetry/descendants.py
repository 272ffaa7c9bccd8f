"""From one class to the isomorphism classes below it."""

from collections.abc import Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from phsat.matrices.packed import Packed, pack_rows, transposed
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import step_down
from phsat.stop import Stop
from phsat.symmetry.graphs import ColouredGraph, hadamard_graph, incidence_graph
from phsat.symmetry.mass import hadamard_mass
from phsat.symmetry.orbits import orbit_labels, orbit_sizes, tuple_images
from phsat.symmetry.seen import Seen


@dataclass(frozen=True, eq=False)
class HadamardClass:
    """A Hadamard class, through any one of its +-1 matrices."""

    signs: IntArray

    @cached_property
    def graph(self) -> ColouredGraph:
        return hadamard_graph(self.signs)

    @cached_property
    def automorphisms(self) -> int:
        return self.graph.group_order()

    @property
    def mass(self) -> int:
        return hadamard_mass(len(self.signs), self.automorphisms)

    def pivots(self, generation: int) -> tuple[IntArray, list[int]]:
        """One (r0, c0) or (r0, c0, r1, c1) for each isomorphism class of generation 0 or 1, and its |group|.

        The classes are the orbits of Aut H on these tuples; in generation 1, on those whose four entries
        multiply to -1.
        """
        n, places = len(self.signs), generation + 1
        unsigned = self.graph.generators()[:, : 4 * n : 2] // 2
        images = (tuple_images([image[n:] - n, image[:n]] * places) for image in unsigned)
        leaders, sizes = orbit_sizes(orbit_labels(n ** (2 * places), images))
        pivots = np.array(np.unravel_index(leaders, (n,) * 2 * places))
        if generation == 1:
            h, (r0, c0, r1, c1) = self.signs, pivots
            keep = h[r0, c0] * h[r0, c1] * h[r1, c0] * h[r1, c1] < 0
            pivots, sizes = pivots[:, keep], sizes[keep]
        return pivots, [self.automorphisms // 2 // size for size in sizes.tolist()]

    def descendants(self, pivots: IntArray) -> Packed:
        """Normalise at each (r0, c0), and step down at (r1, c1) where that is given."""
        n, lanes = len(self.signs), np.arange(pivots.shape[1])
        words = pack_rows(self.signs < 0)
        rows = words[:, None] ^ words[pivots[0]]
        rows ^= -(rows >> n - 1 - pivots[1] & 1) & pack_rows(np.ones(n))

        def border_first(batch: Packed, own: IntArray, other: IntArray) -> Packed:
            rank = 3 - (batch >> n - 1 - other[1] & 1) if len(own) == 2 else np.full(batch.shape, 2)
            for place, index in enumerate(own):
                rank[index, lanes] = place
            return transposed(np.take_along_axis(batch, np.argsort(rank, axis=0, kind="stable"), axis=0))

        columns = border_first(rows, pivots[0::2], pivots[1::2])
        # Once the rows are in order, r1 is row 1.
        rows = border_first(columns, pivots[1::2], np.ones_like(pivots[0::2]))
        border = len(pivots) // 2
        return rows[border:] & (1 << n - border) - 1


def distinct(matrices: Iterable[IntArray], stop: Stop) -> Iterator[tuple[IntArray, ColouredGraph]]:
    """The first 0/1 matrix of each isomorphism class, with its graph."""
    with closing(Seen()) as seen:
        for matrix in matrices:
            stop.poll()
            graph = incidence_graph(matrix)
            if seen.add(graph.canonical_key()):
                yield matrix, graph


def children(matrix: IntArray) -> Iterator[IntArray]:
    """One step down at one entry 1 of each orbit. Two of them may still be isomorphic."""
    size = len(matrix)
    generators = incidence_graph(matrix).generators()
    images = (tuple_images([image[:size], image[size:] - size]) for image in generators)
    for cell in orbit_sizes(orbit_labels(size * size, images))[0].tolist():
        if matrix.flat[cell]:
            yield step_down(matrix, *divmod(cell, size))


def later_generation(matrices: Iterable[IntArray], steps: int, stop: Stop) -> Iterator[tuple[IntArray, ColouredGraph]]:
    """The isomorphism classes that lie `steps` generations below the matrices, for `steps` >= 1."""
    if steps > 1:
        matrices = (matrix for matrix, _ in later_generation(matrices, steps - 1, stop))
    return distinct((child for matrix in matrices for child in children(matrix)), stop)
