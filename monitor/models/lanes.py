"""Eight numbers that compiled code treats as one, in the processor's vector registers.

A recursion over days cannot be vectorised along the days, but eight of them can run side by
side: eight starts, parameter values or replications. Numba has no such type, so this adds one,
with + − × ÷ and the functions below. LLVM splits it to suit processors with narrower registers.
`benchmarks/numerics.py` measures the gain over plain Numba.
"""

import math
import operator
import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.registry import cpu_target
from numba.extending import lower_builtin, models, register_model, type_callable

from spillwatch.monitor.models.arrays import Floats

WIDTH = 8
# Numba's stubs count the typing context among an intrinsic's arguments, though callers omit it.
intrinsic: Any = extending.intrinsic


class _Lanes(types.Type):
    def __init__(self, width: int) -> None:
        self.width = width
        super().__init__(name=f"Lanes{width}")

    @property
    def vector(self) -> Any:
        return ir.VectorType(ir.DoubleType(), self.width)


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Lanes) -> None:
        super().__init__(manager, kind, kind.vector)


def register_width() -> int:
    """8 with AVX-512, and else 4. It goes by the features under which Numba caches a kernel."""
    *_, features = cpu_target.target_context.codegen().magic_tuple()
    return WIDTH if "+avx512f" in features else WIDTH // 2


def zeros(*shape: int) -> Floats:
    """(shape × WIDTH), aligned so that no vector straddles two cache lines. Not compiled."""
    size = math.prod(shape) * WIDTH
    room = np.zeros(size + WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + size].reshape(*shape, WIDTH)


def _vector(context: Any, builder: Any, lanes: _Lanes, kind: Any, value: Any) -> Any:
    if kind == lanes:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(lanes.vector(None), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), lanes.width)(None))


def _address(context: Any, builder: Any, lanes: _Lanes, signature: Any, arguments: Any) -> Any:
    kind, index_kind = signature.args[:2]
    array = context.make_array(kind)(context, builder, arguments[0])
    several = isinstance(index_kind, types.BaseTuple)
    index = cgutils.unpack_tuple(builder, arguments[1]) if several else [arguments[1]]
    if len(index) == kind.ndim:
        cell = cgutils.get_item_pointer(context, builder, kind, array, index)
        return builder.bitcast(cell, lanes.vector.as_pointer())
    # Counting in whole vectors makes the last stride a constant, which shortens inner loops.
    offset = index[0]
    for length, position in zip(
        cgutils.unpack_tuple(builder, array.shape)[1:-1], index[1:], strict=True
    ):
        offset = builder.add(builder.mul(offset, length), position)
    start = builder.bitcast(array.data, lanes.vector.as_pointer())
    return builder.gep(start, [offset], inbounds=True)


def _holds_lanes(array: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C"


def of_width(width: int) -> tuple[Any, Any, Any]:
    """`get`, `put` and `repeat` for so many lanes. Fewer suit a loop with many running sums."""
    lanes = _Lanes(width)

    @intrinsic
    def get(typing: Any, array: Any, index: Any) -> Any:
        """array[index], where the last axis has length `width`. Bounds are not checked.

        With an index for every axis, it is that cell and those after it.
        """

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, lanes, signature, arguments), align=8)

        return (lanes(array, index), generate) if _holds_lanes(array) else None

    @intrinsic
    def put(typing: Any, array: Any, index: Any, value: Any) -> Any:
        """array[index] = value, for lanes or a number."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            vector = _vector(context, builder, lanes, value, arguments[2])
            builder.store(vector, _address(context, builder, lanes, signature, arguments), align=8)

        return (types.void(array, index, value), generate) if _holds_lanes(array) else None

    @intrinsic
    def repeat(typing: Any, number: Any) -> Any:
        """The same number in every lane."""

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return _vector(context, builder, lanes, number, arguments[0])

        return lanes(number), generate

    return get, put, repeat


get, put, repeat = of_width(WIDTH)


@intrinsic
def sqrt(typing: Any, value: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind, symbol = ir.FunctionType(value.vector, [value.vector]), f"llvm.sqrt.v{value.width}f64"
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, symbol), arguments)

    return value(value), generate


@intrinsic
def _split(typing: Any, value: Any) -> Any:
    """(m, e) with x = m × 2^e and m from √½ to √2. m is NaN unless x is positive and normal."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        whole, short = (ir.VectorType(ir.IntType(size), value.width) for size in (64, 32))
        bits, fraction = builder.bitcast(arguments[0], whole), whole(sys.float_info.mant_dig - 1)
        least, root, beyond = np.array([sys.float_info.min, 0.5**0.5, math.inf]).view(int).tolist()
        exponent = builder.ashr(builder.sub(bits, whole(root)), fraction)
        rest = builder.bitcast(builder.sub(bits, builder.shl(exponent, fraction)), value.vector)
        valid = builder.icmp_unsigned("<", builder.sub(bits, whole(least)), whole(beyond - least))
        parts = (
            builder.select(valid, rest, value.vector(math.nan)),
            builder.sitofp(builder.trunc(exponent, short), value.vector),
        )
        return context.make_tuple(builder, signature.return_type, parts)

    return types.UniTuple(value, 2)(value), generate


@extending.register_jitable(forceinline=True)
def log(value: Any) -> Any:
    """By the series of 2 artanh((m − 1) / (m + 1)). LLVM's would call C's once for each lane."""
    mantissa, exponent = _split(value)
    ratio = (mantissa - 1) / (mantissa + 1)
    square = ratio * ratio
    series = square * (2 / 21)
    for power in range(19, 1, -2):
        series = (series + 2 / power) * square
    return exponent * math.log(2) + ratio * (2 + series)


def _result_of(left: Any, right: Any) -> _Lanes | None:
    return next((kind for kind in (left, right) if isinstance(kind, _Lanes)), None)


def _define(operation: Callable[[Any, Any], Any], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = (
            _vector(context, builder, signature.return_type, kind, value)
            for kind, value in zip(signature.args, arguments, strict=True)
        )
        return getattr(builder, instruction)(left, right, flags=["contract"])

    type_callable(operation)(lambda context: _result_of)
    for kinds in ((_Lanes, _Lanes), (_Lanes, types.Number), (types.Number, _Lanes)):
        lower_builtin(operation, *kinds)(generate)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define(getattr(operator, _name), _instruction)
    _define(getattr(operator, f"i{_name}"), _instruction)
