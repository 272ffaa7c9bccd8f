"""Finding the largest matrix that permuting the rows and columns of a 0/1 matrix can give.

Matrices are compared row by row, as binary numbers. The search of `tied_rows.py` gives up when too many choices tie,
which happens if the automorphism group is large. igraph then finds the group, and the search is repeated with the next
row prescribed, once for each orbit of rows. Both ways give the same result.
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
    """Return how many *states*, or equally good choices of the first rows, the search may keep before it gives up.

    The scalar products of rows take very few values in a pseudo-Hadamard matrix, so many pairs are equally good choices
    for the first two rows. The limit is therefore a few times the number of pairs of rows.
    """
    return 4 * size**2


def _part_length(size: int) -> int:
    """Return how many matrices to give to one call of the kernel, so that the call is short even in the worst case.

    In that case a matrix takes about size**4 steps. At each of its positions the search keeps about size**2 states, and
    tries every unused row in each.
    """
    return min(max((1 << 25) // size**4, 1), 256)


def _allowed_rows(blocks: Blocks) -> IntArray:
    """Return, for each position, a bit mask of the rows that may be put there: those of its block."""
    return np.array([(1 << block.stop) - (1 << block.start) for block in blocks for _ in block])


def _first_columns(blocks: Blocks) -> int:
    """Return a bit mask of the columns in the first block."""
    size = blocks[-1].stop
    return (1 << size) - (1 << (size - len(blocks[0])))


class PrunedSearch:
    """The search for the largest reordering of one matrix, which splits into cases by orbits whenever it gives up.

    If there are two blocks, every automorphism of the matrix must preserve them, as it does in a pseudo-Hadamard
    matrix.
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
        """Return the largest reordering that starts with the rows `first_rows`, or `bound` if that is larger."""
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
        """Return the rows to try next: one from each orbit of the automorphisms that fix all of `first_rows`."""
        size = len(self._batch)
        graph = self._graph
        for row in first_rows:
            graph = graph.fixing(row)
        labels = orbit_labels(size, graph.generators()[:, :size])
        allowed = int(self._allowed[len(first_rows)])
        return [row for row in np.unique(labels).tolist() if (allowed >> row) & 1 and row not in first_rows]


def search_batch(batch: Packed, blocks: Blocks, jobs: int, stop: Stop) -> tuple[Packed, IntArray]:
    """Return the largest reordering of each matrix, and the number of orders of its rows that give it.

    If the search gives up on a matrix, that number is GAVE_UP and the reordering is only a lower bound. It gives up on
    all matrices of a class or on none. The matrices have at most 63 rows.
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
