"""The functions of `instructions.py`, implemented in LLVM's intermediate code. Importing this loads numba.

Each is a numba *intrinsic*: a function that is given the types of the arguments, and returns a signature together with
a function that emits the code.
"""

import inspect
import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from phsat.compiled import instructions
from phsat.compiled.instructions import LANES

CODE = cast(Any, inspect.currentframe()).f_code
"""The code of this module as it was loaded. Every kernel's name in the cache depends on it."""

BYTE = ir.IntType(8)
VECTOR = ir.VectorType(BYTE, LANES)
BYTE_ARRAY = types.Array(types.uint8, 2, "C")


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__("phsat.Lanes")


LANES_TYPE = _LanesType()
register_model(_LanesType)(lambda manager, own: models.PrimitiveModel(manager, own, VECTOR))


def _define_operator(symbol: Any, emit: Callable[..., Any]) -> None:
    """Let kernels use the operator `symbol` on two `Lanes`. `emit` is given LLVM's builder and the two operands."""

    def result_type(one: Any, other: Any) -> Any:
        return LANES_TYPE if one == other == LANES_TYPE else None

    type_callable(symbol)(lambda _: result_type)
    lower_builtin(symbol, _LanesType, _LanesType)(lambda context, builder, signature, args: emit(builder, *args))


_define_operator(operator.add, ir.IRBuilder.add)
_define_operator(operator.sub, ir.IRBuilder.sub)
_define_operator(operator.and_, ir.IRBuilder.and_)
_define_operator(operator.or_, ir.IRBuilder.or_)
_define_operator(operator.xor, ir.IRBuilder.xor)
_define_operator(operator.le, lambda builder, one, other: builder.sext(builder.icmp_signed("<=", one, other), VECTOR))


def _address(context: Any, builder: Any, array: Any, row: Any) -> Any:
    """Emit the code for a pointer to one row of an array of lanes."""
    data = cgutils.create_struct_proxy(BYTE_ARRAY)(context, builder, value=array).data
    return builder.gep(builder.bitcast(data, VECTOR.as_pointer()), [row])


def _popcount(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, args: builder.ctpop(args[0])


def _load(_: Any, array: Any, row: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, *args), align=1)

    return LANES_TYPE(BYTE_ARRAY, types.int64), emit


def _store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        builder.store(args[2], _address(context, builder, *args[:2]), align=1)

    return types.none(BYTE_ARRAY, types.int64, LANES_TYPE), emit


def _in_every_lane(_: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        first_lane = builder.insert_element(VECTOR(None), builder.trunc(args[0], BYTE), ir.IntType(32)(0))
        return builder.shuffle_vector(first_lane, first_lane, ir.VectorType(ir.IntType(32), LANES)(None))

    return LANES_TYPE(types.int64), emit


def _set_bits(_: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        shape = ir.FunctionType(VECTOR, [VECTOR])
        return builder.call(builder.module.declare_intrinsic(f"llvm.ctpop.v{LANES}i8", fnty=shape), args)

    return LANES_TYPE(LANES_TYPE), emit


def _smaller(_: Any, one: Any, other: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.icmp_unsigned("<", *args), *args)

    return LANES_TYPE(LANES_TYPE, LANES_TYPE), emit


INSTRUCTIONS: dict[object, Any] = {
    instructions.popcount: intrinsic(_popcount),
    instructions.load: intrinsic(_load),
    instructions.store: intrinsic(_store),
    instructions.in_every_lane: intrinsic(_in_every_lane),
    instructions.set_bits: intrinsic(_set_bits),
    instructions.smaller: intrinsic(_smaller),
}
