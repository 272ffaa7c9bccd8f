"""Converting unpacked matrices between the generations.

Normalising a +-1 Hadamard matrix gives its *{0,1} presentation*, which is generation 0. Each step down removes one more
row and column. docs/mathematics.md has the definitions.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from phsat.core.choices import Kind
from phsat.core.errors import InputError
from phsat.matrices.problem import IntArray

Integers = NDArray[Any]
"""One matrix, or a stack of them, with entries of any signed type."""


def normalise(signs: IntArray, row: int = 0, column: int = 0) -> IntArray:
    """Return the {0,1} presentation of a +-1 matrix.

    Rows and columns are negated until the given row and column are all +1. Those two are then deleted, and -1 is
    written as 1, and +1 as 0.

    >>> normalise(np.array([[1, 1], [1, -1]])).tolist()
    [[1]]
    """
    normal = signs * signs[row] * signs[:, [column]] * signs[row, column]
    return np.delete(np.delete(normal < 0, row, 0), column, 1).astype(np.int64)


def first_row_cores(signs: IntArray) -> IntArray:
    """Return `normalise(signs, 0, column)` for every column, stacked in one array."""
    n = len(signs)
    minus = signs[1:] != signs[0]
    others = np.arange(n - 1) + (np.arange(n - 1) >= np.arange(n)[:, None])
    return (minus[:, others] ^ minus[:, :, None]).transpose(1, 0, 2).astype(np.int64)


def normal_form(signs: Integers) -> Integers:
    """Negate rows and columns of a +-1 matrix so that its first row and its first column are all +1."""
    return signs * (signs[..., :1, :] * signs[..., :1, :1]) * signs[..., :1]


def step_down(matrix: IntArray, row: int, column: int) -> IntArray:
    """Return the matrix of the next generation that comes from the entry 1 at (row, column).

    The rows and columns are sorted stably so that this row and this column have their ones first, as in (2.1). Then
    those two are deleted.
    """
    rows = np.argsort(1 - matrix[:, column], kind="stable")
    columns = np.argsort(1 - matrix[row], kind="stable")
    return matrix[np.ix_(rows[rows != row], columns[columns != column])]


def _with_zeros_in_front(bits: Integers) -> Integers:
    """Add a first row and a first column of zeros."""
    size = bits.shape[-1] + 1
    larger = np.zeros((*bits.shape[:-2], size, size), bits.dtype)
    larger[..., 1:, 1:] = bits
    return larger


def step_up(pseudo: Integers) -> Integers:
    """Add the first row and column of (2.1) to a pseudo-Hadamard matrix, which gives a matrix of generation 0.

    >>> step_up(np.array([[0, 1], [1, 1]])).tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    parent = _with_zeros_in_front(pseudo)
    ones = pseudo.shape[-1] // 2 + 1
    parent[..., 0, :ones] = 1
    parent[..., :ones, 0] = 1
    return parent


def bordered(bits: Integers) -> Integers:
    """The normalised +-1 matrix with the {0,1} presentation `bits`."""
    return 1 - 2 * _with_zeros_in_front(bits)


def hadamard_parent(matrix: IntArray) -> IntArray:
    """Return the normalised +-1 Hadamard matrix that a matrix of generation 0 or 1 descends from."""
    return bordered(step_up(matrix) if len(matrix) % 4 == 2 else matrix)


def converted(kind: Kind, stack: Integers, to: Kind) -> Integers:
    """Convert a stack of valid matrices from the kind `kind` to the kind `to`.

    A step down removes the first row and the first suitable column, so converting up and down again gives the original.
    """
    size = stack.shape[-1]
    if kind == to:
        return stack
    if kind == Kind.HADAMARD and size < 4:
        raise InputError(f"a Hadamard matrix of order {size} has no descendant of size 4q - 1 or 4q - 2.")
    if kind == Kind.HADAMARD:
        bits = (normal_form(stack)[:, 1:, 1:] < 0).astype(stack.dtype)
    elif kind == Kind.PSEUDO:
        bits = step_up(stack)
    else:
        bits = stack
    if to == Kind.PSEUDO:
        return _first_steps_down(bits)
    return bordered(bits) if to == Kind.HADAMARD else bits


def _first_steps_down(stack: Integers) -> Integers:
    """Apply `step_down` to each matrix of a stack, at the first 1 of its first row."""
    each = np.arange(len(stack))[:, None]
    columns = np.argsort(1 - stack[:, 0], kind="stable")
    stack = stack[each, :, columns].mT
    rows = np.argsort(1 - stack[:, :, 0], kind="stable")
    return stack[each, rows[:, 1:], 1:]
