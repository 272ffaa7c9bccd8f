"""Counting, estimating, comparing and testing the conjectures."""

from collections.abc import Sequence

from phsat.api.watching import Progress, watched
from phsat.choices import whole_number
from phsat.errors import IncompleteError
from phsat.jobs.compare import Comparison, compare
from phsat.jobs.conjecture import ConjectureReport, check
from phsat.jobs.count import count
from phsat.jobs.estimate import Estimate, estimate
from phsat.matrices.problem import searchable
from phsat.search.request import make_request
from phsat.search.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.symmetry.structure import Texts
from phsat.wording import matrices

__all__ = ["Comparison", "check_conjecture", "compare_counts", "count_matrices", "estimate_count"]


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
    structure: Texts = None,
    automorphism: Texts = None,
    progress: Progress = False,
) -> int:
    """Their exact number. Raises `IncompleteError` at the timeout, or once there are more than `limit`.

    >>> count_matrices(6, up_to="none")
    216
    """
    with watched(progress, timeout) as run:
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
        try:
            with open_checkpoint(request, run, "count") as saved:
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
    progress: Progress = False,
) -> Estimate:
    """An unbiased estimate of the count and of its core-hours, from seeded random probes."""
    with watched(progress, timeout) as run:
        request = make_request(run, size, up_to, generation, backend, jobs=jobs, scheduler=scheduler)
        return estimate(request, run, seed, probes)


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
    progress: Progress = False,
) -> Comparison:
    """Run several engines, on the whole problem or on a sample. Raises `IncompleteError` at the timeout."""
    with watched(progress, timeout) as run:
        request = make_request(run, size, up_to, generation, method=method, jobs=jobs, scheduler=scheduler)
        return compare(request, method, backends, checkpoint, sample, seed, run)


def check_conjecture(
    size: int,
    *,
    dual: bool = False,
    sample: int | None = None,
    seed: int = 0,
    backend: str = "backtrack",
    limit: int | None = None,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: Progress = False,
) -> ConjectureReport:
    """Test Conjecture 5.1, or with `dual` 5.2. With `sample`, on the completions of that many random first rows.

    >>> report = check_conjecture(6)
    >>> report.tested, report.counterexamples, report.complete
    (6, 0, True)
    """
    searchable(size, advise=False)
    sample = None if sample is None else whole_number(sample, "sample", 1)
    with watched(progress, timeout) as run:
        return check(
            make_request(run, size, backend=backend, method="direct", limit=limit, jobs=jobs),
            run,
            dual,
            sample,
            whole_number(seed, "seed"),
        )
