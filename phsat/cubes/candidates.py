"""Listing the rows that are orthogonal to a prefix.

Columns that agree in all rows of the prefix form a *run*. Permuting the columns within a run keeps a row orthogonal to
the prefix. So one row can represent all such permutations of itself: its *shape*, in which the entries -1 occupy the
lowest bits of each run. There are few shapes even where there are astronomically many rows, so the shapes are found
first, and expanded to rows only if those are few enough.
"""

from dataclasses import replace
from inspect import unwrap
from itertools import groupby
from math import comb, prod
from typing import NamedTuple

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel_with_twin, steps_in_search
from phsat.cubes.cube import Cube
from phsat.cubes.prune import within_budget, within_peak
from phsat.matrices.problem import IntArray

NODE_BUDGET = 2_000_000  # For one call of the kernel, which cannot be interrupted.
SHAPES_A_CALL = 1 << 16


def _python_shapes(prefix: IntArray, n: int, runs: IntArray, start: int, out: IntArray) -> tuple[int, int]:
    """Run the code of `_shapes` as plain Python."""
    return unwrap(_shapes)(prefix.tolist(), n, runs.tolist(), start, out)


def _steps_for_shapes(prefix: IntArray, n: int, runs: IntArray, *_: object) -> float:
    """Estimate the size of a search for shapes. Python takes about as long for a node as NumPy for 1,000 steps."""
    return steps_in_search(n, 1000 * prod(popcount(run) + 1 for run in runs))


@kernel_with_twin(_python_shapes, _steps_for_shapes)
def _shapes(prefix: Int1D, n: int, runs: Int1D, start: int, out: Int1D) -> tuple[int, int]:
    """Fill `out` with the shapes that are orthogonal to the prefix, in ascending order from the word `start`.

    The search backtracks over the number of entries -1 in each run, and pauses when `out` is full or after
    `NODE_BUDGET` nodes. Returns the number of shapes found, and the `start` for the next call, which is -1 at the end.
    """
    depth = 0
    found = 0
    row = start
    for _ in range(NODE_BUDGET):
        run = runs[depth]
        low = run & -run
        feasible = True
        for other in prefix:
            distance = popcount((row ^ other) & -low)
            if distance > n // 2 or distance + popcount(low - 1) < n // 2:
                feasible = False
                break
        if feasible and low > 1:
            depth += 1
            continue
        if feasible:
            if found == len(out):
                break
            out[found] = row
            found += 1
        while (row & runs[depth]) == runs[depth]:
            depth -= 1
            if depth < 0:
                return found, -1
        run = runs[depth]
        low = run & -run
        row = (row & -low) | ((row & run) + low)
    return found, row


def _spread(shapes: IntArray, runs: IntArray) -> IntArray:
    """Expand the shapes to all their rows, by placing the entries -1 of one run after another in every way."""
    rows = shapes
    for run in runs.tolist():
        fillings = np.arange(1 << run.bit_count()) * (run & -run)
        minus_in_row = np.bitwise_count(rows & run)
        minus_in_filling = np.bitwise_count(fillings)
        parts = [
            np.bitwise_or.outer(rows[minus_in_row == minus] & ~run, fillings[minus_in_filling == minus]).ravel()
            for minus in range(run.bit_count() + 1)
        ]
        rows = np.concatenate(parts)
    return rows


class Shapes(NamedTuple):
    """A batch of a cube's shapes.

    `words` are the shapes, `sizes` says how many rows each stands for, and `runs` has the bit mask of each run. `rest`
    is the word from which to search for further shapes, or None if the search is finished.
    """

    runs: IntArray
    words: IntArray
    sizes: IntArray
    rest: int | None


def column_runs(cube: Cube, bits: int) -> list[int]:
    """Return a bit mask for each run among the last `bits` columns. Here the columns of a run need not be adjacent."""
    runs = [(1 << bits) - 1]
    for row in cube.prefix:
        runs = [part for run in runs for part in (run & row, run & ~row) if part]
    return sorted(runs, reverse=True)


def _neighbouring_runs(cube: Cube) -> list[int]:
    """Return a bit mask for each run of adjacent columns that agree on the prefix, from the highest bits down."""
    bits = range(cube.order - 2, -1, -1)  # The first column is fixed to +1, so it is in no run.
    grouped = groupby(bits, lambda bit: [(row >> bit) & 1 for row in cube.prefix])
    return [sum(1 << bit for bit in run) for _, run in grouped]


def shape_sizes(cube: Cube, words: IntArray) -> IntArray:
    """Return the number of rows that each of the shapes `words` stands for."""
    sizes = np.ones(len(words), np.int64)
    for mask in _neighbouring_runs(cube):
        ways = np.array([comb(mask.bit_count(), minus) for minus in range(mask.bit_count() + 1)])
        sizes *= ways[np.bitwise_count(words & mask)]
    return sizes


def next_shapes(cube: Cube, most: int) -> Shapes:
    """Return the next shapes of an unlisted cube, at most `most` of them, without those that pruning rules out.

    The search takes a bounded time, so it may return fewer although more exist. `Shapes.rest` tells where to continue.
    """
    prefix = np.array(cube.prefix)
    runs = np.array(_neighbouring_runs(cube))
    out = np.empty(most, np.int64)
    found, rest = _shapes(prefix, cube.order, runs, cube.unlisted_from or 0, out)
    if cube.for_certificate:
        words = within_peak(prefix, out[:found], cube.order, cube.peak)
    else:
        words = within_budget(prefix, out[:found], cube.order, cube.peak, 0)
    return Shapes(runs, words, shape_sizes(cube, words), None if rest < 0 else rest)


def every_row(cube: Cube, most: float) -> IntArray | None:
    """Return all the candidates of an unlisted cube in ascending order.

    Returns None if there are more than `most`, or if finding their shapes takes too long.
    """
    found: list[Shapes] = []
    total = 0
    start = cube.unlisted_from
    while start is not None:
        shapes = next_shapes(replace(cube, unlisted_from=start), SHAPES_A_CALL)
        found.append(shapes)
        total = total + int(shapes.sizes.sum())
        start = shapes.rest
        if total > most or (len(found) - 1) * SHAPES_A_CALL > most:
            return None
    return np.sort(_spread(np.concatenate([shapes.words for shapes in found]), found[0].runs))
