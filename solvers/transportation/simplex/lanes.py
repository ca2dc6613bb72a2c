"""The comparison at the heart of pricing, on 16 routes at once.

LLVM does not vectorise a search that stops at a hit, so the vector code is spelt out. It is
portable: LLVM splits the vectors to fit the processor.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)


def _spread(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_VECTOR, None), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


@intrinsic
def lanes_below(_: Any, costs: Any, sign: Any, u: Any, v: Any, limit: Any, limits: Any, start: Any) -> Any:
    """A bit for each j from `start` whose finite `sign * costs[j] - v[j] - u` is below `limit` or `limits[j]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(position: int) -> Any:
            array = context.make_array(signature.args[position])(context, builder, arguments[position])
            address = builder.bitcast(builder.gep(array.data, [arguments[6]]), _VECTOR.as_pointer())
            return builder.load(address, align=8, typ=_VECTOR)

        cost = load(0)
        signed = builder.fmul(cost, _spread(builder, arguments[1]))
        reduced = builder.fsub(builder.fsub(signed, load(3)), _spread(builder, arguments[2]))
        below = builder.or_(
            builder.fcmp_ordered("<", reduced, _spread(builder, arguments[4])),
            builder.fcmp_ordered("<", reduced, load(5)),
        )
        allowed = builder.fcmp_ordered("<", cost, _spread(builder, ir.DoubleType()(float("inf"))))
        return builder.zext(builder.bitcast(builder.and_(below, allowed), ir.IntType(LANES)), ir.IntType(64))

    return types.int64(costs, types.float64, types.float64, v, types.float64, limits, types.int64), generate


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate
