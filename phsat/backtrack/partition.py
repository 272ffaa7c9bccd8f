"""The search of the paper's section 4, which uses only the row constraints. It shares no code with the cubes.

The matrix is built row by row. Adjacent columns that agree in all rows so far are *tied*, and within each run of tied
columns a new row must have its ones first. So every matrix is found once up to the order of its columns, with all its
columns in descending order.

Once few rows can follow, they are put in a list, which is filtered after each choice. That walks the same tree faster.
"""

from collections.abc import Iterator

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, Int2D, Int3D, kernel
from phsat.core.outcome import Stats, Tally
from phsat.core.stop import Stop
from phsat.matrices.packed import Packed, batch_length, select
from phsat.matrices.problem import IntArray, Problem

NODE_BUDGET = 5_000_000
LIST_LENGTH = 8192
FINISHED = -1


@kernel
def _rows(earlier: Int1D, wanted: Int1D, size: int, ties: int, state: Int1D, out: Int1D) -> int:
    """Fill `out` with rows that have the scalar product `wanted[i]` with each `earlier[i]`, and return their number.

    A row may not have a 0 directly before a 1 in two columns that `ties` marks as tied. The search pauses when `out` is
    full or after `NODE_BUDGET` nodes. Between calls, `state` holds the bit being decided, or `FINISHED` at the end, and
    the row so far.
    """
    bit = state[0]
    row = state[1]
    found = 0
    for _ in range(NODE_BUDGET):
        fits = not (ties >> bit) & (row >> bit) & (~row >> (bit + 1)) & 1
        for i in range(len(earlier)):
            product = popcount(row & earlier[i])
            if product > wanted[i] or product + popcount(earlier[i] & ((1 << bit) - 1)) < wanted[i]:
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
    """Fill `out` with matrices that extend the first `top` rows, and return their number.

    `second` is the index of the first row of the last block. `lists[d, b]` has the candidates for block b that fit the
    rows before row d, and `lengths[d, b]` is their number.

    The search pauses when `out` is full or the budget is spent, and resumes from `state`. For each depth, `state[0]`
    has the chosen row, `state[1]` the next index to try, and `state[2]` the ties. `state[3]` has the current depth and
    the number of nodes of this call.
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
        if ties[depth] & row & (~row >> 1):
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
            ties[depth + 1] = ties[depth] & ~(row ^ (row >> 1))
            cursors[depth + 1] = 0
            depth += 1
    state[3, 0] = depth
    state[3, 1] = nodes
    return found


def _ties(size: int, prefix: list[int]) -> int:
    """Return the tied columns as a bit mask: bit j is set if the bits j + 1 and j agree in every row of the prefix."""
    ties = (1 << (size - 1)) - 1
    for row in prefix:
        ties &= ~(row ^ (row >> 1))
    return ties


def _options(problem: Problem, prefix: list[int], index: int, ties: int, stop: Stop) -> Iterator[IntArray]:
    """Yield, in pieces, the rows that have the right weight and scalar products with the prefix to be row `index`.

    Within each run of columns that `ties` marks as equal, the ones come first.
    """
    size = problem.size
    earlier = np.array([(1 << size) - 1, *prefix])
    wanted = np.array([problem.gram[index, index], *problem.gram[index, : len(prefix)]])
    state = np.array([size - 1, 1 << (size - 1)])
    while state[0] != FINISHED:
        stop.poll()
        out = np.empty(LIST_LENGTH, np.int64)
        yield out[: _rows(earlier, wanted, size, ties, state, out)]


def _short_list(problem: Problem, prefix: list[int], index: int, stop: Stop) -> IntArray | None:
    """All rows that could be row `index`, or None if they are too many for a list."""
    pieces = _options(problem, prefix, index, 0, stop)
    rows = next(pieces)
    return rows if next(pieces, None) is None else None


def _by_lists(
    problem: Problem, prefix: list[int], blocks: list[IntArray], tally: Tally, stop: Stop
) -> Iterator[Packed]:
    """Yield the matrices that start with the prefix, in batches. `blocks` lists each unfinished block's candidates."""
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
    """Yield, in batches, the matrices that start with `prefix` and whose rows have the right Gram matrix.

    Columns that agree on the prefix are sorted in descending order, so each matrix comes once up to their order.
    """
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
