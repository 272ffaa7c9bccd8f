"""The column constraints: any three columns show each of their four patterns, up to sign, in q rows.

A *class* is a triple of columns with one pattern. It is numbered 4 * triple + pattern.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phsat.compiled import kernel_with_twin, popcount
from phsat.cubes.cube import Cube
from phsat.matrices.problem import IntArray
from phsat.symmetry.profiles import subsets


def _plain_class_sizes(rows: IntArray, n: int) -> IntArray:
    bits = np.unpackbits(rows.astype("<i8")[:, None].view(np.uint8), 1, n, "little").astype(np.float32)
    only_first = (bits.T @ (1 - bits)).astype(np.int64)
    differ, (a, b, c) = only_first + only_first.T, subsets(n, 3)
    ab, ac, bc = differ[a, b], differ[a, c], differ[b, c]
    return np.stack([2 * len(rows) - ab - ac - bc, ac + bc - ab, ab + bc - ac, ab + ac - bc], axis=1).ravel() // 2


@kernel_with_twin(_plain_class_sizes)
def _class_sizes(rows: IntArray, n: int) -> IntArray:
    """How many of the rows lie in each class, from how many differ in each pair of columns."""
    differ = np.zeros((n, n), np.int64)
    columns = np.empty(n, np.int64)
    for start in range(0, len(rows), 64):
        block = rows[start : start + 64]
        for a in range(n):
            column = 0
            for k in range(len(block)):
                column |= (block[k] >> a & 1) << k
            columns[a] = column
        for a in range(n):
            for b in range(n):
                differ[a, b] += popcount(columns[a] ^ columns[b])
    sizes = np.empty(4 * n * (n - 1) * (n - 2) // 6, np.int64)
    at = 0
    for a in range(n):
        for b in range(a + 1, n):
            for c in range(b + 1, n):
                ab, ac, bc = differ[a, b], differ[a, c], differ[b, c]
                sizes[at] = len(rows) - ((ab + ac + bc) >> 1)
                sizes[at + 1] = (ac + bc - ab) >> 1
                sizes[at + 2] = (ab + bc - ac) >> 1
                sizes[at + 3] = (ab + ac - bc) >> 1
                at += 4
    return sizes


def members(rows: IntArray, n: int, classes: IntArray) -> NDArray[np.bool_]:
    """An array (classes, rows) that says which rows lie in which class."""
    a, b, c = subsets(n, 3)[:, classes // 4, None]
    mask = 1 << a | 1 << b | 1 << c
    pattern = (classes[:, None] >> 1 & 1) << b | (classes[:, None] & 1) << c
    shown = rows & mask ^ pattern
    return (shown == 0) | (shown == mask)


@dataclass(frozen=True)
class Demand:
    """For each class, how many more rows it needs and how many candidates it has."""

    needed: IntArray
    available: IntArray

    @classmethod
    def of(cls, cube: Cube) -> "Demand":
        n = cube.order
        return cls(n // 4 - _class_sizes(np.array(cube.prefix), n), _class_sizes(cube.candidates, n))

    @property
    def feasible(self) -> bool:
        return bool(self.needed.min() >= 0 and (self.available >= self.needed).all())

    def scarcest(self, count: int) -> IntArray:
        """Up to `count` classes that still need a row, those with the fewest candidates first."""
        wanting = np.flatnonzero(self.needed > 0)
        ranked = self.available[wanting] * len(self.needed) + wanting
        if len(ranked) > count:
            ranked = np.partition(ranked, count)[:count]
        return np.sort(ranked) % len(self.needed)
