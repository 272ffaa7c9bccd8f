"""Sorting users' matrices into classes."""

from collections.abc import Generator, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import repeat

import numpy as np

from phsat.census import Census
from phsat.choices import Kind, UpTo, whole_number
from phsat.context import Context, Meter
from phsat.errors import InvalidMatrixError
from phsat.formats.inputs import Assume, Place, Placed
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


def _form(matrix: Entries, up_to: str | None, unchecked: bool, assume: Assume) -> tuple[Kind | None, IntArray]:
    """Return a matrix's kind, and the form of it that is classified, to which any reported maps refer.

    The kind is None for a matrix of generation 2 or later. With `unchecked`, every 0/1 matrix is taken for one of
    those. Otherwise an invalid matrix raises `InvalidMatrixError`.
    """
    as_given = matrix.astype(np.int64)
    if unchecked and matrix.min() >= 0 and matrix.max() <= 1:
        return None, as_given
    try:
        kind, standard = standard_form(matrix)
    except InvalidMatrixError:
        if generation := later_generation_of(matrix):
            assume(
                f"matrices of size {len(matrix)} with no fitting Gram matrix were taken for generation {generation}."
            )
            return None, as_given
        matrix = unless_exchanged(matrix, assume)
        as_given = matrix.astype(np.int64)
        kind, standard = standard_form(matrix)
    if kind == Kind.HADAMARD or up_to == UpTo.HADAMARD:
        return kind, standard
    return kind, as_given


def _batch_problem(many: Many, classifier: Classifier, unchecked: bool) -> Problem | None:
    """Return the size and generation of a batch that can be classified all at once, or else None.

    None means that the matrices must be examined one at a time, for example because one of them may be invalid.
    """
    size = len(many.batch)
    if unchecked and not many.signed:
        problem = problem_of(None, size)
        return problem if classifier.takes_in_batches(problem) else None
    border = -size % 4
    problem = Problem(size, border - 1)
    is_plain = border == 0 if many.signed else border in (1, 2)
    if is_plain and classifier.takes_in_batches(problem) and not two_sided_faults(many.batch).any():
        return problem
    return None


class _Sorter:
    """Finds the class of each matrix, and with `canonical` also its `Identity`. It works in batches where it can."""

    def __init__(
        self, up_to: str | None, unchecked: bool, maps: bool, canonical: bool, jobs: int, stop: Stop, assume: Assume
    ) -> None:
        self.classifier = Classifier(up_to, maps, jobs, stop)
        self._naming = Naming(jobs, stop) if canonical else None
        self._up_to = up_to
        self._unchecked = unchecked
        self._assume = assume

    def sorted(self, first: Place, item: Entries | Many) -> Iterator[tuple[Membership, Identity | None]]:
        """Yield the class and the identity of each matrix in `item`. `first` is the place of the first of them."""
        if isinstance(item, Many) and (problem := _batch_problem(item, self.classifier, self._unchecked)):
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
        kind, matrix = _form(given, self._up_to, self._unchecked, self._assume)
        if not self._naming:
            return self.classifier.add(kind, matrix), None
        problem = problem_of(kind, len(matrix))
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
    given: Iterable[Placed],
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
    unchecked = generation is not None and whole_number(generation, "generation") > 1
    sorter = _Sorter(up_to, unchecked, maps, canonical, cores_to_use(jobs), context.stop, saying_once(assume))
    with MatrixWriter(target, context.stop) if target else nullcontext() as writer:
        for first, item in given:
            results = sorter.sorted(first, item)
            for number, matrix in enumerate(each_matrix(item), first.number):
                context.stop.poll()
                found, identity = next(results)
                if found.first and writer:
                    _write(writer, matrix, found, identity)
                _report(found, context.meter)
                yield replace(found, place=Place(first.file, number), **(identity._asdict() if identity else {}))
    return sorter.classifier.count
