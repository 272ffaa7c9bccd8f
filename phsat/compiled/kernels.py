"""The decorators that make kernels, and the choice between a kernel and its NumPy version at each call.

A *kernel* is a function that numba compiles. Kernels work on `int64` throughout, since mixing it with `uint64` gives
floats. They cannot be interrupted, so each does a bounded amount of work: one batch, or a given number of nodes. A
kernel may call other kernels, and the functions of `instructions.py`.

A kernel may have a *twin*: a version in NumPy or plain Python that gives exactly the same results, as the tests check.
It spares a short job the wait for numba. The size of a call is estimated from its arguments, in *steps*: operations on
one element of an array. Twins take the calls of a process until their sizes add up to `MOST_STEPS`. A long job makes
the same calls as a short one, only more of them, so the size of one call alone cannot decide.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, ClassVar, TypeVar, cast

from phsat.compiled.building import Build, Effort
from phsat.compiled.definitions import InlineKernel, SeparateKernel, Variant
from phsat.compiled.signatures import ArrayType, call_with_copies
from phsat.startup import is_a_worker

Function = TypeVar("Function", bound=Callable[..., Any])

MOST_STEPS = 3 * 10**8  # NumPy takes about as long for these as numba takes to load.
STEPS_OF_A_CALL = 10**5  # What a call of a twin costs even if its arrays are tiny.
SMALL_ORDER = 20  # Up to this order, twins finish a whole search in a fraction of a second.


class Kernel(SeparateKernel):
    """A function that is compiled when it is first needed. Until then, calls may go to its twin."""

    uses_twins: ClassVar[bool] = True
    steps_so_far: ClassVar[float] = 0
    """The total size of the calls that this process has offered to twins."""

    def __init__(
        self,
        function: Callable[..., Any],
        twin: Callable[..., Any] | None = None,
        steps: Callable[..., float] = lambda *_: math.inf,
    ) -> None:
        super().__init__(function)
        self.twin = twin
        self.steps = steps

    def __call__(self, *args: Any) -> Any:
        if self.twin and not self._variant_for(args).run and self._is_for_the_twin(args):
            return self.twin(*args)
        return self._run_machine_code(*args)

    def _is_for_the_twin(self, args: tuple[Any, ...]) -> bool:
        """Add the size of a call to the total, and return whether the twin should take the call."""
        if not Kernel.uses_twins:
            return False
        steps = self.steps(*args)
        if steps == 0:
            return True
        Kernel.steps_so_far += STEPS_OF_A_CALL + steps
        return not is_long_work()

    def _run_machine_code(self, *args: Any) -> Any:
        """Run the compiled kernel, after loading or compiling it if that is still to be done."""
        variant = self._variant_for(args)
        if variant.run is None:
            Build([variant], Effort.FINISH).run()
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


def kernel(function: Function) -> Function:
    """Decorate a function so that numba compiles it on first use, for the types in its annotations.

    `signatures.py` says which annotations are allowed.
    """
    return cast(Function, Kernel(function))


def kernel_with_twin(twin: Callable[..., Any], steps: Callable[..., float]) -> Callable[[Function], Function]:
    """Return a decorator like `kernel`, for a function that has the NumPy version `twin`. Short jobs run only that.

    `steps` takes the arguments of a call, and returns its size. A call of size 0 never loads or compiles the kernel.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin, steps))

    return decorate


def inline_kernel(function: Function) -> Function:
    """Decorate a function so that it is compiled into each kernel that calls it.

    This is for small functions in inner loops. Python cannot call the result.
    """
    return cast(Function, InlineKernel(function))


def steps_in_search(order: int, steps: float) -> float:
    """Return the size to count for a call of `steps` steps in a search among the Hadamard matrices of this order.

    A search at a small order is always short. At a larger order, one that has started workers is known to be long.
    """
    if order <= SMALL_ORDER:
        return 0
    return math.inf if is_a_worker() else steps


def is_long_work() -> bool:
    """Whether this process has done so much work that kernels are worth loading."""
    return Kernel.steps_so_far > MOST_STEPS


@contextmanager
def without_twins() -> Iterator[None]:
    """A block in which every call loads its kernel. A kernel that is loaded also takes all later calls."""
    before = Kernel.uses_twins
    Kernel.uses_twins = False
    try:
        yield
    finally:
        Kernel.uses_twins = before
