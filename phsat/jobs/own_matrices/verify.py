"""Verifying users' matrices: saying of each one what it is, or what is wrong with it.

Matrices are checked a batch at a time. Consecutive valid matrices of one kind share a verdict,
so only the first of them, and those that fail the quick check, are examined individually.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from numpy.typing import ArrayLike

from phsat.formats.inputs import Place, as_they_are_now, placed_batches, with_one_verdict
from phsat.formats.many import count_of, first_of
from phsat.jobs.arguments import explained
from phsat.matrices.arrays import as_matrix
from phsat.matrices.verdict import Verdict, verdict


@dataclass(frozen=True)
class Verdicts:
    """The verdict that `count` consecutive matrices share. `place` is that of the first."""

    place: Place
    count: int
    verdict: Verdict


@explained()
def verify_matrix(matrix: ArrayLike) -> Verdict:
    """Check whether a matrix is a Hadamard matrix, in +-1 or 0/1 form, or a pseudo-Hadamard matrix.

    The `Verdict` that is returned is true only if the matrix is valid. Its `reason` is a sentence that says what the
    matrix is, or what is wrong with it, such as which scalar product.

    >>> verify_matrix([[1, 1], [1, -1]]).reason
    'a Hadamard matrix of order 2, normalised.'
    """
    return verdict(as_matrix(matrix))


@explained()
def verify_matrices(matrices: Iterable[ArrayLike]) -> Iterator[Verdicts]:
    """Check many matrices as `verify_matrix` does, and return an iterator over the verdicts.

    Consecutive matrices with the same verdict may share one item. So each item has a `verdict`, the `count` of the
    matrices that it applies to, and the `place` of the first of them.

    >>> [(each.count, each.verdict.valid) for each in verify_matrices([[[1, 1], [1, 1]]])]
    [(1, False)]
    """
    runs = with_one_verdict(placed_batches(as_they_are_now(matrices), lone=False))
    return (Verdicts(place, count_of(run), verdict(first_of(run))) for place, run in runs)
