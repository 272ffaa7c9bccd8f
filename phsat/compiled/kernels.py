"""Compiling kernels, and deciding when a kernel's NumPy twin runs instead.

Kernels work on `int64` throughout, since mixing it with `uint64` gives floats. They cannot be interrupted,
so each takes a batch or a node budget. A kernel may call other kernels, and the functions of `instructions.py`.

A *twin* has exactly the results of its kernel; the tests hold each pair together. Nobody knows beforehand how
long a job is, so twins run until they have cost as much as loading numba does. A short job then never loads
it, and a long one loses that much at most.
"""

import hashlib
import pickle
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import update_wrapper
from pathlib import Path
from types import FunctionType
from typing import Any, ClassVar, TypeVar, cast

from phsat.errors import PhsatError, SearchError
from phsat.startup import COMPILING, compile_listeners, import_numba

Function = TypeVar("Function", bound=Callable[..., Any])

LOADING_SECONDS = 0.35  # To import numba and fetch the first kernel from its cache.


def _linked(function: Callable[..., Any]) -> Callable[..., Any]:
    """A copy that calls compiled kernels, and whose name tells the state of all the source in it.

    numba names cache files after the function, misses edits in other files, and writes its index before the
    code. With this name, neither an edit nor a save that fails half way can leave older code in use.
    """
    digest = hashlib.sha256(import_numba().__version__.encode())
    from phsat.compiled import lowering

    names = function.__globals__ | lowering.INSTRUCTIONS
    for name in function.__code__.co_names:
        if isinstance(used := names.get(name), Kernel):
            names[name] = used.compiled()
            digest.update(names[name].__qualname__.encode())
        elif isinstance(used, int):
            digest.update(str(used).encode())
    with suppress(OSError):
        for source in (__file__, lowering.__file__, function.__code__.co_filename):
            digest.update(Path(source).read_bytes())
    copy = FunctionType(function.__code__, names)
    copy.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    return copy


def _compile(function: Callable[..., Any]) -> Any:
    """The compiled function. It releases the GIL, and is cached on disk where that is possible."""
    try:
        compiled = import_numba().njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No cache folder is writable.
        compiled = import_numba().njit(nogil=True, error_model="numpy")(function)
    with suppress(AttributeError):  # A numba whose private cache has changed still caches, but unwatched.
        _watch(compiled._cache)
    return compiled


def _watch(store: Any) -> None:
    """Report cache misses, and survive damaged files and a full disk; numba has a public hook for none of it."""
    load = store.load_overload
    save = store.save_overload
    flush = store.flush

    def forget() -> None:
        with suppress(OSError):
            flush()

    def load_or_report(*args: Any, **keywords: Any) -> Any:
        found = None
        try:
            found = load(*args, **keywords)
        except PhsatError:  # A signal's.
            raise
        except Exception:  # Unpickling a cut file raises many types.
            forget()
        if found is None:
            for listener in compile_listeners:
                listener(COMPILING)
        return found

    def save_if_possible(*args: Any, **keywords: Any) -> None:
        try:
            save(*args, **keywords)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            forget()

    store.load_overload = load_or_report
    store.save_overload = save_if_possible


class Kernel:
    """A function that is compiled on first use, and until then may run as its twin."""

    twin_seconds: ClassVar[float] = LOADING_SECONDS
    """What twins may still cost this process. Nothing, once numba is loaded."""
    _lock: ClassVar[threading.RLock] = threading.RLock()

    def __init__(self, function: Callable[..., Any], twin: Callable[..., Any] | None) -> None:
        update_wrapper(self, function)
        self._function = function
        self.twin = twin
        self._compiled: Any = None

    def compiled(self) -> Any:
        if import_numba().config.DISABLE_JIT:
            raise SearchError(
                "this job needs compiled kernels, whose 64-bit arithmetic Python does not have. "
                "Unset NUMBA_DISABLE_JIT, which turns the compiler off."
            )
        with Kernel._lock:
            Kernel.twin_seconds = 0
            self._compiled = self._compiled or _compile(_linked(self._function))
        return self._compiled

    def __call__(self, *args: Any) -> Any:
        if self.twin and Kernel.twin_seconds > 0:
            started = time.thread_time()
            result = self.twin(*args)
            Kernel.twin_seconds -= time.thread_time() - started
            if result is not NotImplemented:
                return result
        return (self._compiled or self.compiled())(*args)


def kernel(function: Function) -> Function:
    """Compile on first use."""
    return cast(Function, Kernel(function, None))


def kernel_with_twin(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile on first use, unless the twin can serve.

    A twin returns NotImplemented if one call would take it longer than loading numba does.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin))

    return decorate


def expect_long_work() -> None:
    """Skip the twins, for work that is known to be long, such as that of a worker."""
    Kernel.twin_seconds = 0


def is_long_work() -> bool:
    """Whether this process has loaded numba, or is about to. A kernel then costs no wait."""
    return Kernel.twin_seconds <= 0
