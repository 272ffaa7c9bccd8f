"""Sorting users' matrices into classes."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import repeat

import numpy as np
from numpy.typing import ArrayLike

from phsat.census import Census
from phsat.choices import Kind, UpTo, whole_number
from phsat.context import Context, Meter
from phsat.errors import InputError, InvalidMatrixError
from phsat.formats.inputs import Assume, Place, gathered_if_at_hand
from phsat.formats.many import Many, each_matrix
from phsat.formats.writer import MatrixWriter, Target
from phsat.jobs.own_matrices.naming import Identity, Naming, require_a_name
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, pack, two_sided_faults
from phsat.matrices.problem import IntArray, Problem
from phsat.matrices.verdict import later_generation_of, standard_form, unless_exchanged
from phsat.planning.request import cores_to_use
from phsat.progress import saying_once
from phsat.stop import Stop
from phsat.symmetry.classes.classifier import Classifier, Membership, problem_of
from phsat.wording import option


def _form(matrix: Entries, up_to: str | None, stated: int | None, assume: Assume) -> tuple[Kind | None, IntArray]:
    """Return a matrix's kind, and the form of it that is classified, to which any reported maps refer.

    The kind is None for a matrix of generation 2 or later. If the `stated` generation is one of those, so is every
    0/1 matrix. Otherwise an invalid matrix raises `InvalidMatrixError`.
    """
    as_given = matrix.astype(np.int64)
    if stated not in (None, 0, 1) and matrix.min() >= 0 and matrix.max() <= 1:
        return None, as_given
    try:
        kind, standard = standard_form(matrix)
    except InvalidMatrixError:
        if stated is None and (generation := later_generation_of(matrix)):
            assume(
                f"matrices of size {len(matrix)} with no fitting Gram matrix were taken for generation {generation}."
            )
            return None, as_given
        if len(matrix) == 1 and not matrix.any():
            raise InputError(f"a 0/1 matrix of size 1 can be classified only with {option('generation')}.") from None
        matrix = unless_exchanged(matrix, assume)
        as_given = matrix.astype(np.int64)
        kind, standard = standard_form(matrix)
    if kind == Kind.HADAMARD or up_to == UpTo.HADAMARD:
        return kind, standard
    return kind, as_given


def _batch_problem(many: Many, classifier: Classifier, stated: int | None) -> Problem | None:
    """Return the size and generation of a batch that can be classified all at once, or else None.

    None means that the matrices must be examined one at a time, for example because one of them may be invalid.
    """
    size = len(many.batch)
    if stated not in (None, 0, 1) and not many.signed:
        problem = problem_of(None, size)
        return problem if classifier.takes_in_batches(problem) else None
    border = -size % 4
    problem = Problem(size, border - 1)
    is_plain = border == 0 if many.signed else border in (1, 2) and stated in (None, problem.generation)
    if is_plain and classifier.takes_in_batches(problem) and not two_sided_faults(many.batch).any():
        return problem
    return None


class _Sorter:
    """Finds the class of each matrix, and with `canonical` also its `Identity`. It works in batches where it can."""

    def __init__(
        self,
        up_to: str | None,
        generation: int | None,
        maps: bool,
        canonical: bool,
        jobs: int,
        stop: Stop,
        assume: Assume,
    ) -> None:
        self.classifier = Classifier(up_to, maps, jobs, stop)
        self._naming = Naming(jobs, stop) if canonical else None
        self._up_to = up_to
        self._generation = generation
        self.unchecked = generation is not None and whole_number(generation, "generation") > 1
        self._assume = assume
        self._is_hadamard: dict[int, bool] = {}  # For each size, whether its 0/1 matrices stand for +-1 matrices.

    def _check_reading(self, given: Entries, problem: Problem) -> None:
        """Raise `InputError` if a 0/1 matrix is not of the stated generation, or if the matrices need two readings.

        A Hadamard matrix of order n in 0 and 1 may also be of generation n - 1. So it cannot stand beside those.
        """
        size = problem.size
        if self._generation in (0, 1) and problem.generation != self._generation:
            raise InvalidMatrixError(f"this matrix of size {size} is not of generation {self._generation}.")
        if self.unchecked or size % 4 or not (problem.signed or later_generation_of(given) == size - 1):
            return
        if self._is_hadamard.setdefault(size, problem.signed) != problem.signed:
            raise InputError(
                f"some 0/1 matrices of size {size} are Hadamard matrices with 1 for -1, and others are not. "
                f"If they are all of one generation, give it with {option('generation', size - 1)}."
            )

    def sorted(self, first: Place, item: Entries | Many) -> Iterator[tuple[Membership, Identity | None]]:
        """Yield the class and the identity of each matrix in `item`. `first` is the place of the first of them."""
        if isinstance(item, Many) and (problem := _batch_problem(item, self.classifier, self._generation)):
            yield from self._batch(first, item.batch, problem)
            return
        for number, matrix in enumerate(each_matrix(item), first.number):
            with Place(first.file, number).named():
                result = self._one(matrix)
            yield result

    def _batch(self, first: Place, batch: Packed, problem: Problem) -> Iterator[tuple[Membership, Identity | None]]:
        """Classify a batch that `_batch_problem` has accepted."""
        if not self._naming:
            return zip(self.classifier.add_batch(batch, problem), repeat(None))
        up_to = self.classifier.equivalence(problem.signed)
        with first.named():
            require_a_name(problem, up_to)
        identities = self._naming.identities(batch, problem, up_to)
        return zip(self.classifier.add_batch(batch, problem), identities, strict=True)

    def _one(self, given: Entries) -> tuple[Membership, Identity | None]:
        """Check and classify one matrix."""
        kind, matrix = _form(given, self._up_to, self._generation, self._assume)
        problem = problem_of(kind, len(matrix))
        if given.min() == 0:
            self._check_reading(given, problem)
        if not self._naming:
            return self.classifier.add(kind, matrix), None
        up_to = self.classifier.equivalence(problem.signed)
        require_a_name(problem, up_to)
        found = self.classifier.add(kind, matrix)
        if kind == Kind.PSEUDO:  # Its blocks may be out of order.
            _, matrix = standard_form(matrix.astype(np.int8))
        batch = pack([matrix < 0 if problem.signed else matrix])
        return found, next(self._naming.identities(batch, problem, up_to))


def _write(writer: MatrixWriter, given: Entries, found: Membership, identity: Identity | None) -> None:
    """Write the canonical matrix with its names, or else the matrix as it was given."""
    fields = identity._asdict() if identity else {}
    matrix = fields.pop("matrix", given)
    writer.add(matrix, automorphisms=found.automorphisms, **fields)


def _report(found: Membership, meter: Meter) -> None:
    """Count a matrix as done. If it is the first of a Hadamard class, add that class to the census."""
    meter.add(done=1)
    if found.first and found.up_to == UpTo.HADAMARD:
        meter.census = meter.census or Census()
        meter.census.add([found.automorphisms])


def classify(
    matrices: Iterable[ArrayLike],
    target: Target | None,
    context: Context,
    assume: Assume,
    *,
    up_to: str | None,
    generation: int | None,
    maps: bool,
    canonical: bool,
    jobs: int | None,
) -> Generator[Membership, None, int]:
    """Yield the class of each given matrix, and return the number of classes.

    If there is a `target`, the first matrix of each class is written to it, or with `canonical` the canonical matrix. A
    `generation` of 2 or more says that 0/1 matrices have no prescribed Gram matrix, and are not to be checked.
    """
    sorter = _Sorter(up_to, generation, maps, canonical, cores_to_use(jobs), context.stop, saying_once(assume))
    with MatrixWriter(target, context.stop) if target else nullcontext() as writer:
        for first, item in gathered_if_at_hand(matrices, later=sorter.unchecked):
            results = sorter.sorted(first, item)
            for number, matrix in enumerate(each_matrix(item), first.number):
                context.stop.poll()
                found, identity = next(results)
                if found.first and writer:
                    _write(writer, matrix, found, identity)
                _report(found, context.meter)
                yield replace(found, place=Place(first.file, number), **(identity._asdict() if identity else {}))
    return sorter.classifier.count
