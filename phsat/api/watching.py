"""The one way in which progress and stopping reach a job."""

import sys
from collections.abc import Generator, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from typing import TypeVar

from phsat.progress import saying_once, shown
from phsat.run import Run
from phsat.stop import Stop

T = TypeVar("T")

Progress = bool | Run
"""True shows a bar. The command line passes a `Run` instead, which it stops and shows by itself."""


def begin(progress: Progress, timeout: float | None) -> Run:
    if isinstance(progress, Run):
        return progress
    run = Run(Stop(timeout))
    if progress:
        run.notice = saying_once(lambda message: print(message, file=sys.stderr, flush=True))
    return run


def showing(progress: Progress, run: Run) -> AbstractContextManager[None]:
    return shown(run) if progress and progress is not run else nullcontext()


@contextmanager
def watched(progress: Progress, timeout: float | None) -> Iterator[Run]:
    run = begin(progress, timeout)
    with showing(progress, run):
        yield run


def watched_stream(progress: Progress, run: Run, items: Generator[T, None, None]) -> Generator[T, None, None]:
    with showing(progress, run), closing(items):
        yield from items
