"""Converting users' matrices to another kind."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import Kind, choose
from phsat.core.errors import InputError
from phsat.core.progress import saying_once
from phsat.core.wording import Notice, option
from phsat.formats.inputs import Matrices, Placed, as_they_are_now, in_the_form_of, numbered, placed_batches
from phsat.formats.many import batched
from phsat.jobs.arguments import explained
from phsat.jobs.output.enumeration import remains
from phsat.jobs.own_matrices.verify import GENERATION, Run, examined, in_one_reading, is_later
from phsat.jobs.watching import assume
from phsat.matrices.arrays import Entries, as_matrix
from phsat.matrices.packed import unpack
from phsat.matrices.problem import IntArray
from phsat.matrices.steps import converted, normal_form
from phsat.search.ancestors import LAST_FACTORED

CONVERTING = {
    "to": 'The kind to convert to: "hadamard", "hadamard01" or "pseudo". With None a matrix keeps its kind.',
    "normalise": "Whether to negate rows and columns of a +-1 result so that its first row and column are all +1.",
    "generation": GENERATION,
}


def _converted(run: Run, wanted: Kind | None, normalise: bool, assume: Notice) -> Entries:
    """Check and convert some matrices that share a verdict, and return them as a stack."""
    problem, standard = run.accepted(assume)
    kind = Kind(run.verdict.kind or "")
    if normalise and (wanted or kind) != Kind.HADAMARD:
        raise InputError(f"only a ±1 matrix can be normalised. Use {option('to', 'hadamard')} for this one's parent.")
    if wanted and run.parents is not None:
        if problem.generation > LAST_FACTORED:
            assume(f"a matrix of generation {problem.generation} can have several parents, and this is one of them.")
        result = converted(Kind.HADAMARD01, unpack(run.parents, np.int8), wanted)
    else:
        result = converted(kind, in_the_form_of(standard, run.found), wanted or kind)
    return normal_form(result) if normalise else result


@explained(**CONVERTING)
def convert_matrix(
    matrix: ArrayLike, to: str | None = None, *, normalise: bool = False, generation: int | None = None
) -> IntArray:
    """Convert a matrix to another kind, by adding or deleting first rows and columns.

    The kinds are "hadamard", a +-1 matrix of order 4q; "hadamard01", a 0/1 matrix of size 4q - 1; and "pseudo", a
    pseudo-Hadamard matrix of size 4q - 2. It raises `InvalidMatrixError` if the given matrix is invalid.

    A matrix of generation 2 or later gets its deleted rows and columns back. Up to generation 3 the result's class is
    unique. From generation 4 on it is one of the possible parents, and an `AssumptionWarning` says so.

    >>> convert_matrix([[0, 1], [1, 1]], "hadamard01").tolist()
    [[1, 1, 0], [1, 0, 1], [0, 1, 1]]
    """
    return next(convert_matrices([as_matrix(matrix)], to, normalise=normalise, generation=generation))


@explained(**CONVERTING)
def convert_matrices(
    matrices: Iterable[ArrayLike], to: str | None = None, *, normalise: bool = False, generation: int | None = None
) -> Matrices:
    """Convert many matrices as `convert_matrix` does, and return an iterator over the results."""
    wanted = None if to is None else choose(Kind, to, "to")
    given = as_they_are_now(remains(matrices))
    later = is_later(generation)

    def read(lone: bool, _: bool) -> Iterator[Placed]:
        assume_once = saying_once(assume)
        for run in in_one_reading(examined(placed_batches(given, lone=lone, later=later), generation)):
            with run.place.named():
                stack = _converted(run, wanted, normalise, assume_once)
            yield from numbered(batched(stack), *run.place)

    return Matrices(read)
