"""Compiling ahead."""

from pathlib import Path

from phsat.api.arguments import explained
from phsat.api.watching import Report, Watch
from phsat.jobs.warming import fill_cache
from phsat.outcome import Job


@explained()
def warm_up(*, timeout: float | None = None, progress: bool = False, report: Report = None) -> Path:
    """Compile every kernel that is not yet in the cache, on all cores, and return the folder that holds the cache.

    After this, no job compiles anything. Raises `SearchError` if the kernels cannot be saved.
    """
    return Watch(timeout, progress, report).run(Job(), fill_cache)
