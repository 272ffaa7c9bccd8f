"""The paper's search (its section 4), on the row constraints alone. It shares no code with the cubes.

Columns that agree so far form a group, and a new row has its ones first in each group. So every matrix
comes once, with all its columns in descending order. Once the rows that could follow are few, they are
listed and filtered, which walks the same tree faster.
"""

from collections.abc import Iterator

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import kernel
from phsat.compiled.signatures import Int1D, Int2D, Int3D
from phsat.matrices.packed import Packed, batch_length, select
from phsat.matrices.problem import IntArray, Problem
from phsat.stats import Stats, Tally
from phsat.stop import Stop

NODE_BUDGET = 5_000_000
LIST_LENGTH = 8192
FINISHED = -1


@kernel
def _rows(earlier: Int1D, wanted: Int1D, size: int, ties: int, state: Int1D, out: Int1D) -> int:
    """Rows with scalar product `wanted[i]` with `earlier[i]`, and no 0 before a 1 across a bit of `ties`.

    `state` holds the column being decided and the row so far, between calls. Returns how many were found.
    """
    bit = state[0]
    row = state[1]
    found = 0
    for _ in range(NODE_BUDGET):
        fits = not ties >> bit & row >> bit & ~row >> bit + 1 & 1
        for i in range(len(earlier)):
            product = popcount(row & earlier[i])
            if product > wanted[i] or product + popcount(earlier[i] & (1 << bit) - 1) < wanted[i]:
                fits = False
                break
        if fits and bit:
            bit -= 1
            row |= 1 << bit
            continue
        if fits:
            if found == len(out):
                break
            out[found] = row
            found += 1
        if not row:
            bit = FINISHED
            break
        bit = popcount((row & -row) - 1)
        row &= row - 1
    state[0] = bit
    state[1] = row
    return found


@kernel
def _walk(gram: Int2D, second: int, top: int, lists: Int3D, lengths: Int2D, state: Int2D, out: Packed) -> int:
    """Complete the first `top` rows. `lists[d, b]` has the rows of block b that fit the rows before d.

    `state` holds, for each depth, the row, the next index to try and the ties. Its last line has the depth
    itself, and the nodes of this call.
    """
    size = len(gram)
    rows = state[0]
    cursors = state[1]
    ties = state[2]
    depth = state[3, 0]
    found = 0
    work = 0
    nodes = 0
    while depth >= top and work < NODE_BUDGET and found < out.shape[1]:
        work += 1
        block = 1 if depth >= second else 0
        if cursors[depth] == lengths[depth, block]:
            depth -= 1
            continue
        row = lists[depth, block, cursors[depth]]
        cursors[depth] += 1
        if ties[depth] & row & ~row >> 1:
            continue
        rows[depth] = row
        nodes += 1
        if depth == size - 1:
            for i in range(size):
                out[i, found] = rows[i]
            found += 1
            continue
        enough = True
        for later in range(1 if depth + 1 >= second else 0, 2):
            last = size - 1 if later else second - 1
            wanted = gram[depth, last]
            kept = 0
            for k in range(lengths[depth, later]):
                other = lists[depth, later, k]
                lists[depth + 1, later, kept] = other
                kept += popcount(row & other) == wanted
            work += lengths[depth, later]
            lengths[depth + 1, later] = kept
            if kept < (size - max(second, depth + 1) if later else last - depth):
                enough = False
                break
        if enough:
            ties[depth + 1] = ties[depth] & ~(row ^ row >> 1)
            cursors[depth + 1] = 0
            depth += 1
    state[3, 0] = depth
    state[3, 1] = nodes
    return found


def _ties(size: int, prefix: list[int]) -> int:
    """The columns that agree so far: bit j says that columns j + 1 and j do, counted from the right."""
    ties = (1 << size - 1) - 1
    for row in prefix:
        ties &= ~(row ^ row >> 1)
    return ties


def rows_with_products(size: int, earlier: IntArray, wanted: IntArray, ties: int, stop: Stop) -> Iterator[IntArray]:
    """Yield, in pieces, the rows that have the scalar product `wanted[i]` with each row `earlier[i]`.

    Within each run of columns that `ties` marks as equal, the ones come first.
    """
    state = np.array([size - 1, 1 << (size - 1)])
    while state[0] != FINISHED:
        stop.poll()
        out = np.empty(LIST_LENGTH, np.int64)
        yield out[: _rows(earlier, wanted, size, ties, state, out)]


def _options(problem: Problem, prefix: list[int], index: int, ties: int, stop: Stop) -> Iterator[IntArray]:
    """The rows that could be row `index`, as far as the prefix tells, in pieces."""
    gram = problem.gram
    earlier = np.array([(1 << problem.size) - 1, *prefix])
    wanted = np.array([gram[index, index], *gram[index, : len(prefix)]])
    return rows_with_products(problem.size, earlier, wanted, ties, stop)


def _short_list(problem: Problem, prefix: list[int], index: int, stop: Stop) -> IntArray | None:
    """All rows that could be row `index`, or None if they are too many for a list."""
    pieces = _options(problem, prefix, index, 0, stop)
    rows = next(pieces)
    return rows if next(pieces, None) is None else None


def _by_lists(
    problem: Problem, prefix: list[int], blocks: list[IntArray], tally: Tally, stop: Stop
) -> Iterator[Packed]:
    """The matrices that start with the prefix and go on with rows from a list for each block."""
    size = problem.size
    top = len(prefix)
    lists = np.empty((size, 2, LIST_LENGTH), np.int64)
    lengths = np.zeros((size, 2), np.int64)
    for block, rows in zip((1, 0), reversed(blocks), strict=False):
        lists[top, block, : len(rows)] = rows
        lengths[top, block] = len(rows)
    state = np.zeros((4, size), np.int64)
    state[0, :top] = prefix
    state[2, top] = _ties(size, prefix)
    state[3, 0] = top
    while state[3, 0] >= top:
        stop.poll()
        out = np.empty((size, batch_length(size)), np.int64)
        found = _walk(problem.gram, problem.blocks[-1].start, top, lists, lengths, state, out)
        tally.add(Stats(nodes=int(state[3, 1])))
        if found:
            yield select(out, slice(found))


def row_solutions(
    problem: Problem, stop: Stop, prefix: list[int] | None = None, tally: Tally | None = None
) -> Iterator[Packed]:
    """Every matrix that starts with `prefix` and whose rows have the right Gram matrix, in batches."""
    prefix = prefix or []
    tally = tally or Tally()
    if len(prefix) == problem.size:
        yield np.array(prefix).reshape(-1, 1)
        return
    blocks = []
    for block in (block for block in problem.blocks if block.stop > len(prefix)):
        if (rows := _short_list(problem, prefix, block[-1], stop)) is None:
            break
        blocks.append(rows)
    else:
        yield from _by_lists(problem, prefix, blocks, tally, stop)
        return
    for piece in _options(problem, prefix, len(prefix), _ties(problem.size, prefix), stop):
        for row in piece.tolist():
            tally.add(Stats(nodes=1))
            yield from row_solutions(problem, stop, [*prefix, row], tally)
