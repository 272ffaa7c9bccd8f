"""The public function that tests the paper's conjectures."""

from phsat.api.arguments import explained
from phsat.api.watching import Report, Watch
from phsat.choices import Method, whole_number
from phsat.jobs.searching import conjecture
from phsat.matrices.problem import searchable
from phsat.planning.request import make_request
from phsat.signals import polling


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
) -> conjecture.ConjectureReport:
    """Test Conjecture 5.1 of Sharipov's paper, or with `dual` Conjecture 5.2, and return a report.

    Conjecture 5.1 says that a 0/1 matrix whose rows have the scalar products of a pseudo-Hadamard matrix becomes one
    after a permutation of its columns. This function finds matrices from the row constraints alone, and checks each. A
    test that stops at its limit or timeout still returns a report, in which `complete` is false.

    >>> report = check_conjecture(6)
    >>> report.tested, report.counterexamples, report.complete
    (6, 0, True)
    """
    searchable(size, advise=False)
    sample = None if sample is None else whole_number(sample, "sample", 1)
    watch = Watch(timeout, progress, report)
    request = make_request(watch.inputs, size=size, backend=backend, method=Method.DIRECT, limit=limit, jobs=jobs)
    with polling():
        with watch.running(request.job) as context:
            found = conjecture.check(request, context, dual=dual, sample=sample, seed=whole_number(seed, "seed"))
        watch.end(request.job, found.reason, found)  # A test that stops early still has a result.
    return found
