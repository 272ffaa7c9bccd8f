"""Completing users' partial matrices."""

from collections.abc import Callable
from contextlib import suppress
from itertools import islice

import numpy as np
from numpy.typing import ArrayLike

from phsat.api.inputs import Note, Place
from phsat.api.listing import Enumeration
from phsat.api.watching import Progress, begin, watched
from phsat.backends.registry import find_backend
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.reading.files import read_entries
from phsat.formats.writer import MatrixWriter
from phsat.jobs.complete import EXPLAINER, conflict, fillings, partial_problem
from phsat.jobs.enumerate import write_batches
from phsat.matrices.arrays import as_matrix
from phsat.run import Job, Run
from phsat.stop import Reason
from phsat.streams.sink import Sink


def complete_matrix(
    partial: ArrayLike,
    *,
    backend: str = "sat",
    limit: int | None = None,
    timeout: float | None = None,
    progress: Progress = False,
) -> Enumeration:
    """Every matrix that agrees with `partial`, whose open cells are None, "?", NaN or masked.

    >>> [matrix.tolist() for matrix in complete_matrix([[None, 1], [None, None]])]
    [[[0, 1], [1, 1]]]
    """
    cells, engine, run = as_matrix(partial).astype(np.int64), find_backend(backend), begin(progress, timeout)
    return Enumeration(partial_problem(cells), fillings(cells, engine, limit, run), run, progress)


def conflicting_cells(
    partial: ArrayLike, *, timeout: float | None = None, progress: Progress = False
) -> list[tuple[int, int]]:
    """A small set of given cells, from (0, 0), that no matrix has together. Empty if it can be completed.

    >>> conflicting_cells([[1, 1], [None, None]])
    [(0, 0)]
    """
    with watched(progress, timeout) as run:
        return conflict(as_matrix(partial).astype(np.int64), run.stop)


class _NoCompletion(Exception):
    """Leaves the output file as it was."""


def complete_file(
    file: str,
    backend: str,
    limit: int | None,
    counting: bool,
    output: str,
    format: str | None,
    force: bool,
    note: Note,
    refute: Callable[[str], None],
    progress: Run,
) -> None:
    """If there is no completion, `refute` is told so at once, and then why."""
    run, engine = progress, find_backend(backend)
    run.job, sink = Job(engine=engine.engine), Sink(output, force, atomic=False, stop=run.stop)
    first, *others = islice(read_entries(file, note, partial=True), 2)
    if others:
        raise InputError(f"{file} holds more than one matrix, and complete takes one.")
    partial = first.astype(np.int64)
    with Place(file, 1).named():
        problem = partial_problem(partial)
    writer = MatrixWriter(sink, pick_format(output, format), problem.size)
    batches = fillings(partial, engine, limit, run)
    if counting:
        for batch in filter(None, batches):
            run.done += batch.build(problem).shape[1]
    else:
        with suppress(_NoCompletion), writer:
            if not sum(chunk.count for chunk in write_batches(batches, problem, writer, 1, run)) and limit != 0:
                raise _NoCompletion
    if run.reason == Reason.COMPLETE and not run.done:
        refute("There is no completion.")
        named = ", ".join(f"({i + 1}, {j + 1}) = {partial[i, j]}" for i, j in conflict(partial, run.stop))
        refute(f"These given cells, as (row, column), conflict according to {EXPLAINER}: {named}")
