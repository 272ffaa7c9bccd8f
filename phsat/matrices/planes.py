"""A layout of packed matrices for vector instructions (`Lanes`), which treat 64 matrices at once.

Each row is cut into bytes. *Plane* p of a row holds byte p of that row from each of the 64 matrices, one in each
*lane*. In an array of planes it has the index `row * planes_a_row(size) + p`.
"""

import numpy as np

from phsat.compiled.instructions import LANES
from phsat.compiled.kernels import Byte2D, Int2D, kernel

FEWEST_PLANES = 4  # A kernel may keep so many planes of a row in registers, without asking whether they exist.


def planes_a_row(size: int) -> int:
    """Return the number of planes that each row of a matrix of this size occupies."""
    return max(FEWEST_PLANES, (size + 7) // 8)


@kernel
def lane_array(rows: int) -> Byte2D:
    """Return a zeroed array of `rows` vectors, for `load` and `store`.

    It is aligned so that no vector crosses a cache line, which would halve the speed.
    """
    memory = np.zeros((rows + 1) * LANES, np.uint8)
    start = -np.int64(memory.ctypes.data) % LANES
    return memory[start : start + rows * LANES].reshape(rows, LANES)


@kernel
def cut_into_planes(batch: Int2D, first: int, planes: Byte2D) -> None:
    """Fill `planes` with up to 64 matrices of a batch, from index `first` on. Unused lanes keep their old values."""
    size, count = batch.shape
    depth = planes_a_row(size)
    for row in range(size):
        words = batch[row, first:]
        for plane in range(depth):
            target = planes[row * depth + plane]
            for lane in range(min(LANES, count - first)):
                target[lane] = words[lane] >> (8 * plane)
