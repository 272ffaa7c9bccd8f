"""Settings and imports that make phsat start quickly, and the notice that explains a long wait for the compiler.

Some of the shortcuts change the entire interpreter. They are taken only in processes that phsat owns, which are the
command and its workers, and never in a user's script.
"""

import gc
import logging
import math
import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any

COMPILING = "Compiling kernels for this kind of job. This happens once; `phsat warm-up` compiles them all ahead."
NO_CACHE = "Compiling kernels. Every run does this, because no cache folder is writable. Set NUMBA_CACHE_DIR to one."
# While phsat waits for the compiler, it calls `compile_listeners` this often, in seconds. Each call is a *tick*.
COMPILING_TICK = 0.1
LONGEST_GAP = 0.5  # Ticks that are more than this many seconds apart belong to separate waits.
LONG_WAIT = 2.0  # The notice appears once a job has waited for this many seconds in total.

compile_listeners: list[Callable[[str], None]] = []
"""Functions that are called with `COMPILING` at every tick while this process or a worker waits for the compiler.

If the kernels cannot be saved, they are called with `NO_CACHE` first.
"""


def tell_compile_listeners(notice: str) -> None:
    for listener in list(compile_listeners):
        listener(notice)


@contextmanager
def reporting_compilation(listener: Callable[[str], None]) -> Iterator[None]:
    """A block in which `listener` is told when kernels are being compiled."""
    compile_listeners.append(listener)
    try:
        yield
    finally:
        compile_listeners.remove(listener)


class _LongWait:
    """A listener that says once that kernels are being compiled, when the ticks add up to a long wait."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._waited = 0.0
        self._last_tick = -math.inf
        self._has_spoken = False
        self._lock = threading.Lock()

    def __call__(self, notice: str) -> None:
        with self._lock:
            now = time.monotonic()
            since_last = now - self._last_tick
            self._last_tick = now
            self._waited += since_last if since_last < LONGEST_GAP else COMPILING_TICK
            is_due = notice == NO_CACHE or self._waited > LONG_WAIT
            if is_due and not self._has_spoken:
                self._has_spoken = True
                self._say(notice)


@contextmanager
def announcing_compilation(say: Callable[[str], None]) -> Iterator[None]:
    """A block in which a long wait for the compiler is announced once, through `say`. Nested blocks add nothing."""
    is_announced = any(isinstance(listener, _LongWait) for listener in compile_listeners)
    with nullcontext() if is_announced else reporting_compilation(_LongWait(say)):
        yield


class _Process:
    """What is known about the role of this process."""

    owned = False
    is_worker = False


_process = _Process()


def own_this_process() -> None:
    """Declare that this process runs only phsat, and change global settings that a library must not touch."""
    _process.owned = True
    gc.set_threshold(200_000, 50, 100)  # Collect rarely, since imports make many objects and no garbage.
    logging.disable()  # Dask logs tracebacks for failures that phsat reports in one line.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def work_for_another_process() -> None:
    """Mark this process as a worker. Only a job that has taken a while starts workers."""
    _process.is_worker = True


def is_a_worker() -> bool:
    return _process.is_worker


def _import_without(module: str, *others: str) -> Any:
    """Import `module` as if the modules `others` were not installed, so that it does not spend time loading them.

    They are hidden only during this import, only if they are not loaded yet, and only in a process that phsat owns.
    """
    hidden = [name for name in others if _process.owned and name not in sys.modules]
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        return import_module(module)
    finally:
        for name in hidden:
            del sys.modules[name]


@cache
def import_igraph() -> Any:
    """Import igraph without the drawing libraries that it would load, which take longer than a small search."""
    return _import_without("igraph", "matplotlib", "plotly", "cairo", "cairocffi")


@cache
def import_compiler() -> None:
    """Import numba's versions of NumPy's functions without SciPy's linear algebra, which no kernel uses."""
    _import_without("numba.np.arraymath", "scipy.linalg.cython_blas")
