"""Compiling kernels with numba, and keeping them in its cache. Importing this loads numba.

numba reuses cached code as long as the function's own source file is unchanged. That test is not enough: the code
also holds constants and functions from other files, and a file may change after it was imported. So numba is given a
copy of each function, whose name ends in a digest of the loaded code and constants. numba names cache files after
the function, so changed code gets a new file.

numba also trusts the contents of those files. So they are loaded only if they match a checksum kept beside them.

Processes share the compiling. Each locks the kernel that it compiles, and goes on to another if that lock is taken.
"""

import dis
import hashlib
import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from inspect import isfunction, unwrap
from pathlib import Path
from types import CodeType, FunctionType
from typing import Annotated, Any, get_args, get_origin, get_type_hints

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from phsat.compiled import lowering
from phsat.core.errors import SearchError
from phsat.core.startup import COMPILING, NO_CACHE, hiding, tell_compile_listeners
from phsat.core.system import hold_during_forks

Function = Callable[..., Any]

OPTIONS = {"error_model": "numpy", "nogil": True}
LONGEST_WAIT = 60.0  # Seconds. No kernel takes so long, so assume that the process with its lock is suspended.
TICK = 0.1  # Seconds. On Windows a signal does not end a wait, so the wait for numba is cut into pieces.

_dispatchers: dict[Function, Any] = {}
"""What numba has made of each kernel that is loaded."""

_busy = threading.Lock()
"""Held while numba is at work. A fork waits for it, since the child would otherwise find numba locked for ever."""
hold_during_forks(_busy)


def _numba_type(annotation: Any) -> Any:
    """Return the type that an annotation of a kernel names. An array's only possible mark is `READ_ONLY`."""
    if annotation is type(None):
        return numba.void
    if get_origin(annotation) is tuple:
        return numba.types.Tuple([_numba_type(member) for member in get_args(annotation)])
    if get_origin(annotation) is Annotated:
        array, dimensions, *marks = get_args(annotation)
        element = get_args(array)[-1]
        if get_origin(element) is np.dtype:
            (element,) = get_args(element)
        return numba.types.Array(_numba_type(element), dimensions, "C", readonly=bool(marks))
    return numba.from_dtype(np.dtype(annotation))


def _signature(kernel: Function) -> Any:
    *parameters, result = map(_numba_type, get_type_hints(kernel, include_extras=True).values())
    return result(*parameters)


def _global_names(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads. Names of attributes, such as `zeros` in `np.zeros`, are left out."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # A comprehension.
            yield from _global_names(constant)


def _contents(code: CodeType) -> list[object]:
    """Return the bytecode, names and constants of a code object, without its file name and line numbers."""
    constants = [_contents(each) if isinstance(each, CodeType) else each for each in code.co_consts]
    return [code.co_code, code.co_exceptiontable, code.co_names, code.co_varnames, constants]


@cache
def _globals_of(function: Function) -> dict[str, Any]:
    """Return the global variables that a function reads. They are read once, so its digest and its code agree."""
    plain = unwrap(function)
    return {name: plain.__globals__[name] for name in _global_names(plain.__code__) if name in plain.__globals__}


def _is_kernel(value: object) -> bool:
    """Whether a value is a function with one of the decorators of `kernels.py`."""
    return hasattr(value, "__wrapped__")


def _callees(function: Function) -> Iterator[Function]:
    """Yield the kernels that a function calls, either itself or through plain functions."""
    for used in _globals_of(function).values():
        if _is_kernel(used):
            yield used
        elif isfunction(used):
            yield from _callees(used)


@cache
def _name(function: Function) -> str:
    """Return the function's name, followed by a digest of all the code and constants that are compiled with it."""
    facts = [OPTIONS, str(lowering.VECTOR), _contents(lowering.CODE), _contents(unwrap(function).__code__)]
    if _is_kernel(function):
        facts.append(_signature(function))
    for used in _globals_of(function).values():
        if _is_kernel(used) or isfunction(used):
            facts.append(_name(used))
        elif used is not np:
            facts.append(pickle.dumps(used))  # This refuses any other module, whose attributes the digest would miss.
    return f"{function.__name__}_{hashlib.sha256(repr(facts).encode()).hexdigest()[:16]}"


def _copy(function: Function) -> FunctionType:
    """Return a copy of a function under its `_name`, with global variables of its own."""
    plain = unwrap(function)
    copy = FunctionType(plain.__code__, plain.__globals__ | _globals_of(function))
    copy.__qualname__ = _name(function)
    return copy


def _linked(function: Function) -> FunctionType:
    """Return a `_copy` that numba can compile. The kernels that the function calls must be loaded."""
    copy = _copy(function)
    for name, used in _globals_of(function).items():
        if _is_kernel(used):
            copy.__globals__[name] = _dispatchers[used]
        elif isfunction(used):
            copy.__globals__[name] = lowering.INSTRUCTIONS.get(used) or _inlined(used)
    return copy


@cache
def _inlined(function: Function) -> Any:
    """Return the version of a plain function that a kernel can call.

    This uses `register_jitable`, because `njit` would compile the function anew for each constant that a caller passes.
    """
    return register_jitable(**OPTIONS)(_linked(function))


def cache_folder(kernel: Function) -> Path | None:
    """Return the folder in which numba keeps a kernel, or None if no folder is writable."""
    if numba.config.DISABLE_JIT:
        raise SearchError(
            "this job needs compiled kernels, whose 64-bit arithmetic Python does not have. "
            "Unset NUMBA_DISABLE_JIT, which turns the compiler off."
        )
    try:
        with _busy:
            return Path(numba.njit(cache=True)(_copy(kernel)).stats.cache_path)
    except RuntimeError:
        return None


class _CacheEntry:
    """The files of one kernel in the cache."""

    def __init__(self, folder: Path, kernel: Function) -> None:
        self._stem = folder / _name(kernel)
        self._checksum_file = self._stem.with_suffix(".sha256")

    def _files(self) -> list[Path]:
        """Return numba's own files: the index, and the code for each kind of processor."""
        return sorted(self._stem.parent.glob(f"*{self._stem.name}*.nb[ic]"))

    def _checksum(self) -> bytes:
        return hashlib.sha256(b"".join(map(Path.read_bytes, self._files()))).digest()

    def is_intact(self) -> bool:
        """Whether the files are as the last compilation has left them."""
        with suppress(OSError):
            return self._checksum_file.read_bytes() == self._checksum()
        return False

    @contextmanager
    def saving(self) -> Iterator[None]:
        """A block in which numba may save the kernel. Damaged files are deleted first."""
        if not self.is_intact():
            for file in self._files():
                file.unlink(missing_ok=True)
        yield
        self._checksum_file.write_bytes(self._checksum())

    def lock(self, patience: float) -> Any:
        """Return the lock for compiling the kernel. Taking it raises `TimeoutError` after `patience` seconds."""
        with _busy:
            from filelock import FileLock  # It is slow to import, and cached kernels do not need it.
        return FileLock(self._stem.with_suffix(".lock"), timeout=patience)


class _NotCached(Exception):
    """Raised to keep numba from compiling a function that it has not found in its cache."""


class _LoadOnly(event.Listener):  # type: ignore[misc]
    """A listener that raises `_NotCached` if numba starts to compile the given function."""

    def __init__(self, function: Function) -> None:
        self._function = function

    def on_start(self, compiling: Any) -> None:
        if compiling.data["dispatcher"].py_func is self._function:
            raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def _jit(kernel: Function, copy: Function, cached: bool) -> None:
    """Let numba load or compile a copy of a kernel, and keep the result."""
    with _busy, hiding("scipy.linalg.cython_blas"):  # numba would import it, and no kernel uses it.
        _dispatchers.setdefault(kernel, numba.njit(_signature(kernel), cache=cached, **OPTIONS)(copy))


def load(kernel: Function) -> bool:
    """Load a kernel from the cache, and return whether it was there."""
    folder = cache_folder(kernel)
    if not (folder and _CacheEntry(folder, kernel).is_intact()):
        return False
    copy = _copy(kernel)
    with suppress(_NotCached), event.install_listener("numba:compile", _LoadOnly(copy)):
        _jit(kernel, copy, cached=True)
        return True
    return False


def _build(kernel: Function, patience: float) -> None:
    """Load a kernel, or else compile it after the kernels that it calls.

    If another process is compiling one of them, wait for it for `patience` seconds. If `patience` is 0, skip any
    kernel that is locked and compile the others. This kernel may then stay unloaded.
    """
    if kernel in _dispatchers or load(kernel):
        return
    folder = cache_folder(kernel)
    tell_compile_listeners(COMPILING if folder else NO_CACHE)
    for seconds in sorted({0, patience}):
        for callee in _callees(kernel):
            _build(callee, seconds)
    if not _dispatchers.keys() >= set(_callees(kernel)):
        return
    if folder:
        entry = _CacheEntry(folder, kernel)
        with ExitStack() as stack, suppress(OSError):  # The disk may be full.
            try:
                stack.enter_context(entry.lock(patience))
            except TimeoutError:
                if not patience:
                    return
            except (OSError, NotImplementedError):
                pass  # This file system has no locks, or the file belongs to another user.
            with entry.saving():
                _jit(kernel, _linked(kernel), cached=True)
    if kernel not in _dispatchers:
        _jit(kernel, _linked(kernel), cached=False)


def _build_without_idling(kernel: Function, related: Sequence[Function]) -> None:
    """Load or compile a kernel. For as long as other processes are at work on it, compile the `related` ones."""
    for other in related:
        _build(kernel, 0)
        if kernel in _dispatchers:
            return
        _build(other, 0)
    _build(kernel, LONGEST_WAIT)


def compiled(kernel: Function, related: Sequence[Function] = ()) -> Any:
    """Return the machine code of a kernel as a function, from the cache if it is there.

    `related` are kernels that the job will probably need too. They are compiled only while this one is locked.

    numba works on a thread of its own. Python runs signal handlers on the main thread, and an exception from one would
    be swallowed inside LLVM's callbacks, after which compiling fails. So the caller only waits, and can be stopped.
    """
    thread = ThreadPoolExecutor(1)
    building = thread.submit(_build_without_idling, kernel, related)
    thread.shutdown(wait=False)
    while not building.done():
        wait([building], TICK)
    building.result()
    return _dispatchers[kernel]
