"""Listing the matrices of one size."""

from collections.abc import Iterator
from typing import Any, Self

from phsat.api.watching import Progress, begin, watched_stream
from phsat.jobs.enumerate import save_listing
from phsat.matrices.problem import IntArray, Problem
from phsat.run import Run
from phsat.search.batches import Listing, unpacked
from phsat.search.listing import listing
from phsat.search.request import make_request
from phsat.search.walk import open_checkpoint
from phsat.stop import Reason
from phsat.streams.sink import FileName
from phsat.symmetry.structure import Texts


class Enumeration(Iterator[IntArray]):
    """A lazy iterator of int64 matrices. Leaving a `with` block, or `close()`, ends its search at once."""

    def __init__(self, problem: Problem, batches: Listing, run: Run, progress: Progress, signs: bool = False) -> None:
        self._run = run
        self._matrices = watched_stream(progress, run, unpacked(problem, batches, run, signs))
        self._ended = False
        self.automorphisms: int | None = None
        """The order of the group of the last matrix, if it represents a class."""

    def __next__(self) -> IntArray:
        try:
            matrix, self.automorphisms = next(self._matrices)
        except BaseException:
            self._ended = True
            raise
        return matrix

    @property
    def reason(self) -> str | None:
        """Why it stopped: "complete", "limit", "timeout", "narrowed" or "closed". None while there may be more."""
        return str(self._run.reason or Reason.CLOSED) if self._ended else None

    @property
    def complete(self) -> bool:
        """Whether every matrix has been given."""
        return self.reason == Reason.COMPLETE

    @property
    def count(self) -> int:
        """How many matrices have been given."""
        return self._run.done

    @property
    def models(self) -> int:
        """How many solutions the backend itself has found. The other matrices come from symmetry."""
        return self._run.models

    @property
    def classes(self) -> int | None:
        """How many isomorphism classes a listing up to `columns` or `none` has touched, where that is known."""
        return self._run.classes

    @property
    def seed(self) -> int | None:
        """The seed of a sample."""
        return self._run.seed

    def close(self) -> None:
        self._matrices.close()
        self._ended = True

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def enumerate_matrices(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    method: str = "auto",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: str | None = None,
    proof: FileName | None = None,
    force: bool = False,
    structure: Texts = None,
    automorphism: Texts = None,
    progress: Progress = False,
) -> Enumeration:
    """The matrices of one size, each once. The timeout runs from this call.

    With a checkpoint it starts from the first matrix again, but solves no finished cube twice.

    >>> matrices = enumerate_matrices(2)
    >>> [matrix.tolist() for matrix in matrices], matrices.reason
    ([[[0, 1], [1, 1]]], 'complete')
    """
    run = begin(progress, timeout)
    request = make_request(
        run,
        size,
        up_to,
        generation,
        backend,
        method,
        limit,
        jobs,
        checkpoint,
        scheduler,
        proof,
        force,
        structure,
        automorphism,
    )

    def batches() -> Listing:
        with open_checkpoint(request, run, "enumerate_matrices") as saved:
            yield from listing(request, run, saved)

    return Enumeration(request.problem, batches(), run, progress)


def save_matrices(*, output: FileName, format: str | None, progress: Run, **search: Any) -> None:
    """`enumerate_matrices` into a file or a pipe, in batches. A checkpoint resumes the file."""
    save_listing(make_request(progress, **search), progress, output, format, search["force"])
