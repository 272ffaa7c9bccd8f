"""Running several engines on one problem, and saying whether they agree."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from phsat.backends.registry import Backend, find_backend
from phsat.choices import Method, UpTo, whole_number
from phsat.errors import InputError, MismatchError
from phsat.jobs.count import count
from phsat.jobs.spot_checks import sample_cubes, sample_prefixes
from phsat.run import CountReport, Run
from phsat.runtime.checkpoint import Checkpoint
from phsat.search.listing import listing
from phsat.search.request import Request
from phsat.search.walk import open_checkpoint
from phsat.streams.sink import FileName
from phsat.wording import option

DEFAULT_BACKENDS = ("sat", "cpsat", "backtrack")
SMALL_SET = 100_000  # Sets up to this size are compared matrix by matrix.
SMALL_SOLVER_SET = 2000  # Likewise where a solver has to find each matrix itself.


@dataclass(frozen=True)
class Comparison:
    """`differences` says what went wrong; `sample` is the number of cubes or prefixes, if it is a sample."""

    size: int
    runs: tuple[CountReport, ...]
    differences: tuple[str, ...]
    sets_compared: int
    sample: int | None = None

    @property
    def agree(self) -> bool:
        return not self.differences


def _finishes_directly(request: Request, backend: Backend) -> bool:
    size = request.problem.size if request.problem.generation < 2 else request.problem.order - 2
    return size <= (7 if backend.command else 14)


def _label(request: Request) -> str:
    return f"{request.backend.name} {request.method}"


def _digest(request: Request, run: Run) -> str:
    """A digest of the listing as a multiset of matrices."""
    batches = [batch.build(request.problem) for batch in filter(None, listing(request, run, Checkpoint()))]
    words = np.concatenate(batches or [np.zeros((1, 0), np.int64)], axis=1)
    return hashlib.sha256(words[:, np.lexsort(words)].astype("<i8").tobytes()).hexdigest()


def _measure(request: Request, run: Run, checkpoint: Checkpoint) -> tuple[CountReport, str | None, str | None]:
    """The count, the digest of the set if that is small, and the self-check that failed, if any."""
    run.restart(request.job)
    try:
        total = count(request, run, checkpoint, check_mass=True)
        counted = run.report(total)
        one_by_one = request.backend.is_solver and (request.method == Method.DIRECT or request.backend.command)
        small = request.up_to in (UpTo.NONE, UpTo.COLUMNS) and total <= (SMALL_SOLVER_SET if one_by_one else SMALL_SET)
        return counted, _digest(request, run) if small else None, None
    except MismatchError as error:
        return run.report(None), None, str(error)


def _differences(labels: Sequence[str], values: Sequence[object], what: str) -> list[str]:
    known = [(label, value) for label, value in zip(labels, values, strict=True) if value is not None]
    return [f"{label} and {known[0][0]} {what}" for label, value in known if value != known[0][1]]


def _in_full(requests: list[Request], run: Run) -> Comparison:
    first, labels = requests[0], list(map(_label, requests))
    results: list[tuple[CountReport, str | None, str | None]] = []
    with open_checkpoint(first, run, "compare", backend=", ".join(labels)) as checkpoint:
        for label, request in zip(labels, requests, strict=True):
            if saved := checkpoint.get(label):
                results.append((CountReport(**saved["report"]), saved["digest"], None))
                continue
            counted, digest, failure = _measure(request, run, checkpoint)
            results.append((counted, digest, failure))
            if not failure:
                checkpoint.put(label, {"report": asdict(counted), "digest": digest})
                checkpoint.save()
    reports, digests, failures = zip(*results, strict=True)
    differences = [f"{label}: {failure}" for label, failure in zip(labels, failures, strict=True) if failure]
    differences += _differences(labels, [counted.count for counted in reports], "give different counts.")
    differences = differences or _differences(labels, digests, "list different matrices.")
    return Comparison(first.problem.size, reports, tuple(differences), sum(map(bool, digests)))


def _on_sample(requests: list[Request], run: Run, size: int, seed: int) -> Comparison:
    first, labels = requests[0], list(map(_label, requests))
    if first.checkpoint or first.scheduler or first.problem.generation > 1:
        raise InputError(
            f"a sample runs here, at once, in generation 0 or 1: no {option('checkpoint')} or {option('scheduler')}."
        )
    pick, what = (sample_prefixes, "prefix") if first.method == Method.DIRECT else (sample_cubes, "cube")
    models, seconds = np.zeros(len(requests), np.int64), np.zeros(len(requests))
    differences: list[str] = []
    run.unit, run.total = "sampled", size
    try:
        for name, answers in pick(first, [request.backend for request in requests], size, seed, run.stop):
            found = [answer.solutions for answer in answers]
            differences += _differences(labels, found, f"find different matrices in {what} {name}.")
            models += [len(solutions) for solutions in found]
            seconds += [answer.seconds for answer in answers]
            run.done += 1
    except MismatchError as error:
        differences.append(str(error))
    reports = (
        replace(run.report(None), backend=request.backend.name, models=int(found), seconds=round(float(spent), 3))
        for request, found, spent in zip(requests, models, seconds, strict=True)
    )
    return Comparison(first.problem.size, tuple(reports), tuple(differences), len(requests), run.done)


def compare(
    base: Request,
    method: str,
    backends: Sequence[str] | str | None,
    checkpoint: FileName | None,
    sample: int | None,
    seed: int,
    run: Run,
) -> Comparison:
    """`base` has the options that all runs share, and `method` is the option as it was given.

    A checkpoint keeps every finished run, and the progress of one by cubes.
    """
    base = replace(base, checkpoint=None if checkpoint is None else Path(checkpoint))
    names = backends.split(",") if isinstance(backends, str) else DEFAULT_BACKENDS if backends is None else backends
    engines = [find_backend(name) for name in dict.fromkeys(str(name).strip() for name in names)]
    requests = [replace(base, backend=engine) for engine in engines]
    if method == Method.AUTO and sample is None:
        direct = replace(base, method=Method.DIRECT, scheduler=None)
        requests += [replace(direct, backend=engine) for engine in engines if _finishes_directly(base, engine)]
    if len(requests) < 2:
        raise InputError(f"a comparison needs two runs or more: name more {option('backends')}.")
    if sample is None:
        return _in_full(requests, run)
    return _on_sample(requests, run, whole_number(sample, "sample", 1), whole_number(seed, "seed"))
