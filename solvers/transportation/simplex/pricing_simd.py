"""The comparison at the heart of pricing, on 16 routes at once.

LLVM does not vectorise a search that stops at a hit, so the vector code is spelt out. It is
portable: LLVM splits the vectors to fit the processor.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types

from solvers.kernels.intrinsics import broadcast, element_pointer, intrinsic

SIMD_WIDTH = 16
_VECTOR = ir.VectorType(ir.DoubleType(), SIMD_WIDTH)


@intrinsic
def mask_below(_: Any, costs: Any, sign: Any, u: Any, v: Any, limit: Any, limits: Any, start: Any) -> Any:
    """A bit for each j from `start` whose finite `sign * costs[j] - v[j] - u` is below `limit` or `limits[j]`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def load(position: int) -> Any:
            first = element_pointer(context, builder, signature.args[position], arguments[position], arguments[6])
            return builder.load(builder.bitcast(first, _VECTOR.as_pointer()), align=8, typ=_VECTOR)

        cost = load(0)
        signed = builder.fmul(cost, broadcast(builder, arguments[1], SIMD_WIDTH))
        reduced = builder.fsub(builder.fsub(signed, load(3)), broadcast(builder, arguments[2], SIMD_WIDTH))
        below = builder.or_(
            builder.fcmp_ordered("<", reduced, broadcast(builder, arguments[4], SIMD_WIDTH)),
            builder.fcmp_ordered("<", reduced, load(5)),
        )
        allowed = builder.fcmp_ordered("<", cost, broadcast(builder, ir.DoubleType()(float("inf")), SIMD_WIDTH))
        return builder.zext(builder.bitcast(builder.and_(below, allowed), ir.IntType(SIMD_WIDTH)), ir.IntType(64))

    return types.int64(costs, types.float64, types.float64, v, types.float64, limits, types.int64), generate
