"""Getting kernels ready to run, by loading them from the cache or compiling them.

Processes that need the same kernels share the work, so that each kernel is compiled only once.

A process locks a kernel before it compiles it. If another process has the lock, it goes on to the next kernel on its
list, and later loads the first from the cache. The system releases the lock of a process that is killed. Where there
are no locks, each process compiles for itself, which only costs time.

All this happens on a thread of its own. Python runs signal handlers on the main thread, and an exception from one
would be swallowed inside LLVM's callbacks, after which compiling fails. So the caller only waits, and can be stopped.
"""

import gc
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from enum import Enum, auto
from pathlib import Path
from typing import TYPE_CHECKING

from phsat.compiled.definitions import Variant
from phsat.compiled.helpers import helping
from phsat.errors import SearchError
from phsat.startup import COMPILING, COMPILING_TICK, NO_CACHE, import_compiler, tell_compile_listeners
from phsat.system import holding_lock

if TYPE_CHECKING:
    from phsat.compiled.machine_code import MachineCode

NAP = 0.02  # Seconds between two checks on a kernel that another process is compiling.
LONGEST_WAIT = 30.0  # Seconds. No kernel takes so long, so assume that the process with its lock is suspended.

_one_at_a_time = threading.Lock()


class Effort(Enum):
    """What to do about kernels that are not in the cache."""

    LOAD = auto()
    """Give up."""
    COMPILE = auto()
    """Compile them, but give up if other jobs or workers are already compiling all the remaining ones."""
    FINISH = auto()
    """Compile them, and wait for any that other processes are compiling."""


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Turn garbage collection off. The compiler makes millions of objects, and searching them for cycles is slow."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _code_of(variant: Variant) -> "MachineCode":
    """Return the `MachineCode` object of a variant. This imports numba, and fails if its compiler is turned off."""
    import numba

    if numba.config.DISABLE_JIT:
        raise SearchError(
            "this job needs compiled kernels, whose 64-bit arithmetic Python does not have. "
            "Unset NUMBA_DISABLE_JIT, which turns the compiler off."
        )
    from phsat.compiled.machine_code import machine_code

    return machine_code(variant)


def can_be_saved(variant: Variant) -> bool:
    """Whether some cache folder for this kernel is writable."""
    return _code_of(variant).lock_file is not None


def _has_locks(lock_file: Path | None) -> bool:
    """Whether this file can be locked, so that processes can share the compiling through its folder."""
    if lock_file is None:
        return False
    try:
        with holding_lock(lock_file):
            return True
    except OSError as error:
        return isinstance(error, BlockingIOError)


def _compile_unless_taken(code: "MachineCode") -> bool:
    """Compile a kernel under its lock. Returns False if another process has the lock."""
    with ExitStack() as stack:
        if code.lock_file:
            try:
                stack.enter_context(holding_lock(code.lock_file))
            except BlockingIOError:
                return False
            except OSError:
                pass  # This file system has no locks, or the file belongs to another user.
        code.compile()
    return True


class Build:
    """The work of getting some kernels ready, with all the kernels that they call."""

    def __init__(self, wanted: Sequence[Variant], effort: Effort, tells_listeners: bool = True) -> None:
        needed = dict.fromkeys(each for variant in wanted for each in variant.with_callees())
        self.variants = sorted(needed, key=lambda variant: -len(variant.kernel.function.__code__.co_code))
        """All kernels needed. The longest come first, so that the processes finish at about the same time."""
        self.left = list(self.variants)
        """The kernels that are not ready yet."""
        self.folders: list[Path | None] = []
        """For each kernel, the cache folder that holds it in the end, or None if it could not be saved."""
        self._effort = effort
        self._tells_listeners = tells_listeners
        self._notices: list[str] = []
        self._is_abandoned = False
        self._failure: BaseException | None = None

    def run(self, meanwhile: Callable[[], object] | None = None) -> bool:
        """Load or compile the kernels on another thread, wait for it, and return whether they are all ready.

        `meanwhile` is called regularly during the wait. It may raise an exception to abandon the build.
        """
        ended = threading.Event()
        try:
            # It is no daemon, because an interpreter that exits while a thread is inside LLVM can crash.
            threading.Thread(target=self._work, args=(ended,), daemon=False).start()
            has_ended = False
            while not has_ended:
                has_ended = ended.wait(COMPILING_TICK)
                for notice in self._notices:
                    tell_compile_listeners(notice)
                if meanwhile:
                    meanwhile()
        finally:
            self._is_abandoned = True
        if self._failure:
            raise self._failure
        return not self.left

    def _work(self, ended: threading.Event) -> None:
        """Do the build. This runs on its own thread, keeps any exception for `run` to raise, and sets `ended` last."""
        try:
            with _one_at_a_time, _without_garbage_collection():
                self.left = [variant for variant in self.left if not _code_of(variant).load()]
                if self.left and self._effort != Effort.LOAD:
                    self._compile_the_rest()
                if not self.left:
                    self._publish()
        except BaseException as failure:
            self._failure = failure
        finally:
            ended.set()

    def _compile_the_rest(self) -> None:
        """Compile the kernels that were not in the cache, and share that work with other processes if possible."""
        import_compiler()
        lock_file = _code_of(self.left[0]).lock_file
        if self._tells_listeners:
            self._notices = [COMPILING] if lock_file else [NO_CACHE, COMPILING]
        with helping(self.left if _has_locks(lock_file) else []) as helpers:
            waits = self._effort == Effort.FINISH or helpers > 0
            last_progress = time.monotonic()
            while self.left and not self._is_abandoned:
                if self._finish_one():
                    last_progress = time.monotonic()
                elif not waits:
                    return
                elif time.monotonic() - last_progress < LONGEST_WAIT:
                    time.sleep(NAP)
                else:
                    _code_of(self.left[0]).compile()
                    del self.left[0]

    def _finish_one(self) -> bool:
        """Compile or load the first kernel that no other process is working on. Returns False if there is none."""
        for variant in self.left:
            if _compile_unless_taken(_code_of(variant)):
                self.left.remove(variant)
                return True
        return False

    def _publish(self) -> None:
        """Let Python call the kernels. This is safe only now that all are loaded, since they call each other."""
        for variant in self.variants:
            code = _code_of(variant)
            variant.run = code.run
            self.folders.append(code.cache.folder)
