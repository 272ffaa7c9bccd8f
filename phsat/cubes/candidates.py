"""The rows that are orthogonal to a prefix.

Columns that agree on the prefix form a run. Up to permuting runs, a row is a *shape*: its entries -1 sit at
the low end of each run. Shapes are few where rows are astronomically many, so they are found first.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import groupby
from math import comb, prod

import numpy as np

from phsat.compiled import kernel_with_twin, popcount
from phsat.cubes.cube import Cube
from phsat.matrices.problem import IntArray

NODE_BUDGET = 2_000_000


@kernel_with_twin()
def _shapes(prefix: IntArray, n: int, runs: IntArray, start: int, out: IntArray) -> tuple[int, int]:
    """Fill `out` with shapes from `start` on, ascending. Returns how many, and where to go on, or -1."""
    depth, found, row = 0, 0, start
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


def _plain_spread(shapes: IntArray, runs: IntArray, total: int) -> IntArray:
    fillings = [np.arange(1 << popcount(run)) * (run & -run) for run in runs]
    rows = [np.zeros(0, np.int64)]
    for shape in shapes:
        parts = [every[np.bitwise_count(every) == popcount(shape & every[-1])] for every in fillings]
        rows.append(reduce(np.bitwise_or.outer, reversed(parts)).ravel())
    return np.concatenate(rows)


@kernel_with_twin(_plain_spread)
def _spread(shapes: IntArray, runs: IntArray, total: int) -> IntArray:
    """Every row of every shape: an odometer whose wheels step through the subsets of one size."""
    out = np.empty(total, np.int64)
    found = 0
    for shape in shapes:
        row, turning = shape, True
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


def _plain_within_peak(rows: IntArray, products: IntArray, fewest: int, n: int) -> IntArray:
    minus = np.bitwise_count(rows ^ products[:, None])
    return np.flatnonzero(((minus >= fewest) & (minus <= n - fewest)).all(axis=0))


@kernel_with_twin(_plain_within_peak)
def within_peak(rows: IntArray, products: IntArray, fewest: int, n: int) -> IntArray:
    """The indices of the rows whose product with each of `products` has `fewest` or more of both signs."""
    kept = np.empty(len(rows), np.int64)
    count = 0
    for index in range(len(rows)):
        slack = 0
        for k in range(len(products)):
            minus = popcount(rows[index] ^ products[k])
            slack |= (minus - fewest) | (n - fewest - minus)
        kept[count] = index
        count += slack >= 0
    return kept[:count]


@dataclass(frozen=True)
class Shapes:
    """Some shapes of a cube, how many rows each has, and the word at which the others start, if any."""

    runs: IntArray
    words: IntArray
    sizes: list[int]
    rest: int | None

    def rows(self) -> IntArray:
        return np.sort(_spread(self.words, self.runs, sum(self.sizes)))


def next_shapes(cube: Cube, most: int) -> Shapes:
    """Up to `most` shapes of an unlisted cube, found in a bounded time."""
    n = cube.order
    bits = range(n - 2, -1, -1)  # The first column is fixed to +1, so it is in no run.
    grouped = groupby(bits, lambda bit: [row >> bit & 1 for row in cube.prefix])
    masks = [sum(1 << bit for bit in run) for _, run in grouped]
    runs, out = np.array(masks), np.empty(most, np.int64)
    found, rest = _shapes(np.array(cube.prefix), n, runs, cube.unlisted_from or 0, out)
    words = out[within_peak(out[:found], cube.products(3), cube.fewest_minus, n)]
    sizes = [prod(comb(m.bit_count(), (word & m).bit_count()) for m in masks) for word in words.tolist()]
    return Shapes(runs, words, sizes, None if rest < 0 else rest)
