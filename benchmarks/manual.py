"""The jobs whose times docs/performance.md gives, so that all its figures come from one run."""

import os
import tempfile
from unittest import mock

from benchmarks.checks import prints, says
from benchmarks.measure import PHSAT, Bench
from tests.oracles import COUNTS

COMPLETE = says("Complete")
AT_THE_LIMIT = says("Stopped at the limit")
JOBS = {
    "enumerate 14 --limit 3": AT_THE_LIMIT,
    "enumerate 22 --limit 1000000 --format hex": AT_THE_LIMIT,
    "enumerate 22 --up-to isomorphism --format hex": COMPLETE,
    "enumerate 22 --up-to isomorphism --format hex --canonical": COMPLETE,
    "enumerate 30 --up-to hadamard --format hex --limit 100000": AT_THE_LIMIT,
    "sample 22 -n 100000 --format hex": COMPLETE,
    "count 22": prints(COUNTS[22][2]),
    "count 22 --backend cpsat": prints(COUNTS[22][2]),
    "count 22 --backend backtrack": prints(COUNTS[22][2]),
    "count 18 --method direct": prints(COUNTS[18][2]),
    "count 22 --method direct": prints(COUNTS[22][2]),
    "count 22 --method direct --backend backtrack": prints(COUNTS[22][2]),
    "count 26": prints(3040519099004725147729920000),
    "count 26 --backend backtrack": prints(3040519099004725147729920000),
    "count 22 --structure symmetric": COMPLETE,
    "count 62 --structure circulant": prints(701160976),
    "count 20 --generation 3": prints(1769203418),
    "export 22": COMPLETE,
}
LONG = 3.0  # Seconds. A longer job runs only once.


def jobs(bench: Bench) -> None:
    """Time each job with its kernels in the cache, and then two jobs with an empty cache."""
    for job, check in JOBS.items():
        command = (*PHSAT, *job.split())
        if bench.measure(job, "phsat", command, check, repeats=1).seconds < LONG:
            bench.results.pop()
            bench.measure(job, "phsat", command, check)
    for job in ("count 22", "warm-up"):
        with tempfile.TemporaryDirectory() as cache, mock.patch.dict(os.environ, NUMBA_CACHE_DIR=cache):
            bench.measure(job, "phsat, empty cache", (*PHSAT, *job.split()), COMPLETE, repeats=1)
