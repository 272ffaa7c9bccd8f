"""Converting one unpacked matrix between the generations.

Normalising a +-1 Hadamard matrix gives its *{0,1} presentation*, which is generation 0. Each step down removes one more
row and column. docs/mathematics.md has the definitions.
"""

import numpy as np

from phsat.core.choices import Kind
from phsat.core.errors import InputError
from phsat.matrices.problem import IntArray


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


def normal_form(signs: IntArray) -> IntArray:
    """Negate rows and columns of a +-1 matrix so that its first row and its first column are all +1."""
    return signs * signs[0] * signs[:, :1] * signs[0, 0]


def step_down(matrix: IntArray, row: int, column: int) -> IntArray:
    """Return the matrix of the next generation that comes from the entry 1 at (row, column).

    The rows and columns are sorted stably so that this row and this column have their ones first, as in (2.1). Then
    those two are deleted.
    """
    rows = np.argsort(1 - matrix[:, column], kind="stable")
    columns = np.argsort(1 - matrix[row], kind="stable")
    return matrix[np.ix_(rows[rows != row], columns[columns != column])]


def step_up(pseudo: IntArray) -> IntArray:
    """Add the first row and column of (2.1) to a pseudo-Hadamard matrix, which gives a matrix of generation 0.

    >>> step_up(np.array([[0, 1], [1, 1]])).tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    parent = np.pad(pseudo, (1, 0))
    ones = len(pseudo) // 2 + 1
    parent[0, :ones] = 1
    parent[:ones, 0] = 1
    return parent


def bordered(bits: IntArray) -> IntArray:
    """The normalised +-1 matrix with the {0,1} presentation `bits`."""
    return 1 - 2 * np.pad(bits, (1, 0))


def hadamard_parent(matrix: IntArray) -> IntArray:
    """Return the normalised +-1 Hadamard matrix that a matrix of generation 0 or 1 descends from."""
    return bordered(step_up(matrix) if len(matrix) % 4 == 2 else matrix)


def converted(kind: Kind, matrix: IntArray, to: Kind) -> IntArray:
    """Convert a valid matrix from the kind `kind` to the kind `to`.

    A step down removes the first row and the first suitable column, so converting up and down again gives the original.
    """
    if kind == to:
        return matrix
    if kind == Kind.HADAMARD and len(matrix) < 4:
        raise InputError(f"a Hadamard matrix of order {len(matrix)} has no descendant of size 4q - 1 or 4q - 2.")
    if kind == Kind.HADAMARD:
        bits = normalise(matrix)
    elif kind == Kind.PSEUDO:
        bits = step_up(matrix)
    else:
        bits = matrix
    if to == Kind.PSEUDO:
        return step_down(bits, 0, int(bits[0].argmax()))
    return bordered(bits) if to == Kind.HADAMARD else bits
