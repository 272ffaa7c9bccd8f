"""What is known of a kernel from its source alone: its signatures, and the other kernels that it calls."""

import dis
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, update_wrapper
from types import CodeType
from typing import Any, cast

from phsat.compiled.signatures import Signature, signatures_of


def _names_in(code: CodeType) -> Iterator[str]:
    """Yield the global names that some code reads. Names of attributes, such as `zeros` in `np.zeros`, are left out."""
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL")
    for constant in code.co_consts:
        if isinstance(constant, CodeType):  # A comprehension.
            yield from _names_in(constant)


class Definition:
    """A Python function that is to be compiled by numba."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(cast(Any, self), function)
        self.function = function
        self.name = f"{function.__module__}:{function.__name__}"

    @cached_property
    def used_globals(self) -> dict[str, Any]:
        """The global variables of its module that the function uses, by name."""
        module = self.function.__globals__
        return {name: module[name] for name in _names_in(self.function.__code__) if name in module}


class InlineKernel(Definition):
    """A function that is compiled into each kernel that calls it, for whatever types it is given there."""

    def __call__(self, *_: Any) -> Any:
        raise TypeError(f"{self.name} is an inline kernel, so only a kernel can call it")


class SeparateKernel(Definition):
    """A function that is compiled by itself, for the types in its annotations."""

    @cached_property
    def variants(self) -> list["Variant"]:
        return [Variant(self, signature) for signature in signatures_of(self.function)]


@dataclass(eq=False)
class Variant:
    """A kernel with one of its signatures. This is the unit that is compiled, locked and cached."""

    kernel: SeparateKernel
    signature: Signature
    run: Callable[..., Any] | None = field(default=None, repr=False)
    """The compiled function. It is None until this kernel and all the kernels that it calls are loaded."""

    @property
    def name(self) -> str:
        """The name by which another process finds it."""
        return f"{self.kernel.name}:{self.kernel.variants.index(self)}"

    def with_callees(self) -> list["Variant"]:
        """Return this variant, followed by all the separate kernels that it calls directly or indirectly."""
        reached: list[Definition] = [self.kernel]
        for caller in reached:
            for used in caller.used_globals.values():
                if isinstance(used, Definition) and used not in reached:
                    reached.append(used)
        return [self, *(callee.variants[0] for callee in reached[1:] if isinstance(callee, SeparateKernel))]
