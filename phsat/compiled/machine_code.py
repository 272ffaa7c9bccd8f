"""Turning one kernel into machine code, or fetching that from the cache. Importing this loads numba.

Left to itself, numba copies a function into each of its callers and optimises it there again. Here a kernel calls
another through a *slot*: a variable that holds the other's address. So each kernel is optimised once, and since the
annotations give all the types, kernels can be compiled in any order and by different processes.
"""

import ctypes
import hashlib
import inspect
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any

import numba
import numpy as np
from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import intrinsic, register_jitable

from phsat.compiled.allocation import NUMPY
from phsat.compiled.cache import KernelCache, NotCached
from phsat.compiled.definitions import Definition, InlineKernel, SeparateKernel, Variant
from phsat.compiled.lowering import INSTRUCTIONS
from phsat.compiled.signatures import ArrayType, MachineType

OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}
CODE_GENERATORS = ("allocation.py", "lowering.py", "machine_code.py")

_machine_codes: dict[Variant, "MachineCode"] = {}


def _numba_type(machine_type: MachineType) -> Any:
    """Convert a type of `signatures.py` into numba's own."""
    if machine_type is None:
        return types.none
    if isinstance(machine_type, ArrayType):
        element = numba.from_dtype(machine_type.dtype)
        return types.Array(element, machine_type.dimensions, "C", readonly=machine_type.is_read_only)
    if isinstance(machine_type, tuple):
        return types.Tuple([_numba_type(member) for member in machine_type])
    return numba.from_dtype(machine_type)


def _numba_signature(variant: Variant) -> Any:
    parameters, result = variant.signature
    return _numba_type(result)(*map(_numba_type, parameters))


@cache
def _file_digest(path: str | Path) -> str:
    """Return the SHA-256 digest of a file, or an empty string if it cannot be read."""
    with suppress(OSError):
        return hashlib.sha256(Path(path).read_bytes()).hexdigest()
    return ""


@cache
def _compiler_facts() -> str:
    """Describe what all machine code depends on: numba's version, the processor, and phsat's code generators."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    generators = [_file_digest(Path(__file__).with_name(name)) for name in CODE_GENERATORS]
    return repr((numba.__version__, processor, generators))


def _source_facts(definition: Definition) -> list[object]:
    """List what one function's machine code depends on: its source file, and the kernels and constants that it uses."""
    facts: list[object] = [_file_digest(definition.function.__code__.co_filename)]
    for used in definition.used_globals.values():
        if isinstance(used, InlineKernel):
            facts.append((used.name, _source_facts(used)))
        elif isinstance(used, SeparateKernel):
            facts.append((used.name, used.variants[0].signature))
        elif isinstance(used, int | float | np.number):
            facts.append(used)
    return facts


def _linked(definition: Definition, facts: object = None) -> Callable[..., Any]:
    """Return a copy of a function for numba to compile.

    In the copy's globals, kernels, instructions and NumPy are replaced by the versions that compiled code can call.

    The copy's name ends in a digest of all that its code depends on, including `facts`. numba names cache files after
    the function, so a file of that name never holds other code. numba alone would not ensure this: it misses edits in
    other files, and writes its index before the code.
    """
    function = definition.function
    names = function.__globals__ | INSTRUCTIONS
    for name, used in definition.used_globals.items():
        if isinstance(used, InlineKernel):
            names[name] = _inlined(used)
        elif isinstance(used, SeparateKernel):
            (variant,) = used.variants
            names[name] = machine_code(variant).call_through_slot
        elif used is np:
            names[name] = NUMPY
    digest = hashlib.sha256(repr((_compiler_facts(), _source_facts(definition), facts)).encode())
    copy = FunctionType(function.__code__, names)
    copy.__qualname__ = f"{function.__name__}_{digest.hexdigest()[:12]}"
    return copy


@cache
def _inlined(kernel: InlineKernel) -> Any:
    """Return the version of an inline kernel that compiled code can call.

    This uses `register_jitable`, because `njit` would compile the function anew for each constant that a caller passes.
    """
    return register_jitable(**OPTIONS)(_linked(kernel))


def _call_through(slot: str, kernel: SeparateKernel, declared: Any) -> Any:
    """Return a function with which compiled code calls `kernel`, through the address in the variable named `slot`.

    `declared` is the kernel's numba signature. Arguments that cannot be converted to it are an error at compile time.
    """

    def emit(context: Any, builder: Any, _: Any, args: Any) -> Any:
        convention = context.call_conv
        function_type = convention.get_function_type(declared.return_type, declared.args)
        variable = builder.module.globals.get(slot)
        if variable is None:
            variable = ir.GlobalVariable(builder.module, function_type.as_pointer(), slot)
        callee = builder.load(variable)
        status, result = convention.call_function(builder, callee, declared.return_type, declared.args, args)
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    def typed(context: Any, *given: Any) -> Any:
        for found, wanted in zip(given, declared.args, strict=True):
            if context.can_convert(found, wanted) is None:
                raise numba.TypingError(f"{kernel.name} takes {wanted}, and is given {found}")
        return declared, emit

    own = inspect.signature(kernel.function)
    first = inspect.Parameter("typing_context", inspect.Parameter.POSITIONAL_OR_KEYWORD)
    vars(typed)["__signature__"] = own.replace(parameters=[first, *own.parameters.values()])
    return intrinsic(typed)


class MachineCode:
    """The machine code of one variant of a kernel, in this process."""

    def __init__(self, variant: Variant) -> None:
        self._signature = _numba_signature(variant)
        self._slot = ctypes.c_void_p()
        slot_name = "slot_of_" + variant.name.replace(":", ".")
        binding.add_symbol(slot_name, ctypes.addressof(self._slot))
        self.call_through_slot = _call_through(slot_name, variant.kernel, self._signature)
        function = _linked(variant.kernel, variant.signature)
        self.run = numba.njit(nogil=True, **OPTIONS)(function)
        """The function that Python calls. All kernels that it calls in turn must be loaded first."""
        self.cache = self.run._cache = KernelCache(function)
        folder = self.cache.cache_path
        self.lock_file = Path(folder, f"{function.__qualname__}.lock") if folder else None
        """Whoever compiles the kernel holds a lock on this file. None if no cache folder is writable."""

    @property
    def is_loaded(self) -> bool:
        return bool(self._slot.value)

    def load(self) -> bool:
        """Fetch the code from the cache, and return whether it was there."""
        with suppress(NotCached):
            self._obtain(only_loads=True)
        return self.is_loaded

    def compile(self) -> None:
        """Compile the code and save it, unless it has reached the cache meanwhile."""
        self._obtain(only_loads=False)

    def _obtain(self, only_loads: bool) -> None:
        """Load the code, or compile it unless `only_loads` is set, and put its address into the slot."""
        if self.is_loaded:
            return
        self.cache.only_loads = only_loads
        self.run.compile(self._signature)
        self.run.disable_compile()
        compiled = self.run.overloads[self._signature.args]
        self._slot.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)


def machine_code(variant: Variant) -> MachineCode:
    """Return the one `MachineCode` object of a variant.

    It is kept for the life of the process, since other compiled code holds the address of its slot.
    """
    if variant not in _machine_codes:
        _machine_codes[variant] = MachineCode(variant)
    return _machine_codes[variant]
