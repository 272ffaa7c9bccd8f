"""Verdicts on many matrices."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from phsat.formats.inputs import Place, Placed
from phsat.formats.many import Many, each_matrix
from phsat.matrices.packed import two_sided_faults
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import Verdict, verdict

FAULTY = -1


@dataclass(frozen=True)
class Verdicts:
    """One verdict for `count` matrices in a row, from `place` on."""

    place: Place
    count: int
    verdict: Verdict


def _kinds(many: Many) -> IntArray:
    """For each matrix, a number that decides its verdict, or FAULTY."""
    batch = many.batch
    size, count = batch.shape
    has_gram_matrix = size % 4 == 0 if many.signed else size % 4 != 1
    if not has_gram_matrix:
        return np.full(count, FAULTY)
    is_faulty = two_sided_faults(batch) != 0
    if size % 4:
        return np.where(is_faulty, FAULTY, 0)
    is_normalised = (batch[0] | np.bitwise_or.reduce(batch) >> size - 1) == 0
    return np.where(is_faulty, FAULTY, is_normalised)


def _in_batch(place: Place, many: Many) -> Iterator[Verdicts]:
    """Valid matrices of one kind have one verdict, so they come in runs. Each other one gets a close look."""
    kinds = _kinds(many)
    starts = np.flatnonzero((np.diff(kinds, prepend=FAULTY) != 0) | (kinds == FAULTY)).tolist()
    for start, end in pairwise([*starts, len(kinds)]):
        (first,) = each_matrix(Many(many.batch[:, start : start + 1], many.signed))
        yield Verdicts(Place(place.file, place.number + start), end - start, verdict(first))


def verdicts(given: Iterable[Placed]) -> Iterator[Verdicts]:
    """The verdicts in order, with one for a whole run of valid matrices that were read in bulk."""
    for place, found in given:
        if isinstance(found, Many):
            yield from _in_batch(place, found)
        else:
            yield Verdicts(place, 1, verdict(found))
