"""Drawing random matrices of one size."""

import secrets
from collections import deque
from typing import Any

from phsat.api.listing import Enumeration
from phsat.api.watching import Progress, begin
from phsat.choices import whole_number
from phsat.errors import InputError
from phsat.formats.layouts import pick_format
from phsat.formats.writer import MatrixWriter
from phsat.jobs.enumerate import write_batches
from phsat.jobs.sample import check_size, draws
from phsat.run import Run
from phsat.search.batches import Listing
from phsat.search.request import Request, make_request
from phsat.streams.sink import FileName, Sink


def _drawing(run: Run, n: int, seed: int | None, **search: Any) -> tuple[Request, Listing]:
    request = make_request(run, **search)
    check_size(request.problem)
    run.seed = secrets.randbits(48) if seed is None else whole_number(seed, "seed")
    return request, draws(request, whole_number(n, "n"), run.seed, run)


def sample_matrices(
    size: int,
    n: int = 1,
    *,
    seed: int | None = None,
    up_to: str | None = None,
    generation: int = 1,
    backend: str = "sat",
    timeout: float | None = None,
    jobs: int | None = None,
    checkpoint: FileName | None = None,
    scheduler: str | None = None,
    progress: Progress = False,
) -> Enumeration:
    """`n` independent draws, exactly uniform over what `count_matrices` counts. Its `seed` repeats them.

    >>> [matrix.tolist() for matrix in sample_matrices(2, 2)]
    [[[0, 1], [1, 1]], [[0, 1], [1, 1]]]
    """
    run = begin(progress, timeout)
    where = {"backend": backend, "jobs": jobs, "checkpoint": checkpoint, "scheduler": scheduler}
    request, batches = _drawing(run, n, seed, size=size, up_to=up_to, generation=generation, **where)
    return Enumeration(request.problem, batches, run, progress)


def save_sample(*, output: FileName, format: str | None, force: bool, progress: Run, **sample: Any) -> None:
    request, batches = _drawing(progress, **sample)
    sink = Sink(output, force, atomic=False, stop=progress.stop)
    if request.checkpoint and sink.path == request.checkpoint.resolve():
        raise InputError(f"{sink.name} cannot be both the output and the checkpoint.")
    with MatrixWriter(sink, pick_format(output, format), request.problem.size) as writer:
        deque(write_batches(batches, request.problem, writer, request.jobs, progress), 0)
