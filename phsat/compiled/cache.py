"""Where machine code is kept between runs. Importing this loads numba.

numba's own cache ignores a folder that is read-only, and raises on a damaged file or a full disk. It has no public
hook for any of that, so this is the one module that builds on its private classes.
"""

import pickle
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import caching
from numba.core.runtime import rtsys


class NotCached(Exception):
    """Raised to stop numba from compiling, when the caller wanted only a cached kernel and there is none."""


def _first_choice(function: Callable[..., Any]) -> Any:
    """Return a function's cache in the folder that numba prefers, even if that folder is not writable.

    The folder is NUMBA_CACHE_DIR, or else the one beside the source. In a container image or a shared installation,
    the owner may have filled this folder, and users can only read it.
    """
    is_named = bool(numba.config.CACHE_DIR)
    locator: Any = caching.UserProvidedCacheLocator if is_named else caching.InTreeCacheLocator

    class Locator(locator):  # type: ignore[misc]
        def ensure_cache_path(self) -> None:
            """Accept the folder as it is."""

    class Implementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = (Locator,)

    class Cache(caching.FunctionCache):  # type: ignore[misc]
        _impl_class = Implementation

    return Cache(function)


def _load(store: Any, signature: Any, context: Any) -> Any:
    """Return a kernel's code from one of numba's caches, or None if it is not there.

    numba's `load_overload` first prepares the whole compiler, which takes over 0.1 s in every process. Finished code
    needs only numba's memory allocator, so just that is prepared here.
    """
    rtsys.initialize(context)
    load = getattr(store, "_load_overload", store.load_overload)
    return load(signature, context)


class KernelCache:
    """The cache of one kernel for one signature. It replaces numba's own cache object in a compiled function."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.only_loads = False
        """Whether a kernel that is not in the cache raises `NotCached`, so that numba does not go on to compile it."""
        self.folder: Path | None = None
        """The folder that is known to hold the kernel, because it was loaded from there or saved there."""
        self._writable: Any = None
        with suppress(RuntimeError):  # No folder is writable.
            self._writable = caching.FunctionCache(function)
        self._readable = [self._writable] if self._writable else []
        with suppress(RuntimeError, AttributeError, OSError):  # There is no source file, or numba has other classes.
            preferred = _first_choice(function)
            if preferred.cache_path != self.cache_path:
                self._readable.insert(0, preferred)

    @property
    def cache_path(self) -> str | None:
        """The folder to which the kernel would be saved, if any is writable."""
        return self._writable.cache_path if self._writable else None

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the cached code for numba, or None to make it compile. A damaged file counts as missing."""
        for store in self._readable:
            with suppress(Exception):  # Unpickling a damaged file raises many types. Saving replaces the file.
                if found := _load(store, signature, context):
                    self.folder = Path(store.cache_path)
                    return found
        if self.only_loads:
            raise NotCached
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Save the code that numba has compiled. If that fails, the kernel still runs, and no error is raised."""
        if not self._writable:
            return
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):  # The disk may be full.
            with suppress(AttributeError):
                self._writable.flush()  # Empty the index, which may be damaged. It lists no other kernel.
            self._writable.save_overload(signature, compiled)
            self.folder = Path(self._writable.cache_path)
