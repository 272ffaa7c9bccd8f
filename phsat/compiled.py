"""The one place that talks to numba.

Kernels work on `int64` throughout, since mixing it with `uint64` gives floats. They cannot be interrupted,
so each takes a batch or a node budget. numba's cache misses edits in other files, so a kernel calls only
`popcount` and kernels of its own file.
"""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic

from phsat.startup import COMPILING, compile_listeners

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile on first use, release the GIL, and cache on disk where that is possible."""
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    except RuntimeError:  # No cache folder is writable.
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    if cache := getattr(compiled, "_cache", None):
        _watch(cache)
    return compiled


def _watch(cache: Any) -> None:
    """Report cache misses, and survive a full disk; numba has a public hook for neither."""
    load, save = cache.load_overload, cache.save_overload

    def load_or_report(*args: Any) -> Any:
        if (found := load(*args)) is None:
            for listener in compile_listeners:
                listener(COMPILING)
        return found

    def save_if_possible(*args: Any) -> None:
        with suppress(OSError):
            save(*args)

    cache.load_overload, cache.save_overload = load_or_report, save_if_possible


def _popcount(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


popcount: Callable[[Any], int] = intrinsic(_popcount)
"""The number of set bits, as one instruction. For use inside kernels only."""
