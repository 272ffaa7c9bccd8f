"""Checking, converting and drawing users' matrices."""

from numpy.typing import ArrayLike

from phsat.core.choices import Kind, choose
from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.jobs.arguments import explained
from phsat.jobs.watching import assume
from phsat.matrices.arrays import as_matrix
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted, normal_form
from phsat.matrices.verdict import standard_form, unless_exchanged


@explained(
    to='The kind to convert to: "hadamard", "hadamard01" or "pseudo". With None the matrix keeps its kind.',
    normalise="Whether to negate rows and columns of a +-1 result so that its first row and column are all +1.",
)
def convert_matrix(matrix: ArrayLike, to: str | None = None, *, normalise: bool = False) -> IntArray:
    """Convert a matrix to another kind, by adding or deleting first rows and columns.

    The kinds are "hadamard", a +-1 matrix of order 4q; "hadamard01", a 0/1 matrix of size 4q - 1; and "pseudo", a
    pseudo-Hadamard matrix of size 4q - 2. It raises `InvalidMatrixError` if the given matrix is none of these.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    wanted = None if to is None else choose(Kind, to, "to")
    kind, standard = standard_form(unless_exchanged(as_matrix(matrix), assume))
    if normalise and (wanted or kind) != Kind.HADAMARD:
        raise InputError(f"only a ±1 matrix can be normalised. Use {option('to', 'hadamard')} for this one's parent.")
    result = converted(kind, standard, wanted or kind)
    return normal_form(result) if normalise else result
