"""The rows that are orthogonal to a prefix.

Columns that agree on the prefix form a run. Up to permuting runs, a row is a *shape*: its entries -1 sit at
the low end of each run. Shapes are few where rows are astronomically many, so they are found first.
"""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import groupby
from math import comb, prod

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import kernel_with_twin
from phsat.compiled.signatures import Int1D
from phsat.cubes.cube import Cube
from phsat.cubes.prune import within_budget, within_peak
from phsat.matrices.problem import IntArray

NODE_BUDGET = 2_000_000
SHAPES_A_CALL = 1 << 16


def _search_shapes(prefix: Int1D, n: int, runs: Int1D, start: int, out: Int1D) -> tuple[int, int]:
    """Fill `out` with shapes from `start` on, ascending. Returns how many, and where to go on, or -1."""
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
        while row & runs[depth] == runs[depth]:
            depth -= 1
            if depth < 0:
                return found, -1
        run = runs[depth]
        low = run & -run
        row = row & -low | (row & run) + low
    return found, row


def _numpy_shapes(prefix: IntArray, n: int, runs: IntArray, start: int, out: IntArray) -> tuple[int, int]:
    if prod(popcount(run) + 1 for run in runs) > 100_000:
        return NotImplemented
    return _search_shapes(prefix.tolist(), n, runs.tolist(), start, out)


_shapes = kernel_with_twin(_numpy_shapes)(_search_shapes)


def _numpy_spread(shapes: IntArray, runs: IntArray, total: int) -> IntArray:
    fillings = [np.arange(1 << popcount(run)) * (run & -run) for run in runs]
    rows = [np.zeros(0, np.int64)]
    for shape in shapes:
        parts = [every[np.bitwise_count(every) == popcount(shape & every[-1])] for every in fillings]
        rows.append(reduce(np.bitwise_or.outer, reversed(parts)).ravel())
    return np.concatenate(rows)


@kernel_with_twin(_numpy_spread)
def _spread(shapes: Int1D, runs: Int1D, total: int) -> Int1D:
    """Every row of every shape: an odometer whose wheels step through the subsets of one size."""
    out = np.empty(total, np.int64)
    found = 0
    for shape in shapes:
        row = shape
        turning = True
        while turning:
            out[found] = row
            found += 1
            turning = False
            for run in runs:
                bits = row & run
                low = bits & -bits
                if (bits + low) & run:
                    ones = popcount(bits & ~(bits + low)) - 1
                    row = row & ~run | bits + low | ((1 << ones) - 1) * (run & -run)
                    turning = True
                    break
                row = row & ~run | shape & run
    return out


@dataclass(frozen=True)
class Shapes:
    """Some shapes of a cube, how many rows each has, and the word at which the others start, if any."""

    runs: IntArray
    words: IntArray
    sizes: IntArray
    rest: int | None


def column_runs(cube: Cube, bits: int) -> list[int]:
    """The masks of the runs among the last `bits` columns. Those of one run need not be neighbours."""
    runs = [(1 << bits) - 1]
    for row in cube.prefix:
        runs = [part for run in runs for part in (run & row, run & ~row) if part]
    return sorted(runs, reverse=True)


def _neighbouring_runs(cube: Cube) -> list[int]:
    bits = range(cube.order - 2, -1, -1)  # The first column is fixed to +1, so it is in no run.
    grouped = groupby(bits, lambda bit: [row >> bit & 1 for row in cube.prefix])
    return [sum(1 << bit for bit in run) for _, run in grouped]


def shape_sizes(cube: Cube, words: IntArray) -> IntArray:
    """How many rows each of these shapes has."""
    sizes = np.ones(len(words), np.int64)
    for mask in _neighbouring_runs(cube):
        ways = np.array([comb(mask.bit_count(), minus) for minus in range(mask.bit_count() + 1)])
        sizes *= ways[np.bitwise_count(words & mask)]
    return sizes


def next_shapes(cube: Cube, most: int) -> Shapes:
    """Up to `most` shapes of an unlisted cube, found in a bounded time."""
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
    """All candidates of an unlisted cube, ascending; None if there are more than `most`, or they take long to find."""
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
    return np.sort(_spread(np.concatenate([shapes.words for shapes in found]), found[0].runs, total))
