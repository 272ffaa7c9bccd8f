"""Settings and imports that make phsat start quickly, and the notice that explains a wait for the compiler.

Some of the shortcuts change the entire interpreter. They are taken only in processes that phsat owns, which are the
command and its workers, and never in a user's script.
"""

import gc
import logging
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

from phsat.core.wording import Notice

COMPILING = "Compiling kernels for this kind of job. This happens once; `phsat warm-up` compiles them all ahead."
NO_CACHE = "Compiling kernels. Every run does this, because no cache folder is writable. Set NUMBA_CACHE_DIR to one."

compile_listeners: list[Notice] = []
"""Functions that are called with `COMPILING` or `NO_CACHE` whenever this process or a worker has to compile."""


def tell_compile_listeners(notice: str) -> None:
    for listener in list(compile_listeners):
        listener(notice)


@contextmanager
def reporting_compilation(listener: Notice) -> Iterator[None]:
    """A block in which `listener` is told when kernels are being compiled."""
    compile_listeners.append(listener)
    try:
        yield
    finally:
        compile_listeners.remove(listener)


class _Announcer:
    """A listener that passes on only the first notice."""

    def __init__(self, say: Notice) -> None:
        self._say = say
        self._has_spoken = threading.Lock()

    def __call__(self, notice: str) -> None:
        if self._has_spoken.acquire(blocking=False):
            self._say(notice)


def announcing_compilation(say: Notice) -> AbstractContextManager[None]:
    """Return a block in which compiling is announced once, through `say`. Nested blocks add nothing."""
    is_announced = any(isinstance(listener, _Announcer) for listener in compile_listeners)
    return nullcontext() if is_announced else reporting_compilation(_Announcer(say))


class _Process:
    """What is known about the role of this process."""

    owned = False
    is_worker = False  # `steps_in_search` takes a search that runs in a worker to be a long one.


this_process = _Process()


def own_this_process() -> None:
    """Declare that this process runs only phsat, and change global settings that a library must not touch."""
    this_process.owned = True
    gc.set_threshold(200_000, 50, 100)  # Collect rarely, since imports make many objects and no garbage.
    logging.disable()  # Dask logs tracebacks for failures that phsat reports in one line.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@contextmanager
def hiding(*modules: str) -> Iterator[None]:
    """A block in which these modules seem not to be installed, so that a library does not spend time loading them.

    They are hidden only if they are not loaded yet, and only in a process that phsat owns.
    """
    hidden = [name for name in modules if this_process.owned and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        yield
    finally:
        for name in hidden:
            del sys.modules[name]


@cache
def import_igraph() -> Any:
    """Import igraph without the drawing libraries that it would load, which take longer than a small search."""
    with hiding("matplotlib", "plotly", "cairo", "cairocffi"):
        return import_module("igraph")
