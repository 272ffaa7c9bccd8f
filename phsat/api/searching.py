"""Enumerating, counting, comparing and testing the conjectures."""

from collections.abc import Generator, Iterator, Sequence
from typing import Self

from phsat.errors import IncompleteError
from phsat.formats.sink import FileName
from phsat.matrices.problem import IntArray, Problem, searchable
from phsat.search.checkpoint import Checkpoint
from phsat.search.compare import Comparison, compare
from phsat.search.conjecture import ConjectureReport, check
from phsat.search.counting import count
from phsat.search.estimate import Estimate, estimate
from phsat.search.listing import Listing, listing, unpacked
from phsat.search.request import make_request
from phsat.search.run import Run
from phsat.stop import Reason, Stop
from phsat.wording import matrices


class Enumeration(Iterator[IntArray]):
    """A lazy iterator of int64 matrices. Leaving a `with` block, or `close()`, ends its search at once."""

    def __init__(self, problem: Problem, batches: Listing, run: Run) -> None:
        self._run = run
        self._matrices: Generator[tuple[IntArray, int | None], None, None] = unpacked(problem, batches, run)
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
        """Why it stopped: "complete", "limit", "timeout" or "closed". None while there may be more."""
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
) -> Enumeration:
    """The matrices of one size, each once. The timeout runs from this call.

    With a checkpoint it starts from the first matrix again, but solves no finished cube twice.

    >>> matrices = enumerate_matrices(2)
    >>> [matrix.tolist() for matrix in matrices], matrices.reason
    ([[[0, 1], [1, 1]]], 'complete')
    """
    run = Run(Stop(timeout))
    request = make_request(size, up_to, generation, backend, method, limit, jobs, checkpoint, scheduler, proof, force)

    def batches() -> Listing:
        with Checkpoint(request.checkpoint, request.identity("enumerate_matrices")) as saved:
            yield from listing(request, run, saved)

    return Enumeration(request.problem, batches(), run)


def count_matrices(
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
) -> int:
    """Their exact number. Raises `IncompleteError` at the timeout, or once there are more than `limit`.

    >>> count_matrices(6, up_to="none")
    216
    """
    run = Run(Stop(timeout))
    request = make_request(size, up_to, generation, backend, method, limit, jobs, checkpoint, scheduler, proof, force)
    with Checkpoint(request.checkpoint, request.identity("count")) as saved:
        try:
            return count(request, run, saved)
        except IncompleteError as stopped:
            message = f"the count stopped at its {stopped.reason}, having shown at least {matrices(run.done)}."
            raise IncompleteError(stopped.reason, message) from None


def estimate_count(
    size: int,
    *,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    seed: int = 0,
    probes: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Estimate:
    """An unbiased estimate of the count and of its core-hours, from seeded random probes."""
    request = make_request(size, up_to, generation, backend, jobs=jobs, scheduler=scheduler)
    return estimate(request, Run(Stop(timeout)), seed, probes)


def compare_counts(
    size: int,
    *,
    backends: Sequence[str] | str | None = None,
    up_to: str | None = None,
    generation: int = 1,
    method: str = "auto",
    sample: int | None = None,
    seed: int = 0,
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: str | None = None,
) -> Comparison:
    """Run several engines, on the whole problem or on a sample. Raises `IncompleteError` at the timeout."""
    request = make_request(size, up_to, generation, method=method, jobs=jobs, scheduler=scheduler)
    return compare(request, method, backends, checkpoint, sample, seed, Run(Stop(timeout)))


def check_conjecture(
    size: int,
    *,
    dual: bool = False,
    backend: str = "backtrack",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
) -> ConjectureReport:
    """Test Conjecture 5.1, or with `dual` 5.2.

    >>> report = check_conjecture(6)
    >>> report.tested, report.counterexamples, report.complete
    (6, 0, True)
    """
    searchable(size, advise=False)
    return check(make_request(size, backend=backend, limit=limit, jobs=jobs), Run(Stop(timeout)), dual)
