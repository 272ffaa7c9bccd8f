"""The one place that talks to numba.

Kernels work on `int64` throughout, since mixing it with `uint64` gives floats. They cannot be interrupted,
so each takes a batch or a node budget. numba's cache misses edits in other files, so a kernel calls no
function of ours but `popcount`.

Loading numba takes longer than a short job does. So a kernel may have a *twin* in plain NumPy with exactly
the same results, which such a job runs instead. The tests hold each pair together.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, update_wrapper
from typing import Any, ClassVar, TypeVar, cast

from phsat.startup import COMPILING, compile_listeners

Function = TypeVar("Function", bound=Callable[..., Any])


def popcount(word: Any) -> int:
    """The number of set bits. In a kernel it is one instruction, and counts the sign bit too."""
    return int(word).bit_count()


@cache
def _numba() -> Any:
    import numba
    from numba.extending import intrinsic, overload

    def ctpop(_: Any, word: Any) -> Any:
        return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])

    instruction = intrinsic(ctpop)
    overload(popcount, inline="always", strict=False)(lambda word: lambda word: instruction(word))
    return numba


def _compile(function: Callable[..., Any]) -> Any:
    """Release the GIL, and cache on disk where that is possible."""
    try:
        compiled = _numba().njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No cache folder is writable.
        compiled = _numba().njit(nogil=True, error_model="numpy")(function)
    if store := getattr(compiled, "_cache", None):
        _watch(store)
    return compiled


def _watch(store: Any) -> None:
    """Report cache misses, and survive a full disk; numba has a public hook for neither."""
    load, save = store.load_overload, store.save_overload

    def load_or_report(*args: Any) -> Any:
        if (found := load(*args)) is None:
            for listener in compile_listeners:
                listener(COMPILING)
        return found

    def save_if_possible(*args: Any) -> None:
        with suppress(OSError):
            save(*args)

    store.load_overload, store.save_overload = load_or_report, save_if_possible


class Kernel:
    use_twins: ClassVar[bool] = False
    _lock: ClassVar[threading.Lock] = threading.Lock()

    def __init__(self, function: Callable[..., Any], twin: Callable[..., Any] | None) -> None:
        update_wrapper(self, function)
        self._function, self.twin = function, twin
        self._compiled: Any = None

    def __call__(self, *args: Any) -> Any:
        if self._compiled is None:
            if self.twin and Kernel.use_twins:
                return self.twin(*args)
            with Kernel._lock:
                self._compiled = self._compiled or _compile(self._function)
        return self._compiled(*args)


def kernel(function: Function) -> Function:
    """Compile on first use."""
    return cast(Function, Kernel(function, None))


def kernel_with_twin(twin: Callable[..., Any] | None = None) -> Callable[[Function], Function]:
    """With no `twin`, the function is quick enough to be its own."""

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin or function))

    return decorate


@contextmanager
def short_job(short: bool) -> Iterator[None]:
    """If `short`, kernels that are not loaded yet leave the work to their twins, in the whole process."""
    Kernel.use_twins = short
    try:
        yield
    finally:
        Kernel.use_twins = False
