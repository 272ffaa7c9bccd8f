"""Finding the largest matrix that permuting the rows and columns of a 0/1 matrix can give.

Matrices are compared row by row, as binary numbers. The search adds one row at a time, breadth first. A *state* is a
choice of the first rows. Columns that agree in all those rows form a *cell*. The order of the cells is settled, but the
columns within a cell may still be reordered. So the next row is largest with its ones first in each cell, and that
gives it a value:

    cells so far   a b c | d e        the row   0 1 1 | 0 1        its value   1 1 0 | 1 0
                                                                   new cells   b c | a | e | d

Each step tries every unused row in every state, and keeps only the choices that tie for the largest value. The states
that are left at the end are the orders of the rows that give the largest matrix: one for each automorphism.

A large automorphism group means too many states, and the search gives up, so one call of a kernel is always short.
igraph then finds the group, and the search is repeated with the next row prescribed, once for each orbit of rows. Both
ways give the same result.

A set of rows is a word with bit i for row i. A set of columns is a word in the bit order of a packed row.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, Int3D, kernel, kernel_with_twin
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, unpack_rows
from phsat.matrices.problem import IntArray
from phsat.symmetry.classes.batch import map_parts
from phsat.symmetry.groups.graphs import ColouredGraph, incidence_graph
from phsat.symmetry.groups.permutations import orbit_labels

NO_BOUND = -1  # Stands for a row of which nothing is known. Every row is larger.
GAVE_UP = -1  # Returned in place of the number of states that are left at the end, if the search gave up.


@kernel
def _search(
    rows: Int1D,
    allowed: Int1D,
    first_block: int,
    best: Int1D,
    cells: Int3D,
    unused: Int2D,
    ties: Int1D,
) -> tuple[int, int]:
    """Replace `best` by the largest reordering of one matrix, unless `best` is larger already.

    Row i of a reordering is taken from the set `allowed[i]`, and the columns in the set `first_block` stay first.
    The last three arrays are working space. `cells` and `unused` have one half for this step and one for the next.

    Returns the number of states that reach `best`, or GAVE_UP, and the number of states that were looked at.
    """
    size = len(rows)
    room = len(ties)
    everything = ~(-1 << size)
    cells[0, 0, 0] = first_block
    cell_count = 1
    if first_block != everything:
        cells[0, 0, 1] = everything & ~first_block
        cell_count = 2
    unused[0, 0] = everything
    states = 1
    work = 0
    for depth in range(size):
        side = depth & 1
        work += states
        top = best[depth]
        tied = 0
        first_width = popcount(cells[side, 0, 0])
        for state in range(states):
            # Most rows lose in the first cell. This loop finds them without a branch.
            needed = 0 if top == NO_BOUND else popcount(top >> (size - first_width))
            first_cell = cells[side, state, 0]
            candidates = 0
            for row in range(size):
                candidates |= (popcount(rows[row] & first_cell) >= needed) << row
            candidates &= unused[side, state] & allowed[depth]
            while candidates:
                row = popcount(~candidates & (candidates - 1))
                candidates &= candidates - 1
                value = 0
                later_columns = size
                for index in range(cell_count):
                    cell = cells[side, state, index]
                    ones = popcount(rows[row] & cell)
                    value |= ~(-1 << ones) << (later_columns - ones)
                    later_columns -= popcount(cell)
                    if (value >> later_columns) < (top >> later_columns):
                        break
                if value > top:
                    top = value
                    tied = 0
                if value == top:
                    if tied < room:
                        ties[tied] = (state << 6) | row
                    tied += 1
        if top > best[depth]:
            best[depth] = top
            for later in range(depth + 1, size):
                best[later] = NO_BOUND
        if tied == 0:
            return 0, work
        if tied > room:
            return GAVE_UP, work
        new_count = 0
        for tie in range(tied):
            state = ties[tie] >> 6
            row = ties[tie] & 63
            unused[1 - side, tie] = unused[side, state] & ~(1 << row)
            new_count = 0
            for index in range(cell_count):
                cell = cells[side, state, index]
                if cell & rows[row]:
                    cells[1 - side, tie, new_count] = cell & rows[row]
                    new_count += 1
                if cell & ~rows[row]:
                    cells[1 - side, tie, new_count] = cell & ~rows[row]
                    new_count += 1
        cell_count = new_count
        states = tied
    return states, work


def _values(words: IntArray, cells: IntArray) -> IntArray:
    """Return the value of each row `words[i]` in the cells `cells[i]`: the row with its ones first in each cell."""
    widths = np.bitwise_count(cells)
    columns_from_here = widths[:, ::-1].cumsum(axis=1, dtype=np.uint8)[:, ::-1]
    ones = np.bitwise_count(cells & words[:, None])
    return (~(np.int64(-1) << ones) << (columns_from_here - ones)).sum(axis=1)


def _split(words: IntArray, cells: IntArray) -> IntArray:
    """Split the cells of each state by its next row. States with fewer cells than others are padded with empty ones."""
    halves = np.stack([cells & words[:, None], cells & ~words[:, None]], axis=2).reshape(len(cells), -1)
    is_filled = halves != 0
    counts = is_filled.sum(axis=1)
    split = np.zeros((len(cells), counts.max()), np.int64)
    split[np.arange(split.shape[1]) < counts[:, None]] = halves[is_filled]
    return split


def _numpy_largest_reorderings(
    batch: Packed, allowed: IntArray, first_block: int, bound: IntArray, room: int
) -> Packed:
    """The NumPy version of `largest_reorderings`.

    The states of all matrices are kept in one array, and `owners` says to which matrix each belongs.
    """
    size, count = batch.shape
    everything = (1 << size) - 1
    best = np.tile(bound, (count, 1))
    has_given_up = np.zeros(count, bool)
    owners = np.arange(count)
    unused = np.full(count, everything)
    cells = np.tile([first_block, everything & ~first_block], (count, 1))
    row_bits = 1 << np.arange(size)
    for depth in range(size):
        states, rows = np.nonzero(unused[:, None] & (allowed[depth] & row_bits))
        owners = owners[states]
        words = batch[rows, owners]
        values = _values(words, cells[states])
        top = best[:, depth].copy()
        np.maximum.at(top, owners, values)
        best[top > best[:, depth], depth + 1 :] = NO_BOUND
        best[:, depth] = top
        is_tied = values == top[owners]
        has_given_up |= np.bincount(owners[is_tied], minlength=count) > room
        kept = np.flatnonzero(is_tied & ~has_given_up[owners])
        owners = owners[kept]
        if not len(kept):
            break
        unused = unused[states[kept]] & ~row_bits[rows[kept]]
        cells = _split(words[kept], cells[states[kept]])
    return np.vstack([best.T, np.where(has_given_up, GAVE_UP, np.bincount(owners, minlength=count))])


@kernel_with_twin(_numpy_largest_reorderings, lambda batch, *_: 3 * batch.size * len(batch) ** 3)
def largest_reorderings(batch: Packed, allowed: Int1D, first_block: int, bound: Int1D, room: int) -> Int2D:
    """Return, for each matrix, its largest reordering or the matrix `bound`, whichever is larger.

    Row i of a reordering is taken from the set `allowed[i]`, and the columns in the set `first_block` stay first.

    The result is a batch with one more row, which holds the number of orders of the rows that give that matrix. It
    holds GAVE_UP if more than `room` states tied. The rows above are then a lower bound, which may end in NO_BOUND.
    """
    size, count = batch.shape
    found = np.empty((size + 1, count), np.int64)
    rows = np.empty(size, np.int64)
    best = np.empty(size, np.int64)
    cells = np.empty((2, room, size), np.int64)
    unused = np.empty((2, room), np.int64)
    ties = np.empty(room, np.int64)
    for index in range(count):
        for row in range(size):
            rows[row] = batch[row, index]
            best[row] = bound[row]
        found[size, index] = _search(rows, allowed, first_block, best, cells, unused, ties)[0]
        for row in range(size):
            found[row, index] = best[row]
    return found


@kernel
def search_normalisations(parent: Int1D, starts: Int2D, best: Int1D, room: int, most_work: int, most_ties: int) -> bool:
    """Search some normalisations of a +-1 matrix for a matrix of generation 0 that is larger than `best`.

    `best` is updated in place, and the result says whether the search finished. `parent` holds the packed rows. Each
    row of `starts` has two bit masks: a set of four rows and a set of columns. The parent is normalised at each of
    these rows with each of these columns, and the other three rows are put first.

    The search gives up after `most_work` states, or if more than `room` states tie. It also does so once more than
    `most_ties` states have reached the last row, which is a sign of a large group.
    """
    order = len(parent)
    size = order - 1
    everything = ~(-1 << size)
    rows = np.empty(size, np.int64)
    allowed = np.full(size, everything)
    cells = np.empty((2, room, size), np.int64)
    unused = np.empty((2, room), np.int64)
    ties = np.empty(room, np.int64)
    for start in range(len(starts)):
        quadruple = starts[start, 0]
        for border_row in range(order):
            if not (quadruple >> border_row) & 1:
                continue
            earlier_rows = ~(-1 << border_row)
            for depth in range(3):
                allowed[depth] = (quadruple & earlier_rows) | ((quadruple >> 1) & ~earlier_rows & everything)
            for border_bit in range(order):
                if not (starts[start, 1] >> border_bit) & 1:
                    continue
                lower_bits = ~(-1 << border_bit)
                for row in range(size):
                    word = parent[row + (row >= border_row)] ^ parent[border_row]
                    word ^= -((word >> border_bit) & 1)
                    rows[row] = (word & lower_bits) | ((word >> 1) & ~lower_bits & everything)
                states, work = _search(rows, allowed, everything, best, cells, unused, ties)
                most_work -= work
                most_ties -= states
                if states == GAVE_UP or most_work < 0 or most_ties < 0:
                    return False
    return True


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


def _within_blocks(blocks: Blocks, bound: IntArray, first_rows: tuple[int, ...], batch: Packed) -> IntArray:
    """Return the `largest_reorderings` that keep each row and column in its block, and start with `first_rows`."""
    size = len(batch)
    allowed = np.array([(1 << block.stop) - (1 << block.start) for block in blocks for _ in block])
    allowed[: len(first_rows)] = [1 << row for row in first_rows]
    first_columns = (1 << size) - (1 << (size - len(blocks[0])))
    return largest_reorderings(batch, allowed, first_columns, bound, room_for(size))


def pruned_search(
    rows: IntArray,
    blocks: Blocks,
    bound: IntArray,
    stop: Stop,
    first_rows: tuple[int, ...] = (),
    graph: ColouredGraph | None = None,
) -> IntArray:
    """Return the largest reordering of one matrix that starts with `first_rows`, or `bound` if that is larger.

    If the search gives up, it is repeated with one more row prescribed: one from each orbit of the automorphisms that
    fix all of `first_rows`. Those are the group of `graph`, which is built only when it is first needed.

    If there are two blocks, every automorphism must preserve them, as it does in a pseudo-Hadamard matrix.
    """
    stop.poll()
    size = len(rows)
    found = _within_blocks(blocks, bound, first_rows, rows[:, None].copy()).ravel()
    best = found[:-1]
    if found[-1] == GAVE_UP:
        graph = graph or incidence_graph(unpack_rows(rows, size), stop)
        labels = orbit_labels(size, graph.generators()[:, :size])
        for row in blocks[0] if len(first_rows) in blocks[0] else blocks[1]:
            if labels[row] == row and row not in first_rows:
                best = pruned_search(rows, blocks, best, stop, (*first_rows, row), graph.fixing(row))
    return best


def search_batch(batch: Packed, blocks: Blocks, jobs: int, stop: Stop) -> tuple[Packed, IntArray]:
    """Return the largest reordering of each matrix, and the number of orders of its rows that give it.

    If the search gives up on a matrix, that number is GAVE_UP and the reordering is only a lower bound. It gives up on
    all matrices of a class or on none. The matrices have at most 63 rows.
    """
    size = len(batch)
    search = partial(_within_blocks, blocks, np.full(size, NO_BOUND), ())
    found = map_parts(search, batch, _part_length(size), jobs, stop)
    return found[:-1], found[-1]


def largest_matrices(batch: Packed, blocks: Blocks, jobs: int, stop: Stop) -> Packed:
    """The largest reordering of each matrix within the blocks. The matrices have at most 63 rows."""
    matrices, row_orders = search_batch(batch, blocks, jobs, stop)
    for index in np.flatnonzero(row_orders == GAVE_UP).tolist():
        matrices[:, index] = pruned_search(batch[:, index], blocks, matrices[:, index].copy(), stop)
    return matrices
