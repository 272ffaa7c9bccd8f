"""Verifying users' matrices: saying of each one what it is, or what is wrong with it.

Matrices that were read in bulk are checked a batch at a time. Consecutive valid matrices of one kind share a verdict,
so only the first of them, and those that fail the quick check, are examined individually.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from phsat.formats.inputs import Place, Placed, as_they_are_now, placed_batches
from phsat.formats.many import Many, each_matrix
from phsat.jobs.arguments import explained
from phsat.matrices.arrays import as_matrix
from phsat.matrices.packed import two_sided_faults
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import Verdict, verdict

FAULTY = -1


@dataclass(frozen=True)
class Verdicts:
    """The verdict that `count` consecutive matrices share. `place` is that of the first."""

    place: Place
    count: int
    verdict: Verdict


def _kinds(many: Many) -> IntArray:
    """Return a number for each matrix of a batch, such that valid matrices with equal numbers have the same verdict.

    It is FAULTY if the matrix fails the quick check of its Gram matrices, or if its size has no such check. Otherwise
    it is 1 for a normalised +-1 matrix, and 0 for any other.
    """
    batch = many.batch
    size, count = batch.shape
    has_gram_matrix = size % 4 == 0 if many.signed else size % 4 != 1
    if not has_gram_matrix:
        return np.full(count, FAULTY)
    is_faulty = two_sided_faults(batch) != 0
    if size % 4:
        return np.where(is_faulty, FAULTY, 0)
    is_normalised = (batch[0] | (np.bitwise_or.reduce(batch) >> (size - 1))) == 0
    return np.where(is_faulty, FAULTY, is_normalised)


def _in_batch(place: Place, many: Many) -> Iterator[Verdicts]:
    """Yield one verdict for each run of valid matrices of one kind in a batch, and one for each other matrix."""
    kinds = _kinds(many)
    starts = np.flatnonzero((np.diff(kinds, prepend=FAULTY) != 0) | (kinds == FAULTY)).tolist()
    for start, end in pairwise([*starts, len(kinds)]):
        (first,) = each_matrix(Many(many.batch[:, start : start + 1], many.signed))
        yield Verdicts(Place(place.file, place.number + start), end - start, verdict(first))


def verdicts(given: Iterable[Placed]) -> Iterator[Verdicts]:
    """Yield the verdicts on the given matrices, in order. Valid matrices that were read in bulk may share one."""
    for place, found in given:
        if isinstance(found, Many):
            yield from _in_batch(place, found)
        else:
            yield Verdicts(place, 1, verdict(found))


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
    return verdicts(placed_batches(as_they_are_now(matrices), lone=False))
