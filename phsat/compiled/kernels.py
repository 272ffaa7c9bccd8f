"""The decorators that make kernels, the types of their arrays, and the choice between a kernel and its twin.

A *kernel* is a function that numba compiles. Kernels work on `int64` throughout, since mixing it with `uint64` gives
floats. They cannot be interrupted, so each does a bounded amount of work: one batch, or a given number of nodes. A
kernel may call other kernels, the functions of `instructions.py`, and plain functions, which are compiled into it.

A kernel may have a *twin*: a version in NumPy or plain Python that gives exactly the same results, as the tests check.
It spares a short job the wait for numba. The size of a call is estimated from its arguments, in *steps*: operations on
one element of an array. Twins take the calls of a process until their sizes add up to `MOST_STEPS`. A long job makes
the same calls as a short one, only more of them, so the size of one call alone cannot decide.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import update_wrapper
from typing import Annotated, Any, ClassVar, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from phsat.core.startup import this_process
from phsat.core.stop import signals_deferred

Function = TypeVar("Function", bound=Callable[..., Any])

Int1D = Annotated[NDArray[np.int64], 1]
Int2D = Annotated[NDArray[np.int64], 2]
Int3D = Annotated[NDArray[np.int64], 3]
Byte1D = Annotated[NDArray[np.uint8], 1]
Byte2D = Annotated[NDArray[np.uint8], 2]
Byte3D = Annotated[NDArray[np.uint8], 3]

READ_ONLY = "read-only"
"""Marks an array that the kernel never writes to, as in `Annotated[Byte2D, READ_ONLY]`."""

MOST_STEPS = 3 * 10**8  # NumPy takes about as long for these as numba takes to load.
STEPS_OF_A_CALL = 10**5  # What a call of a twin costs even if its arrays are tiny.
SMALL_ORDER = 20  # Up to this order, twins finish a whole search in a fraction of a second.

_with_twins: dict[str, list["Kernel"]] = {}
"""For each subpackage, its kernels with twins. A process compiles these while it waits for another kernel's lock."""


class Kernel:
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
        update_wrapper(self, function)
        self.twin = twin
        self.steps = steps
        self._related = _with_twins.setdefault(function.__module__.rpartition(".")[0], [])
        if twin:
            self._related.append(self)
        self.machine_code: Any = None
        """The function that numba has made, once it is loaded."""

    def __call__(self, *args: Any) -> Any:
        if self.twin and not self.machine_code and self._is_for_the_twin(args):
            return self.twin(*args)
        if not self.machine_code:
            with signals_deferred():  # An exception in the middle of an import would leave numba broken.
                from phsat.compiled.machine_code import compiled
            self.machine_code = compiled(self, self._related)
        try:
            return self.machine_code(*args)
        except TypeError:  # numba has refused the arguments, before running anything.
            return self._call_with_copies(args)

    def _is_for_the_twin(self, args: tuple[Any, ...]) -> bool:
        """Add the size of a call to the total, and return whether the twin should take the call."""
        if not Kernel.uses_twins:
            return False
        steps = self.steps(*args)
        if steps == 0:
            return True
        Kernel.steps_so_far += STEPS_OF_A_CALL + steps
        return not is_long_work()

    def _call_with_copies(self, args: tuple[Any, ...]) -> Any:
        """Run the machine code on arrays that do not fit its types, such as transposed or read-only ones.

        Each such array is replaced by a contiguous copy. If the kernel changes the copy, the change is written back.
        """
        passed = list(args)
        for place, wanted in enumerate(self.machine_code.signatures[0]):
            if isinstance(args[place], np.ndarray):
                widened = args[place].astype(str(wanted.dtype), casting="safe", copy=False)
                passed[place] = np.require(widened, requirements=["C", "ALIGNED", "WRITEABLE"])
        result = self.machine_code(*passed)
        for given, copy in zip(args, passed, strict=True):
            if copy is not given and (given != copy).any():
                given[...] = copy
        return result


def kernel(function: Function) -> Function:
    """Decorate a function so that numba compiles it on first use, for the types in its annotations.

    A number is `int`, `bool`, `float` or a NumPy type. An array is annotated with its element type and its number of
    dimensions, as `Int2D` is.
    """
    return cast(Function, Kernel(function))


def kernel_with_twin(twin: Callable[..., Any], steps: Callable[..., float]) -> Callable[[Function], Function]:
    """Return a decorator like `kernel`, for a function that has the NumPy version `twin`. Short jobs run only that.

    `steps` takes the arguments of a call, and returns its size. A call of size 0 never loads or compiles the kernel.
    """

    def decorate(function: Function) -> Function:
        return cast(Function, Kernel(function, twin, steps))

    return decorate


def steps_in_search(order: int, steps: float) -> float:
    """Return the size to count for a call of `steps` steps in a search among the Hadamard matrices of this order.

    A search at a small order is always short. At a larger order, one that has started workers is known to be long.
    """
    if order <= SMALL_ORDER:
        return 0
    return math.inf if this_process.is_worker else steps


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
