"""The decorators that make kernels, and the decision when a kernel's NumPy twin runs instead.

Kernels work on `int64` throughout, since mixing it with `uint64` gives floats. They cannot be interrupted,
so each takes a batch or a node budget. A kernel may call other kernels, and the functions of `instructions.py`.

A *twin* has exactly the results of its kernel; the tests hold each pair together. Nobody knows beforehand how
long a job is, so twins run until they have cost as much as loading numba does. A short job then never loads
it, and a long one loses that much at most. If the kernel is not in the cache, its twin goes on for as long as the
job's `Allowance` lasts.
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
    """A function that is compiled on first use, and until then may run as its twin."""

    twin_seconds: ClassVar[float] = LOADING_SECONDS
    """What twins may still cost this process before it loads numba. Nothing, once numba is loaded."""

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
        variant = self._variant_for(args)
        if variant.run is None:
            _build(variant, Effort.FINISH)
        assert variant.run
        try:
            return variant.run(*args)
        except TypeError:  # numba has refused the arguments, before running anything.
            return call_with_copies(variant.run, variant.signature, args)

    def _variant_for(self, args: tuple[Any, ...]) -> Variant:
        """The variant for the elements of the first argument, or else the last."""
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
        if job.seconds <= 0:  # If another process is compiling the kernel, the twin does the job's work meanwhile.
            return not job.is_timed and not _build(variant, Effort.COMPILE)
        if _build(variant, Effort.LOAD):
            return False
        job.not_cached.add(self)
        return True


def _build(variant: Variant, effort: Effort) -> bool:
    Kernel.twin_seconds = 0
    return Build([variant], effort).run()


def kernel(function: Function) -> Function:
    """Compile on first use, for the types in the annotations. `signatures.py` says which those may be."""
    return cast(Function, Kernel(function, None))


def kernel_with_twin(twin: Callable[..., Any]) -> Callable[[Function], Function]:
    """Compile on first use, unless the twin can serve.

    A twin returns NotImplemented if one call would take it longer than loading numba does.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin))

    return decorate


def inline_kernel(function: Function) -> Function:
    """Compile into each kernel that calls it. This is for small functions in inner loops, and Python cannot call it."""
    return cast(Function, InlineKernel(function))


def expect_long_work() -> None:
    """Skip the twins, for work that is known to be long, such as reading a large file."""
    Kernel.twin_seconds = 0
    allowance().seconds = 0


def expect_timed_work(order: int) -> None:
    """Make every timed run at this order use the same code, and load none of it by surprise."""
    Kernel.twin_seconds = 0
    allowance().make_timed(order)


def is_long_work() -> bool:
    """Whether this process has loaded numba, or is about to."""
    return Kernel.twin_seconds <= 0
