"""The one place that talks to numba.

Kernels work on `int64` throughout, since mixing it with `uint64` gives floats. They cannot be interrupted,
so each takes a batch or a node budget. numba's cache misses edits in other files, so a kernel calls no
function of ours but `popcount`.

Loading numba takes longer than a short job does. So a kernel may have a *twin* in plain NumPy with exactly
the same results, which such a job runs instead. The tests hold each pair together.
"""

import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, update_wrapper
from pathlib import Path
from typing import Any, ClassVar, TypeVar, cast

from phsat.errors import PhsatError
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


def _named_for_its_source(function: Callable[..., Any]) -> Callable[..., Any]:
    """numba names cache files after the function, and writes the index before the code. With a name for each
    state of the source, a save that fails half way cannot leave an index that points at older code."""
    digest = hashlib.sha256(_numba().__version__.encode())
    with suppress(OSError):
        digest.update(Path(__file__).read_bytes() + Path(function.__code__.co_filename).read_bytes())
    function.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    return function


def _compile(function: Callable[..., Any]) -> Any:
    """Release the GIL, and cache on disk where that is possible."""
    try:
        compiled = _numba().njit(cache=True, nogil=True, error_model="numpy")(_named_for_its_source(function))
    except RuntimeError:  # No cache folder is writable.
        compiled = _numba().njit(nogil=True, error_model="numpy")(function)
    if store := getattr(compiled, "_cache", None):
        _watch(store)
    return compiled


def _watch(store: Any) -> None:
    """Report cache misses, and survive damaged files and a full disk; numba has a public hook for none of it."""
    load, save = store.load_overload, store.save_overload

    def forget() -> None:
        with suppress(OSError):
            store.flush()

    def load_or_report(*args: Any) -> Any:
        found = None
        try:
            found = load(*args)
        except PhsatError:  # A signal's.
            raise
        except Exception:  # Unpickling a cut file raises many types.
            forget()
        if found is None:
            for listener in compile_listeners:
                listener(COMPILING)
        return found

    def save_if_possible(*args: Any) -> None:
        try:
            save(*args)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            forget()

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
