"""The largest reordering of the rows and columns of 0/1 matrices, whatever the size of their groups.

The search of `tied_rows.py` gives up when too many choices tie. igraph then finds the group, and the search is repeated
with one next row from each of its orbits. The result does not depend on which of the two ways gave it.
"""

from collections.abc import Sequence
from contextlib import closing
from functools import cached_property

import numpy as np

from phsat.matrices.packed import Packed, select, unpack_rows
from phsat.matrices.problem import IntArray
from phsat.runtime.threads import ordered_map
from phsat.stop import Stop
from phsat.symmetry.classes.tied_rows import GAVE_UP, NO_BOUND, largest_reorderings
from phsat.symmetry.groups.graphs import ColouredGraph, incidence_graph
from phsat.symmetry.groups.orbits import orbit_labels

Blocks = Sequence[range]
"""The one or two runs of rows, and likewise of columns, within which a matrix may be reordered."""


def room_for(size: int) -> int:
    """How many states may tie. In a design every two rows tie, so this is a few times the number of pairs."""
    return 4 * size**2


def _part_length(size: int) -> int:
    """How many matrices one call of the kernel takes. At worst, each fills the room at every row and in every cell."""
    return min(max((1 << 25) // size**4, 1), 256)


def _allowed_rows(blocks: Blocks) -> IntArray:
    """For each place, the set of rows that may stand there."""
    return np.array([(1 << block.stop) - (1 << block.start) for block in blocks for _ in block])


def _first_columns(blocks: Blocks) -> int:
    """The set of columns in the first block."""
    size = blocks[-1].stop
    return (1 << size) - (1 << (size - len(blocks[0])))


class PrunedSearch:
    """The search for one matrix, which is divided by its group as far as needed.

    If there are two blocks, every automorphism of the matrix must keep them, as it does in a pseudo-Hadamard matrix.
    """

    def __init__(self, rows: IntArray, blocks: Blocks, stop: Stop) -> None:
        self._batch = rows.reshape(-1, 1).copy()
        self._allowed = _allowed_rows(blocks)
        self._first_columns = _first_columns(blocks)
        self._stop = stop

    @cached_property
    def _graph(self) -> ColouredGraph:
        return incidence_graph(unpack_rows(self._batch[:, 0], len(self._batch)), self._stop)

    def largest(self, bound: IntArray, first_rows: tuple[int, ...] = ()) -> IntArray:
        """The largest reordering that starts with `first_rows`, or `bound` if that is larger."""
        self._stop.poll()
        allowed = self._allowed.copy()
        allowed[: len(first_rows)] = [1 << row for row in first_rows]
        found = largest_reorderings(self._batch, allowed, self._first_columns, bound, room_for(len(allowed)))
        best = found[:-1, 0].copy()
        if found[-1, 0] == GAVE_UP:
            for row in self._next_rows(first_rows):
                best = self.largest(best, (*first_rows, row))
        return best

    def _next_rows(self, first_rows: tuple[int, ...]) -> list[int]:
        """One row that may come next from each orbit of the automorphisms that fix all the first rows."""
        size = len(self._batch)
        graph = self._graph
        for row in first_rows:
            graph = graph.fixing(row)
        labels = orbit_labels(size, graph.generators()[:, :size])
        allowed = int(self._allowed[len(first_rows)])
        return [row for row in np.unique(labels).tolist() if (allowed >> row) & 1 and row not in first_rows]


def search_batch(batch: Packed, blocks: Blocks, jobs: int, stop: Stop) -> tuple[Packed, IntArray]:
    """The largest reordering of each matrix, and the number of orders of its rows that give it, or else GAVE_UP.

    The matrices have at most 63 rows. The search gives up on all matrices of a class or on none.
    """
    size, count = batch.shape
    allowed = _allowed_rows(blocks)
    no_bound = np.full(size, NO_BOUND)
    length = _part_length(size)
    places = [slice(start, start + length) for start in range(0, count, length)]

    def search(place: slice) -> IntArray:
        return largest_reorderings(select(batch, place), allowed, _first_columns(blocks), no_bound, room_for(size))

    found = np.empty((size + 1, count), np.int64)
    with closing(ordered_map(search, places, jobs if len(places) > 1 else 1)) as parts:
        for place, part in zip(places, parts, strict=True):
            stop.poll()
            found[:, place] = part
    return found[:-1], found[-1]


def largest_matrices(batch: Packed, blocks: Blocks, jobs: int, stop: Stop) -> Packed:
    """The largest reordering of each matrix within the blocks. The matrices have at most 63 rows."""
    matrices, row_orders = search_batch(batch, blocks, jobs, stop)
    for index in np.flatnonzero(row_orders == GAVE_UP).tolist():
        matrices[:, index] = PrunedSearch(batch[:, index], blocks, stop).largest(matrices[:, index].copy())
    return matrices
