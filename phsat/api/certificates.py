"""The public functions that write a certificate for a count, and check one."""

from functools import partial

from phsat.api.arguments import explained
from phsat.api.watching import Report, Watch
from phsat.jobs.exchanging.certify import certify
from phsat.jobs.exchanging.check import Certified, check
from phsat.matrices.problem import searchable
from phsat.outcome import Job
from phsat.planning.plan import Result
from phsat.planning.planner import plan_for
from phsat.planning.request import make_request
from phsat.streams.sink import FileName


@explained(size="The size 4q - 2, up to 22.", output="The folder for the certificate.")
def certify_count(
    size: int,
    output: FileName,
    *,
    force: bool = False,
    timeout: float | None = None,
    jobs: int | None = None,
    progress: bool = False,
    report: Report = None,
) -> int:
    """Count the pseudo-Hadamard matrices of one size up to columns, write a certificate, and return the count.

    The certificate is a folder with the search tree and a DRAT proof for each of its leaves. From it,
    `check_certificate` can confirm the count without trusting the search.
    """
    searchable(size, advise=False)
    watch = Watch(timeout, progress, report)
    plan = plan_for(make_request(watch.inputs, size=size, backend="glucose", jobs=jobs), Result.COUNT)
    return watch.run(plan.job, partial(certify, plan, output=output, force=force))


@explained(
    folder="The folder that `certify_count` wrote.",
    formulas="A folder to which each leaf's formula is written, so that another DRAT checker can check the proofs.",
)
def check_certificate(
    folder: FileName,
    *,
    formulas: FileName | None = None,
    timeout: float | None = None,
    progress: bool = False,
    report: Report = None,
) -> Certified:
    """Check the certificate in a folder, and return what it proves: the `count`, and bounds on the number of classes.

    The checker shares no code with the search. If the certificate is wrong, this raises `RejectedError`, which names
    the first step that fails.
    """
    return Watch(timeout, progress, report).run(Job(), partial(check, folder, formulas=formulas))
