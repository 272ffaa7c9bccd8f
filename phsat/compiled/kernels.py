"""The decorators that make kernels, and the choice between a kernel and its NumPy version at each call.

A *kernel* is a function that numba compiles. Kernels work on `int64` throughout, since mixing it with `uint64` gives
floats. They cannot be interrupted, so each does a bounded amount of work: one batch, or a given number of nodes. A
kernel may call other kernels, and the functions of `instructions.py`.

A kernel may have a *twin*: a version in NumPy or plain Python that gives exactly the same results, as the tests check.
Nobody knows beforehand how long a job is, so twins run until they have taken as much time as loading numba does. A
short job then never loads numba, and a long one loses at most that much time. If the kernel is not in the cache, its
twin goes on for as long as the job's `Allowance` lasts.
"""

import time
from collections.abc import Callable
from typing import Any, ClassVar, TypeVar, cast

from phsat.compiled.allowance import LOADING_SECONDS, allowance
from phsat.compiled.building import Build, Effort
from phsat.compiled.definitions import InlineKernel, SeparateKernel, Variant
from phsat.compiled.signatures import ArrayType, call_with_copies

Function = TypeVar("Function", bound=Callable[..., Any])


class Kernel(SeparateKernel):
    """A function that is compiled when it is first needed. Until then, calls may go to its twin, the NumPy version."""

    twin_seconds: ClassVar[float] = LOADING_SECONDS
    """The time that this process may still spend in twins before it loads numba. None is left once numba is loaded."""

    def __init__(self, function: Callable[..., Any], twin: Callable[..., Any] | None) -> None:
        super().__init__(function)
        self.twin = twin

    def __call__(self, *args: Any) -> Any:
        if self.twin and self._prefers_twin(args):
            started = time.thread_time()
            result = self.twin(*args)
            spent = time.thread_time() - started
            Kernel.twin_seconds -= spent
            allowance().seconds -= spent
            if result is not NotImplemented:
                return result
        return self._run_machine_code(*args)

    def compiled(self) -> Callable[..., Any]:
        """The kernel as a function that always runs the machine code, and never the twin."""
        return self._run_machine_code

    def _run_machine_code(self, *args: Any) -> Any:
        """Run the compiled kernel, after loading or compiling it if that is still to be done."""
        variant = self._variant_for(args)
        if variant.run is None:
            _build(variant, Effort.FINISH)
        assert variant.run
        try:
            return variant.run(*args)
        except TypeError:  # numba has refused the arguments, before running anything.
            return call_with_copies(variant.run, variant.signature, args)

    def _variant_for(self, args: tuple[Any, ...]) -> Variant:
        """Return the variant for the element type of the first argument, or the last variant if no other matches."""
        for variant in self.variants[:-1]:
            if cast(ArrayType, variant.signature.parameters[0]).dtype == args[0].dtype:
                return variant
        return self.variants[-1]

    def _prefers_twin(self, args: tuple[Any, ...]) -> bool:
        """Whether the twin should take this call. Finding that out may load or compile the kernel."""
        if Kernel.twin_seconds > 0:
            return True
        job = allowance()
        if job.seconds > 0 and self in job.not_cached:
            return True
        variant = self._variant_for(args)
        if variant.run:
            return False
        if job.seconds <= 0:
            if job.is_timed:
                return False
            # If another process is compiling the kernel, the twin does the job's work meanwhile.
            return not _build(variant, Effort.COMPILE)
        if _build(variant, Effort.LOAD):
            return False
        job.not_cached.add(self)
        return True


def _build(variant: Variant, effort: Effort) -> bool:
    """Get a kernel ready with the given effort, and return whether it is ready. This loads numba."""
    Kernel.twin_seconds = 0
    return Build([variant], effort).run()


def kernel(function: Function) -> Function:
    """Decorate a function so that numba compiles it on first use, for the types in its annotations.

    `signatures.py` says which annotations are allowed.
    """
    return cast(Function, Kernel(function, None))


def kernel_with_twin(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Return a decorator like `kernel`, for a function that has the NumPy version `twin`. Short jobs run only that.

    A twin should return NotImplemented if one call would take it longer than loading numba does. The kernel then runs.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin))

    return decorate


def inline_kernel(function: Function) -> Function:
    """Decorate a function so that it is compiled into each kernel that calls it.

    This is for small functions in inner loops. Python cannot call the result.
    """
    return cast(Function, InlineKernel(function))


def expect_long_work() -> None:
    """Use compiled kernels rather than twins from now on. Call this before long work, such as reading a large file."""
    Kernel.twin_seconds = 0
    allowance().seconds = 0


def expect_timed_work(order: int) -> None:
    """Prepare for timed runs on Hadamard matrices of this order, so that none changes from a twin to its kernel."""
    Kernel.twin_seconds = 0
    allowance().make_timed(order)


def is_long_work() -> bool:
    """Whether this process has loaded numba, or is about to."""
    return Kernel.twin_seconds <= 0
