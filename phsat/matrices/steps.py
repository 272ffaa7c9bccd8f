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


def normal_form(signs: Integers) -> Integers:
    """Negate rows and columns of a +-1 matrix so that its first row and its first column are all +1."""
    return signs * (signs[..., :1, :] * signs[..., :1, :1]) * signs[..., :1]


def step_down(stack: Integers) -> Integers:
    """Return the next generation of each matrix of a stack, which comes from the first 1 of its first row.

    The rows and columns are sorted stably so that the row and the column of that entry have their ones first, as in
    (2.1). Then those two are deleted.
    """
    each = np.arange(len(stack))[:, None]
    columns = np.argsort(1 - stack[:, 0], kind="stable")
    stack = stack[each, :, columns].mT
    rows = np.argsort(1 - stack[:, :, 0], kind="stable")
    return stack[each, rows[:, 1:], 1:]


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
        return step_down(bits)
    return bordered(bits) if to == Kind.HADAMARD else bits
