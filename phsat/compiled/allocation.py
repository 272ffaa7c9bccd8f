"""Versions of `np.empty` and `np.zeros` for kernels that are quick to compile. Importing this loads numba.

numba implements these two in Python, and compiles three or four functions for each shape and element type that it
meets. That is a large part of the compile time of a short kernel. The versions here emit a few LLVM instructions
instead. Kernels still write `np.zeros`, because `machine_code.py` replaces their `np` by `NUMPY`.
"""

from types import ModuleType
from typing import Any

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

ALIGNMENT = 32  # Bytes, as in numba's own arrays.


def _new_array(context: Any, builder: Any, array_type: Any, lengths: list[Any]) -> Any:
    """Emit the code that allocates a contiguous array with these lengths."""
    from numba.np.arrayobj import populate_array  # It is slow to import, and cached kernels do not need it.

    item_bytes = context.get_abi_sizeof(context.get_data_type(array_type.dtype))
    strides: list[Any] = []
    total_bytes = context.get_constant(types.intp, item_bytes)
    is_impossible = cgutils.false_bit
    for length in reversed(lengths):
        strides.insert(0, total_bytes)
        product = builder.smul_with_overflow(total_bytes, length)
        total_bytes = builder.extract_value(product, 0)
        is_impossible = builder.or_(is_impossible, builder.extract_value(product, 1))
        is_impossible = builder.or_(is_impossible, cgutils.is_neg_int(builder, length))
    with cgutils.if_unlikely(builder, is_impossible):
        context.call_conv.return_user_exc(builder, ValueError, ("no array has this shape",))
    memory = context.nrt.meminfo_alloc_aligned(builder, total_bytes, ALIGNMENT)
    array = context.make_array(array_type)(context, builder)
    data = builder.bitcast(context.nrt.meminfo_data(builder, memory), array.data.type)
    return populate_array(array, data=data, shape=lengths, strides=strides, itemsize=item_bytes, meminfo=memory)


def _allocator(clears: bool) -> Any:
    """Return a function for kernels that takes a shape and an element type, and allocates such an array.

    With `clears`, it also fills the array with zeros.
    """

    def allocate(_: Any, shape: Any, dtype: Any) -> Any:
        is_tuple = isinstance(shape, types.BaseTuple)
        array_type = types.Array(dtype.dtype, len(shape) if is_tuple else 1, "C")
        shape_type = types.UniTuple(types.intp, len(shape)) if is_tuple else types.intp

        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            lengths = cgutils.unpack_tuple(builder, args[0]) if is_tuple else [args[0]]
            array = _new_array(context, builder, array_type, lengths)
            if clears:
                cgutils.memset(builder, array.data, builder.mul(array.nitems, array.itemsize), 0)
            return array._getvalue()

        return array_type(shape_type, dtype), emit

    return intrinsic(allocate)


class _NumPyForKernels(ModuleType):
    """A stand-in for the module `numpy`, with `empty` and `zeros` replaced. Both must be given an element type."""

    def __init__(self) -> None:
        super().__init__("numpy")
        self.empty = _allocator(clears=False)
        self.zeros = _allocator(clears=True)

    def __getattr__(self, name: str) -> Any:
        return getattr(np, name)


NUMPY = _NumPyForKernels()
