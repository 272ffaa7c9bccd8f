"""Completing users' partial matrices."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from numpy.typing import ArrayLike

from phsat.api.inputs import Note, read_partial
from phsat.api.listing import Enumeration
from phsat.api.watching import Progress, begin, watched
from phsat.backends.registry import find_backend
from phsat.choices import Filling, Method, UpTo, choose
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.jobs.complete import Completion, count_fillings, fillings
from phsat.jobs.conflicts import conflict, explanation
from phsat.jobs.enumerate import write_batches
from phsat.matrices.arrays import as_matrix
from phsat.matrices.partial import Partial
from phsat.run import Run
from phsat.search.request import Request, check_structured, limit_of, workers
from phsat.stop import Reason
from phsat.streams.sink import Sink
from phsat.symmetry.structure import Texts, structure_of


def _job(
    run: Run,
    partial: Partial,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
) -> Completion:
    engine, equivalence = find_backend(backend), choose(Filling, up_to, "up_to")
    if tied := structure_of(partial.problem, structure, automorphism):
        check_structured(equivalence, engine)
    request = Request(partial.problem, UpTo.NONE, engine, Method.CUBES, limit_of(limit), workers(jobs), structure=tied)
    run.job = request.job
    return Completion(partial, equivalence, request)


def complete_matrix(
    partial: ArrayLike,
    *,
    up_to: str = "none",
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    progress: Progress = False,
) -> Enumeration:
    """Every matrix that agrees with `partial`, whose open cells are None, "?", NaN or masked.

    It may lack its last rows.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    run, given = begin(progress, timeout), Partial.of(as_matrix(partial, short=True))
    job = _job(run, given, up_to, backend, limit, jobs, structure, automorphism)
    return Enumeration(given.problem, fillings(job, run), run, progress, given.signs)


def count_completions(
    partial: ArrayLike,
    *,
    up_to: str = "none",
    backend: str = "sat",
    timeout: float | None = None,
    jobs: int | None = None,
    structure: Texts = None,
    automorphism: Texts = None,
    progress: Progress = False,
) -> int:
    """How many matrices `complete_matrix` gives. Raises `IncompleteError` at the timeout.

    >>> count_completions([[1, 1, 1, 1]])
    48
    """
    with watched(progress, timeout) as run:
        given = Partial.of(as_matrix(partial, short=True))
        return count_fillings(_job(run, given, up_to, backend, None, jobs, structure, automorphism), run)


def conflicting_cells(
    partial: ArrayLike, *, timeout: float | None = None, progress: Progress = False
) -> list[tuple[int, int]]:
    """A small set of given cells, from (0, 0), that no matrix has together. Empty if it can be completed.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    with watched(progress, timeout) as run:
        return conflict(_job(run, Partial.of(as_matrix(partial, short=True))), run.stop)


class _NoCompletion(Exception):
    """Leaves the output file as it was."""


def complete_file(
    file: str,
    counting: bool,
    output: str,
    format: str | None,
    force: bool,
    note: Note,
    refute: Callable[[str], None],
    progress: Run,
    **search: Any,
) -> None:
    """If there is no completion, `refute` is told so at once, and then why."""
    run, sink = progress, Sink(output, force, atomic=False, stop=progress.stop)
    with run.reading_input():
        partial = read_partial(file, note)
    job = _job(run, partial, **search)
    writer = MatrixWriter(sink, pick_format(output, format), partial.problem.size, partial.signs)
    if counting:
        count_fillings(job, run)
    else:
        with suppress(_NoCompletion), writer:
            chunks = write_batches(fillings(job, run), partial.problem, writer, 1, run)
            if not sum(chunk.count for chunk in chunks) and job.request.limit != 0:
                raise _NoCompletion
    if run.reason == Reason.COMPLETE and not run.done:
        refute("There is no completion.")
        refute(explanation(job, run.stop))
