"""Verifying users' matrices: saying of each one what it is, or what is wrong with it.

Matrices are checked a batch at a time. Consecutive valid matrices of one kind share a verdict,
so only the first of them, and those that fail the quick check, are examined individually. From generation 4 on there is
no quick check. `classify`, `convert` and `derive` get their matrices from `examined` too.
"""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from phsat.core.choices import Kind, whole_number
from phsat.core.errors import InputError, InvalidMatrixError
from phsat.core.stop import SIGNALLED, Stop
from phsat.core.wording import Notice, option
from phsat.formats.inputs import Place, Placed, as_they_are_now, numbered, placed_batches, with_one_verdict
from phsat.formats.many import Found, Many, count_of, each_matrix, first_of, runs
from phsat.jobs.arguments import explained
from phsat.matrices.arrays import Entries, as_matrix
from phsat.matrices.packed import Packed, select
from phsat.matrices.problem import MAX_SEARCH_SIZE, IntArray, Problem
from phsat.matrices.verdict import (
    GENERATIONS,
    NAMES,
    Verdict,
    later_generation_of,
    presented,
    standard_form,
    unless_exchanged,
    verdict,
)
from phsat.search.ancestors import LAST_FACTORED, Finding, by_factoring, restore_parent


@dataclass(frozen=True)
class Verdicts:
    """The verdict that `count` consecutive matrices share. `place` is that of the first."""

    place: Place
    count: int
    verdict: Verdict


class Run(NamedTuple):
    """Consecutive matrices that share a verdict. Valid ones of generation 2 or later have `parents` of generation 0."""

    place: Place
    found: Found
    verdict: Verdict
    parents: Packed | None = None

    @property
    def is_hadamard_in_bits(self) -> bool:
        return self.verdict.valid and self.verdict.kind == Kind.HADAMARD and bool(first_of(self.found).min() == 0)

    def accepted(self, assume: Notice) -> tuple[Problem, IntArray]:
        """Return the size and generation of the matrices, and the first in its standard form.

        If need be, its blocks are sorted, or 0 and 1 are exchanged. Any other fault raises `InvalidMatrixError`, and an
        undecided matrix raises `InputError`.
        """
        first = first_of(self.found)
        if self.parents is not None:
            return Problem(len(first), len(self.parents) - len(first)), first.astype(np.int64)
        if self.verdict.kind:
            with suppress(InvalidMatrixError):
                kind, standard = standard_form(unless_exchanged(first, assume))
                return Problem(len(first), GENERATIONS[kind]), standard
        raise (InputError if self.verdict.looks_like_generation else InvalidMatrixError)(self.verdict.reason)


def _of_later_generation(size: int, generation: int, finding: Finding) -> Verdict:
    if finding is Finding.MEMBER:
        reason = f"{NAMES[Kind.PSEUDO]} {size} and generation {generation}."
        return Verdict(size, Kind.PSEUDO.value, True, reason, generation=generation)
    if finding in (Finding.UNDECIDED, Finding.TOO_LARGE):
        reason = f"it may be of generation {generation}, but {finding}."
        return Verdict(size, None, False, reason, looks_like_generation=generation)
    return Verdict(size, None, False, f"it is not of generation {generation}: {finding}.")


def _judged(matrix: Entries, stated: int | None, stop: Stop) -> tuple[Verdict, Packed | None]:
    """Return the verdict on one matrix, and its parent if it is of generation 2 or later."""
    size = len(matrix)
    found = verdict(matrix)
    if matrix.min() < 0 or matrix.max() > 1:
        return found, None
    if stated is not None and stated > 1:
        finding, parent = restore_parent(matrix, stated, stop)
        return _of_later_generation(size, stated, finding), parent
    if stated is not None:
        kind, _ = presented(matrix)
        fits = kind and GENERATIONS[kind] == stated
        return found if fits else _of_later_generation(size, stated, Finding.WRONG_SIZE), None
    is_settled = found.valid or (found.flip and size > MAX_SEARCH_SIZE)  # There the next test would double the time.
    if is_settled or not (generation := later_generation_of(matrix)):
        return found, None
    finding, parent = restore_parent(matrix, generation, stop)
    later = _of_later_generation(size, generation, finding)
    if found.flip and found.kind:
        other = f" Read as {NAMES[Kind(found.kind)]} {size}, it has one wrong entry: {found.reason}"
        later = replace(later, reason=later.reason + other, flip=None if later.valid else found.flip)
    return later if later.valid else replace(later, kind=found.kind), parent


def _by_first(place: Place, found: Found, stated: int | None, stop: Stop) -> Iterator[Run]:
    """Split a batch into runs by its Gram matrices, and judge the first of each run."""
    is_stated = (stated or 0) > 1 and isinstance(found, Many) and not found.signed
    for own_place, run in numbered(each_matrix(found), *place) if is_stated else with_one_verdict([(place, found)]):
        yield Run(own_place, run, *_judged(first_of(run), stated, stop))


def _generation_to_factor(many: Many, stated: int | None) -> int | None:
    """Return the generation, 2 or 3, for which to test a whole batch at once. Return None if there is none."""
    size, count = many.batch.shape
    generation = (3 - size) % 4
    if many.signed or count == 1 or generation < 2 or size + generation > MAX_SEARCH_SIZE:
        return None
    is_likely = stated is None and size > LAST_FACTORED + 1 and not verdict(first_of(many))
    return generation if is_likely or stated == generation else None


def examined(given: Iterable[Placed], stated: int | None, stop: Stop = SIGNALLED) -> Iterator[Run]:
    """Split users' matrices into runs that share a verdict. A 0/1 matrix must be of the `stated` generation, if any."""
    for place, found in given:
        stop.poll()
        if not isinstance(found, Many) or not (generation := _generation_to_factor(found, stated)):
            yield from _by_first(place, found, stated, stop)
            continue
        is_member, _, parents = by_factoring(found.batch, generation)
        valid = _of_later_generation(len(found.batch), generation, Finding.MEMBER)
        for start, end in runs(is_member.astype(int)):
            first = Place(place.file, place.number + start)
            if is_member[start]:
                yield Run(first, found.part(start, end), valid, select(parents, slice(start, end)))
            else:
                yield from _by_first(first, found.part(start, end), stated, stop)


def in_one_reading(given: Iterable[Run]) -> Iterator[Run]:
    """Yield the runs, but raise `InputError` if the 0/1 matrices of one size need two readings.

    A Hadamard matrix of order n in 0 and 1 may also be of generation n - 1, so the input must not mix the two.
    """
    kinds: dict[int, str | None] = {}
    for run in given:
        size = run.verdict.size
        is_doubtful = run.is_hadamard_in_bits or (size % 4 == 0 and run.verdict.generation == size - 1)
        if is_doubtful and kinds.setdefault(size, run.verdict.kind) != run.verdict.kind:
            with run.place.named():
                raise InputError(
                    f"some 0/1 matrices of size {size} are Hadamard matrices with 1 for -1, and others are not. "
                    f"If they are all of one generation, give it with {option('generation', size - 1)}."
                )
        yield run


def is_later(generation: int | None) -> bool:
    """Whether a user has stated a generation of 2 or more. Raises `InputError` if it is no generation at all."""
    return generation is not None and whole_number(generation, "generation") > 1


GENERATION = "The generation that 0/1 matrices must have. With None, their sizes and singular values decide."


@explained(generation=GENERATION)
def verify_matrix(matrix: ArrayLike, *, generation: int | None = None) -> Verdict:
    """Check whether a matrix is a Hadamard matrix, in +-1 or 0/1 form, or a pseudo-Hadamard matrix of any generation.

    The `Verdict` that is returned is true only if the matrix is valid. Its `reason` is a sentence that says what the
    matrix is, or what is wrong with it, such as which scalar product.

    >>> verify_matrix([[1, 1], [1, -1]]).reason
    'a Hadamard matrix of order 2, normalised.'
    """
    return next(verify_matrices([as_matrix(matrix)], generation=generation)).verdict


@explained(generation=GENERATION)
def verify_matrices(matrices: Iterable[ArrayLike], *, generation: int | None = None) -> Iterator[Verdicts]:
    """Check many matrices as `verify_matrix` does, and return an iterator over the verdicts.

    Consecutive matrices with the same verdict may share one item. So each item has a `verdict`, the `count` of the
    matrices that it applies to, and the `place` of the first of them.

    >>> [(each.count, each.verdict.valid) for each in verify_matrices([[[1, 1], [1, 1]]])]
    [(1, False)]
    """
    given = placed_batches(as_they_are_now(matrices), lone=False, later=is_later(generation))

    def verdicts(run: Run) -> Verdicts:
        found = run.verdict
        if generation is not None and found.valid and found.generation is None:
            found = Verdict(found.size, found.kind, False, f"it is not of generation {generation}, but {found.reason}")
        return Verdicts(run.place, count_of(run.found), found)

    return map(verdicts, examined(given, generation))
