"""The constraints that the columns of a Hadamard matrix of order 4q put on its rows.

In three columns, a row shows one of four sign patterns, if a pattern and its negation count as the same. Orthogonality
forces each pattern to occur in exactly q rows. A *quota* is a triple of columns together with one pattern, and a row
*lies in* the quota if it shows that pattern there. A quota is *scarce* if few candidates lie in it.

The number of a quota is 4 * triple + pattern, where `triple` is an index into `subsets(n, 3)`.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from phsat.cubes.cube import Cube
from phsat.matrices.problem import IntArray
from phsat.matrices.subsets import subsets


@cache
def triple_pairs(n: int) -> IntArray:
    """For each triple a < b < c of columns, where (a, b), (a, c) and (b, c) lie in a flat n x n array."""
    a, b, c = subsets(n, 3)
    return np.array([a * n + b, a * n + c, b * n + c])


def quota_sizes(rows: IntArray, n: int) -> IntArray:
    """Count the rows that lie in each quota. The counts follow from how many rows differ in each pair of columns."""
    differ = np.zeros((n, n), np.int64)
    for start in range(0, len(rows), 1 << 14):
        some = rows[start : start + (1 << 14)].astype("<i8")
        bits = np.unpackbits(some[:, None].view(np.uint8), 1, n, "little").astype(np.float32)
        differ += (bits.T @ (1 - bits)).astype(np.int64)
    ab, ac, bc = (differ + differ.T).ravel()[triple_pairs(n)]
    half = (ab + ac + bc) >> 1
    return np.stack([len(rows) - half, half - ab, half - ac, half - bc], axis=1).ravel()


def members(rows: IntArray, n: int, quotas: IntArray) -> NDArray[np.bool_]:
    """Return a boolean array of the shape (quotas, rows) that says which rows lie in which of the given quotas."""
    a, b, c = subsets(n, 3)[:, quotas // 4]
    columns = np.unpackbits(np.ascontiguousarray(rows.astype("<i8")[:, None].view(np.uint8).T), 0, n, "little")
    patterns = ((columns[a] ^ columns[b]) * 2) | (columns[a] ^ columns[c])
    return patterns == (quotas % 4).astype(np.uint8)[:, None]


class RowsNeeded(NamedTuple):
    """For each quota, how many more rows it needs and how many candidates it has."""

    needed: IntArray
    available: IntArray

    @classmethod
    def of(cls, cube: Cube) -> "RowsNeeded":
        n = cube.order
        return cls(n // 4 - quota_sizes(np.array(cube.prefix), n), quota_sizes(cube.candidates, n))

    def scarcest(self, count: int) -> IntArray:
        """Return the numbers of up to `count` quotas that still need a row, those with the fewest candidates first."""
        wanting = np.flatnonzero(self.needed > 0)
        ranked = self.available[wanting] * len(self.needed) + wanting
        if len(ranked) > count:
            ranked = np.partition(ranked, count)[:count]
        return np.sort(ranked) % len(self.needed)
