"""Finding the orders of the columns that make a {0,1} Hadamard matrix symmetric, or skew.

Such an order is called a *pairing*: it pairs row i with the column that moves to position i, the row's *partner*.
"""

import math

import numpy as np

from phsat.compiled.instructions import popcount
from phsat.compiled.kernels import Int1D, kernel_with_twin, steps_in_search
from phsat.matrices.problem import IntArray


def _python_orders(ones: IntArray, skew: bool) -> IntArray:
    """The Python version of `_orders`. At a small order it takes some milliseconds for a matrix."""
    size = len(ones)
    rows = ones.tolist()
    found: list[int] = []

    def extend(order: list[int], options: list[int]) -> None:
        """Find all pairings that begin with `order`. `options` has a mask of possible partners for each row left."""
        if not options:
            found.extend(order)
            return
        own, *later_rows = rows[len(order) :]
        for column in range(size):
            if not (options[0] >> column) & 1:
                continue
            narrowed = []
            for later, columns in zip(later_rows, options[1:], strict=True):
                mirror_is_zero = bool((later >> column) & 1) == skew
                narrowed.append(columns & (~own if mirror_is_zero else own) & ~(1 << column))
            if all(narrowed):
                extend([*order, column], narrowed)

    extend([], rows if skew else [(1 << size) - 1] * size)
    return np.array(found, np.int64)


@kernel_with_twin(_python_orders, lambda ones, _: steps_in_search(len(ones) + 1, math.inf))
def _orders(ones: Int1D, skew: bool) -> Int1D:
    """Return all pairings of one matrix, concatenated. Bit j of `ones[i]` is the entry in row i and column j.

    This backtracks row by row, and tries each column that may still be the row's partner. Each choice about halves the
    options of the other rows.
    """
    size = len(ones)
    options = np.empty((size + 1, size), np.int64)  # `options[k, row]`: the row's possible partners after k choices.
    for row in range(size):
        options[0, row] = ones[row] if skew else (1 << size) - 1
    flips = np.empty((size, size), np.int64)  # All bits are set where the entry's mirror image must be 0.
    for place in range(size):
        for row in range(size):
            flips[place, row] = -1 if (((ones[row] >> place) & 1) == 1) == skew else 0
    order = np.empty(size, np.int64)
    found = [0][:0]  # An empty list whose type numba can tell.
    row = 0
    while row >= 0:
        if row == size:
            for partner in order:
                found.append(int(partner))
        if row == size or not options[row, row]:
            row -= 1
            continue
        bit = options[row, row] & -options[row, row]
        options[row, row] ^= bit
        column = np.uint64(popcount(bit - 1))  # numba does not test whether an unsigned index is negative.
        order[row] = column
        own = ones[row]
        now = np.uint64(row)
        following = np.uint64(row + 1)
        is_possible = True
        for later in range(following, np.uint64(size)):
            left = options[now, later] & (own ^ flips[column, later]) & ~bit
            options[following, later] = left
            if not left:
                is_possible = False
                break
        row += is_possible
    return np.array(found, np.int64)


def pairings(matrices: IntArray, skew: bool) -> tuple[IntArray, IntArray]:
    """Find every order of the columns that makes one of the matrices symmetric, or skew.

    Returns two arrays with an item for each order found: the number of its matrix, and the order.

    >>> pairings(np.array([[[1, 1, 0], [0, 1, 1], [1, 0, 1]]]), skew=True)[1].tolist()
    [[0, 1, 2], [1, 2, 0]]
    """
    size = matrices.shape[1]
    found = [_orders(ones, skew).reshape(-1, size) for ones in matrices @ (1 << np.arange(size))]
    which = np.repeat(np.arange(len(found)), list(map(len, found)))
    return which, np.concatenate(found)
