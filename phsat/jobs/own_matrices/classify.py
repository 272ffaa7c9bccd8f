"""Sorting users' matrices into classes."""

from collections.abc import Generator, Iterable
from contextlib import nullcontext
from dataclasses import replace

import numpy as np

from phsat.census import Census
from phsat.choices import Kind, UpTo, whole_number
from phsat.context import Context, Meter
from phsat.errors import InvalidMatrixError
from phsat.formats.inputs import Assume, Place, Placed
from phsat.formats.many import Many, one_by_one
from phsat.formats.writer import MatrixWriter, Target
from phsat.matrices.arrays import Entries
from phsat.matrices.packed import Packed, hadamard_parents, two_sided_faults
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import later_generation_of, standard_form, unless_exchanged
from phsat.planning.request import cores_to_use
from phsat.progress import saying_once
from phsat.symmetry.classes.classifier import Classifier, Membership


def _form(matrix: Entries, up_to: str | None, unchecked: bool, assume: Assume) -> tuple[Kind | None, IntArray]:
    """A matrix's kind, and the matrix on which the maps act. No kind stands for a later generation."""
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


def _valid_parents(many: Many, classifier: Classifier, unchecked: bool) -> Packed | None:
    """The +-1 parents of a batch, if it needs no closer look and the classifier takes it whole."""
    size = len(many.batch)
    border = -size % 4
    is_plain = border == 0 if many.signed else border in (1, 2) and not unchecked
    if is_plain and classifier.takes_in_batches(size + border, many.signed) and not two_sided_faults(many.batch).any():
        return hadamard_parents(many.batch)
    return None


def _report(found: Membership, meter: Meter) -> None:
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
    jobs: int | None,
) -> Generator[Membership, None, int]:
    """Yields the class of each matrix, and returns the number of classes. `target` gets the first of each."""
    unchecked = generation is not None and whole_number(generation, "generation") > 1
    classifier = Classifier(up_to, maps, cores_to_use(jobs), context.stop)
    assume = saying_once(assume)
    with MatrixWriter(target, context.stop) if target else nullcontext() as writer:
        for first, item in given:
            parents = _valid_parents(item, classifier, unchecked) if isinstance(item, Many) else None
            in_batch = None if parents is None else classifier.add_batch(parents)
            for number, matrix in enumerate(one_by_one(item), first.number):
                context.stop.poll()
                place = Place(first.file, number)
                if in_batch:
                    found = next(in_batch)
                else:
                    with place.named():
                        found = classifier.add(*_form(matrix, up_to, unchecked, assume))
                if found.first and writer:
                    writer.add(matrix, automorphisms=found.automorphisms)
                _report(found, context.meter)
                yield replace(found, place=place)
    return classifier.count
