"""Eight numbers that compiled code treats as one, in the processor's vector registers.

A recursion over days cannot be vectorised along the days, but eight of them can run side by
side: eight starts, parameter values or replications. Numba has no such type, so this adds one,
with + − × ÷ and the functions below. LLVM splits it to suit processors with narrower registers.
The DCC likelihood at eight points runs 3 to 6 times as fast as in plain Numba, with AVX-512.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from spillwatch.monitor.models.arrays import Floats

WIDTH = 8
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
# Numba's stubs count the typing context among an intrinsic's arguments, though callers omit it.
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _Lanes()


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, _VECTOR)


def zeros(*shape: int) -> Floats:
    """(shape × WIDTH), aligned so that no vector straddles two cache lines. Not compiled."""
    size = math.prod(shape) * WIDTH
    room = np.zeros(size + WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + size].reshape(*shape, WIDTH)


def _vector(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    several = isinstance(index_kind, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    # Counting in whole vectors makes the last stride a constant, which shortens inner loops.
    offset = index[0]
    for length, position in zip(
        cgutils.unpack_tuple(builder, array.shape)[1:-1], index[1:], strict=True
    ):
        offset = builder.add(builder.mul(offset, length), position)
    return builder.gep(builder.bitcast(array.data, _VECTOR.as_pointer()), [offset], inbounds=True)


def _holds_lanes(array: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C"


@intrinsic
def get(typing: Any, array: Any, index: Any) -> Any:
    """array[index], where the last axis has length WIDTH. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8)

    return (_LANES(array, index), generate) if _holds_lanes(array) else None


@intrinsic
def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
    """array[index] = value, for lanes or a number."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = _vector(context, builder, value, arguments[2])
        builder.store(vector, _address(context, builder, signature, arguments), align=8)

    return (types.void(array, index, value), generate) if _holds_lanes(array) else None


@intrinsic
def repeat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _vector(context, builder, number, arguments[0])

    return _LANES(number), generate


def _function(name: str) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, arguments)

    return intrinsic(lambda typing, value: (_LANES(_LANES), generate))


sqrt = _function("sqrt")
log = _function("log")


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left = _vector(context, builder, signature.args[0], arguments[0])
        right = _vector(context, builder, signature.args[1], arguments[1])
        return getattr(builder, instruction)(left, right, flags=["contract"])

    type_callable(operation)(lambda context: lambda x, y: _LANES if _LANES in (x, y) else None)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
