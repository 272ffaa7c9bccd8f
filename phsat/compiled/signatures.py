"""Reading a kernel's machine types from its annotations, so that it can be compiled before its first call.

An array is annotated with its element type and its number of dimensions. Either use one of the names below, or write
`Annotated[NDArray[np.int16], 4]`. A number is `int`, `bool`, `float` or a NumPy type such as `np.uint32`.
"""

from collections.abc import Callable
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin, get_type_hints

import numpy as np
from numpy.typing import NDArray

READ_ONLY = "read-only"
"""Marks an array that the kernel never writes to, as in `Annotated[Byte2D, READ_ONLY]`."""

Int1D = Annotated[NDArray[np.int64], 1]
Int2D = Annotated[NDArray[np.int64], 2]
Int3D = Annotated[NDArray[np.int64], 3]
Byte1D = Annotated[NDArray[np.uint8], 1]
Byte2D = Annotated[NDArray[np.uint8], 2]
Byte3D = Annotated[NDArray[np.uint8], 3]

NUMBERS = {int: np.int64, bool: np.bool_, float: np.float64}


class ArrayType(NamedTuple):
    """The type of a C-contiguous array, which stores its rows one after another."""

    dtype: np.dtype[Any]
    dimensions: int
    is_read_only: bool


MachineType = ArrayType | np.dtype[Any] | tuple[Any, ...] | None
"""An array, a number, a tuple of such types, or no value."""


class Signature(NamedTuple):
    parameters: tuple[MachineType, ...]
    result: MachineType


def _machine_type(annotation: Any) -> MachineType:
    """Return the machine type that an annotation names. Raises TypeError if it names none."""
    if annotation is type(None):
        return None
    if get_origin(annotation) is tuple:
        return tuple(map(_machine_type, get_args(annotation)))
    if get_origin(annotation) is Annotated:
        array, dimensions, *marks = get_args(annotation)
        element = get_args(array)[-1]
        if get_origin(element) is np.dtype:
            (element,) = get_args(element)
        return ArrayType(np.dtype(element), dimensions, READ_ONLY in marks)
    number = NUMBERS.get(annotation, annotation)
    if isinstance(number, type) and issubclass(number, np.generic):
        return np.dtype(number)
    raise TypeError(annotation)


def _choices(function: Callable[..., Any], name: str, annotation: Any) -> list[MachineType]:
    """Return the machine types that the annotation of `name` allows. There are several if it is a union."""
    members = get_args(annotation) if get_origin(annotation) is Union else (annotation,)
    try:
        return [_machine_type(member) for member in members]
    except TypeError:
        raise TypeError(
            f"the annotation of `{name}` in the kernel {function.__module__}.{function.__name__} names no machine "
            "type. Use those of phsat/compiled/signatures.py, or `inline_kernel` if only kernels call it"
        ) from None


def signatures_of(function: Callable[..., Any]) -> list[Signature]:
    """Return the signatures for which a kernel is compiled.

    Usually there is one. If the first parameter is a union of arrays with different element types, there is one for
    each.

    >>> def length(rows: Int1D) -> int: ...
    >>> signatures_of(length)[0].result
    dtype('int64')
    """
    annotations = get_type_hints(function, include_extras=True)
    names = function.__code__.co_varnames[: function.__code__.co_argcount]
    choices = [_choices(function, name, annotations.get(name)) for name in (*names, "return")]
    others = []
    for (only,) in choices[1:]:
        others.append(only)
    every = [(first, *others) for first in choices[0]]
    return [Signature(types[:-1], types[-1]) for types in every]


def call_with_copies(function: Callable[..., Any], signature: Signature, arguments: tuple[Any, ...]) -> Any:
    """Call a compiled function with arrays that do not fit its signature, such as transposed or read-only ones.

    Each such array is replaced by a contiguous copy. If the kernel changes the copy, the change is written back.
    """
    passed = list(arguments)
    for place, wanted in enumerate(signature.parameters):
        if isinstance(wanted, ArrayType):
            widened = arguments[place].astype(wanted.dtype, casting="safe", copy=False)
            is_usable = widened.flags.c_contiguous and widened.flags.aligned
            is_usable &= widened.flags.writeable or wanted.is_read_only
            passed[place] = widened if is_usable else widened.copy(order="C")
    result = function(*passed)
    for given, copy in zip(arguments, passed, strict=True):
        if copy is not given and (given != copy).any():
            given[...] = copy
    return result
