"""The public function that compiles phsat's kernels ahead of time."""

from pathlib import Path

from phsat.api.arguments import explained
from phsat.api.watching import Report, Watch
from phsat.jobs.warming import fill_cache
from phsat.outcome import Job


@explained()
def warm_up(*, timeout: float | None = None, progress: bool = False, report: Report = None) -> Path:
    """Compile all of phsat's kernels now, and return the folder in which they are cached.

    Kernels are the inner loops that numba otherwise compiles when a job first needs them. This compiles those that are
    not yet in the cache, on several cores, so that no later job compiles anything. It raises `SearchError` if the
    kernels cannot be saved.
    """
    return Watch(timeout, progress, report).run(Job(), fill_cache)
