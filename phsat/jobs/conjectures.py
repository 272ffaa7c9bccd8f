"""Testing the paper's Conjectures 5.1 and 5.2.

Conjecture 5.1 says that a 0/1 matrix whose rows have the Gram matrix (2.3) becomes pseudo-Hadamard when its columns are
suitably permuted. So the search here uses only the constraints on the rows, and each matrix that it finds is then
tested. Conjecture 5.2 is the same statement for the transpose.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass, replace

import numpy as np

from phsat.backends.registry import find_backend
from phsat.core.choices import Method, optional_number, whole_number
from phsat.core.context import Context
from phsat.core.errors import IncompleteError, MismatchError
from phsat.core.stop import Reason, polling
from phsat.core.wording import option
from phsat.jobs.arguments import explained
from phsat.jobs.sampling import draws
from phsat.jobs.watching import Report, Watch
from phsat.matrices.packed import (
    Packed,
    gram_faults,
    hadamard_parents,
    lighter_columns_first,
    sort_rows,
    transposed,
    unpack,
)
from phsat.matrices.problem import IntArray, gram_matrix, searchable
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import Request, make_request
from phsat.planning.thresholds import in_force
from phsat.runtime.threads import ordered_map
from phsat.search.batches import Batch, Batches, cut
from phsat.search.direct.entries import row_constrained, without_last_rows

MOST_EXAMPLES = 10


@dataclass(frozen=True)
class ConjectureReport:
    """What a test found. `examples` holds the first few counterexamples, and `reason` says why the test ended."""

    size: int
    tested: int
    counterexamples: int
    examples: tuple[IntArray, ...]
    reason: str

    @property
    def complete(self) -> bool:
        return self.reason == Reason.COMPLETE


def conjecture_faults(batch: Packed) -> IntArray:
    """Return a number for each matrix of the batch, which is 0 if the matrix satisfies Conjecture 5.1.

    The columns with fewer ones are moved to the front. The columns must then have the Gram matrix (2.3), and adding the
    border (2.1) must give a Hadamard matrix in its {0,1} presentation.
    """
    size = len(batch)
    permuted = lighter_columns_first(batch)
    parent = hadamard_parents(permuted)[1:]
    return gram_faults(transposed(permuted), gram_matrix(size)) | gram_faults(parent, gram_matrix(size + 1))


def _prefixes(request: Request, context: Context, sample: int, seed: int) -> Iterator[IntArray]:
    """Yield the first rows of each of `sample` uniformly random matrices.

    All columns are sorted together, regardless of their blocks, because the search sorts them that way.
    """
    source = plan_for(
        replace(request, backend=find_backend("backtrack"), method=Method.CUBES, limit=None), Result.SAMPLE
    )
    context.notice("Drawing the first rows from the classes that backtracking finds.")
    for batch in filter(None, draws(source, sample, seed, context.aside())):
        columns = transposed(batch.make())
        sort_rows(columns, 0, len(columns))
        yield from (without_last_rows(request.problem, matrix) for matrix in unpack(transposed(columns)))


def _candidates(request: Request, context: Context, sample: int | None, seed: int) -> Batches:
    """Yield every matrix that meets the row constraints, or the completions of `sample` random sets of first rows."""
    prefixes = [None] if sample is None else _prefixes(request, context, sample, seed)
    for prefix in prefixes:
        with closing(row_constrained(request.problem, request.backend, context, prefix)) as batches:
            for batch in batches:
                yield Batch.of(batch)
                if request.backend.is_solver:
                    yield None


def _examine(batch: Batch) -> tuple[int, Packed]:
    """Return how many matrices the batch holds, and the counterexamples among them."""
    packed = batch.make()
    if gram_faults(packed, gram_matrix(len(packed))).any():
        raise MismatchError("the backend gave a matrix that breaks the constraints it was given.")
    return batch.count, packed[:, np.flatnonzero(conjecture_faults(packed))]


@explained(
    size="The size 4q - 2.",
    dual="Whether to test Conjecture 5.2 instead, which is the same statement for the transpose.",
    sample="Draw this many random matrices, remove their last rows, and test only the completions of what is left.",
    limit="The largest number of matrices to test.",
)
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
    progress: bool = False,
    report: Report = None,
) -> ConjectureReport:
    """Test Conjecture 5.1 of Sharipov's paper, or with `dual` Conjecture 5.2, and return a report.

    Conjecture 5.1 says that a 0/1 matrix whose rows have the scalar products of a pseudo-Hadamard matrix becomes one
    after a permutation of its columns. This function finds matrices from the row constraints alone, and checks each. A
    test that stops at its limit or timeout still returns a report, in which `complete` is false.

    >>> report = check_conjecture(6)
    >>> report.tested, report.counterexamples, report.complete
    (6, 0, True)
    """
    searchable(size, advise=False)
    sample = optional_number(sample, "sample", 1)
    watch = Watch(timeout, progress, report)
    request = make_request(watch.inputs, size=size, backend=backend, method=Method.DIRECT, limit=limit, jobs=jobs)
    candidates = _candidates(request, watch.context, sample, whole_number(seed, "seed"))
    if request.problem.order > in_force().largest_direct and sample is None and request.limit is None:
        remedies = f"{option('limit', 100000)}, or {option('sample', 100)} up to size 26"
        watch.context.notice(f"A test of every matrix of this size cannot finish. Try {remedies}.")
    tested = 0
    failures = 0
    examples: list[IntArray] = []
    try:
        with polling(), watch.showing(), closing(cut(candidates, request.limit, watch.context)) as batches:
            for count, failed in ordered_map(_examine, batches, request.jobs):
                tested += count
                watch.context.meter.report(done=tested)
                if failed.size:  # For the dual, the rows that were searched are read as columns.
                    failures += failed.shape[1]
                    examples += [a.T if dual else a for a in unpack(failed[:, : MOST_EXAMPLES - len(examples)])]
        is_all = sample is None and tested != request.limit
        reason: str = Reason.COMPLETE if is_all else Reason.LIMIT
    except IncompleteError as stopped:
        reason = stopped.reason
    found = ConjectureReport(request.problem.size, tested, failures, tuple(examples), str(reason))
    with polling():
        watch.end(request.job, reason, found)  # A test that stops early still has a result.
    return found
