"""Checking, converting and drawing users' matrices."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import Kind, choose
from phsat.core.errors import InputError
from phsat.core.wording import option
from phsat.formats.inputs import (
    Matrices,
    Placed,
    as_they_are_now,
    in_the_form_of,
    numbered,
    placed_batches,
    with_one_verdict,
)
from phsat.formats.many import Found, batched, first_of
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import is_spent, remains
from phsat.jobs.watching import assume
from phsat.matrices.arrays import Entries, as_matrix
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted, normal_form
from phsat.matrices.verdict import standard_form, unless_exchanged

CONVERTING = {
    "to": 'The kind to convert to: "hadamard", "hadamard01" or "pseudo". With None a matrix keeps its kind.',
    "normalise": "Whether to negate rows and columns of a +-1 result so that its first row and column are all +1.",
}


def _converted(run: Found, wanted: Kind | None, normalise: bool) -> Entries:
    """Check and convert some matrices that share a verdict, and return them as a stack."""
    kind, standard = standard_form(unless_exchanged(first_of(run), assume))
    if normalise and (wanted or kind) != Kind.HADAMARD:
        raise InputError(f"only a ±1 matrix can be normalised. Use {option('to', 'hadamard')} for this one's parent.")
    result = converted(kind, in_the_form_of(standard, run), wanted or kind)
    return normal_form(result) if normalise else result


@explained(**CONVERTING)
def convert_matrix(matrix: ArrayLike, to: str | None = None, *, normalise: bool = False) -> IntArray:
    """Convert a matrix to another kind, by adding or deleting first rows and columns.

    The kinds are "hadamard", a +-1 matrix of order 4q; "hadamard01", a 0/1 matrix of size 4q - 1; and "pseudo", a
    pseudo-Hadamard matrix of size 4q - 2. It raises `InvalidMatrixError` if the given matrix is none of these.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    wanted = None if to is None else choose(Kind, to, "to")
    return _converted(as_matrix(matrix), wanted, normalise)[0].astype(np.int64)


@explained(**CONVERTING)
def convert_matrices(matrices: Iterable[ArrayLike], to: str | None = None, *, normalise: bool = False) -> Matrices:
    """Convert many matrices as `convert_matrix` does, and return an iterator over the results."""
    wanted = None if to is None else choose(Kind, to, "to")
    given = remains(matrices) if is_spent(matrices) else as_they_are_now(matrices)

    def read(lone: bool, _: bool) -> Iterator[Placed]:
        for place, run in with_one_verdict(placed_batches(given, lone=lone)):
            with place.named():
                stack = _converted(run, wanted, normalise)
            yield from numbered(batched(stack), *place)

    return Matrices(read)
