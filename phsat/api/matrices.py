"""Classifying and deriving from users' matrices."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.inputs import Note, Place, placed
from phsat.api.watching import Progress, begin, watched, watched_stream
from phsat.choices import whole_number
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.jobs.derive import check_ancestor, derive
from phsat.matrices.arrays import as_matrices
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import standard_form
from phsat.run import Run
from phsat.stop import Reason
from phsat.streams.sink import Sink
from phsat.symmetry.classifier import Classifier, Membership


def classify_matrices(
    matrices: Iterable[ArrayLike], *, up_to: str | None = None, progress: Progress = False
) -> list[Membership]:
    """The class of each matrix, up to "isomorphism" or "hadamard"; by default whichever suits its kind.

    >>> classify_matrices([[[1, 1], [1, -1]]])
    [Membership(number=1, automorphisms=8, up_to='hadamard')]
    """
    classifier = Classifier(up_to)
    with watched(progress, None):
        return [classifier.add(*standard_form(matrix)) for matrix in as_matrices(matrices)]


def classify_files(files: Sequence[str], up_to: str | None, note: Note) -> Iterator[tuple[Place, Membership]]:
    classifier = Classifier(up_to)
    for place, matrix in placed(files, note, lone=False):
        with place.named():
            found = classifier.add(*standard_form(matrix))
        yield place, found


def derive_matrices(
    matrices: Iterable[ArrayLike], *, generation: int = 1, progress: Progress = False
) -> Iterator[IntArray]:
    """Every descendant of one generation, once up to isomorphism."""
    run, ancestors = begin(progress, None), map(standard_form, as_matrices(matrices))
    found = derive(ancestors, whole_number(generation, "generation"), run)
    return watched_stream(progress, run, (matrix for matrix, _ in found))


def derive_files(
    files: Sequence[str],
    generation: int,
    limit: int | None,
    output: str,
    format: str | None,
    force: bool,
    note: Note,
    progress: Run,
) -> None:
    run, ancestors = progress, []
    writer = MatrixWriter(Sink(output, force, stop=run.stop), pick_format(output, format))
    whole_number(generation, "generation")
    whole_number(limit or 0, "limit")
    for place, matrix in placed(files, note, lone=False):
        run.stop.poll()
        with place.named():
            kind, standard = standard_form(matrix)
            check_ancestor(kind, len(standard), generation)
        ancestors.append((kind, standard.astype(np.int8)))
    try:
        with writer:
            found = derive(((kind, matrix.astype(np.int64)) for kind, matrix in ancestors), generation, run)
            for descendant, automorphisms in islice(found, limit):
                writer.add(descendant, automorphisms=automorphisms)
        run.reason = Reason.LIMIT if run.done == limit else Reason.COMPLETE
    finally:
        run.done = writer.count if run.reason or not writer.sink.is_file else 0
