"""Classifying and deriving from users' matrices."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.inputs import Note, Place, placed
from phsat.api.watching import Progress, begin, watched, watched_stream
from phsat.choices import Kind, UpTo, whole_number
from phsat.errors import InvalidMatrixError
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.jobs.derive import check_ancestor, derive
from phsat.matrices.arrays import Entries, as_matrices
from phsat.matrices.problem import IntArray
from phsat.matrices.verdict import later_generation_of, standard_form
from phsat.progress import saying_once
from phsat.run import Run
from phsat.stop import Reason
from phsat.streams.sink import FileName, Sink
from phsat.symmetry.classifier import Classifier, Membership


class _Classification:
    """`writer` takes the first matrix of each class."""

    def __init__(
        self,
        run: Run,
        note: Note,
        up_to: str | None,
        generation: int | None,
        maps: bool,
        output: FileName | None,
        format: str | None,
        force: bool,
    ) -> None:
        self._run, self._note, self._up_to = run, saying_once(note), up_to
        self._later = generation is not None and whole_number(generation, "generation") > 1
        self._classifier = Classifier(up_to, maps, run.stop)
        self.writer = None if output is None else MatrixWriter(Sink(output, force), pick_format(output, format))

    def _form(self, matrix: Entries) -> tuple[Kind | None, IntArray]:
        if self._later and matrix.min() >= 0 and matrix.max() <= 1:
            return None, matrix.astype(np.int64)
        try:
            kind, standard = standard_form(matrix)
        except InvalidMatrixError:
            if not (generation := later_generation_of(matrix)):
                raise
            self._note(
                f"matrices of size {len(matrix)} with no fitting Gram matrix were taken for generation {generation}."
            )
            return None, matrix.astype(np.int64)
        as_given = kind != Kind.HADAMARD and self._up_to != UpTo.HADAMARD  # Maps act on the rows as they stand.
        return kind, matrix.astype(np.int64) if as_given else standard

    def add(self, matrix: Entries) -> Membership:
        self._run.stop.poll()
        found = self._classifier.add(*self._form(matrix))
        if found.first and self.writer:
            self.writer.add(matrix, automorphisms=found.automorphisms)
        self._run.done += 1
        return found


def classify_matrices(
    matrices: Iterable[ArrayLike],
    *,
    up_to: str | None = None,
    generation: int | None = None,
    maps: bool = False,
    output: FileName | None = None,
    format: str | None = None,
    force: bool = False,
    timeout: float | None = None,
    progress: Progress = False,
) -> list[Membership]:
    """The class of each matrix, up to "isomorphism" or "hadamard"; by default whichever suits its kind.

    `maps` adds the permutations that show it, and `output` gets the first matrix of each class.

    >>> classify_matrices([[[1, 1], [1, -1]]])
    [Membership(number=1, automorphisms=8, up_to='hadamard')]
    """
    with watched(progress, timeout) as run:
        job = _Classification(run, run.notice, up_to, generation, maps, output, format, force)
        with job.writer or nullcontext():
            return list(map(job.add, as_matrices(matrices)))


def classify_files(files: Sequence[str], note: Note, progress: Run, **how: Any) -> Iterator[tuple[Place, Membership]]:
    job = _Classification(progress, note, **how)
    with job.writer or nullcontext():
        for place, matrix in placed(files, note, lone=False):
            with place.named():
                found = job.add(matrix)
            yield place, found
    progress.reason = Reason.COMPLETE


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
    with run.reading_input():
        for place, matrix in placed(files, note, lone=False):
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
