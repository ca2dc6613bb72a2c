"""Processor instructions that numba does not offer: bit counting, atomic access and SIMD helpers.

An intrinsic is called without its first parameter, so to a type checker each is `Any`.
"""

from __future__ import annotations

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic as numba_intrinsic

_WORD_BYTES = 8


def intrinsic(definition: Any) -> Any:
    return numba_intrinsic(definition)


def element_pointer(context: Any, builder: Any, array_type: Any, array: Any, index: Any) -> Any:
    """For writing an intrinsic: the address of an element of a contiguous array."""
    return builder.gep(context.make_array(array_type)(context, builder, array).data, [index])


def broadcast(builder: Any, value: Any, width: int) -> Any:
    """For writing an intrinsic: a SIMD vector of `width` copies of a value."""
    single = builder.insert_element(ir.VectorType(value.type, width)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(single, single, ir.VectorType(ir.IntType(32), width)(None))


@intrinsic
def count_bits(_typing: Any, word: Any) -> Any:
    return types.int64(types.int64), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


@intrinsic
def lowest_bit(_typing: Any, word: Any) -> Any:
    """The position, from 0, of the lowest bit that is set. The word must not be 0."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(1))

    return types.int64(types.int64), generate


@intrinsic
def load_acquire(_typing: Any, words: Any, index: Any) -> Any:
    """`words[index]`, for a contiguous int64 array. A plain read could be hoisted out of a waiting loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_pointer(context, builder, signature.args[0], *arguments)
        return builder.load_atomic(address, "acquire", _WORD_BYTES)

    return types.int64(words, types.int64), generate


@intrinsic
def store_release(_typing: Any, words: Any, index: Any, value: Any) -> Any:
    """Set `words[index]`. A thread that reads the value with `load_acquire` also sees the writes before it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = element_pointer(context, builder, signature.args[0], *arguments[:2])
        builder.store_atomic(arguments[2], address, "release", _WORD_BYTES)
        return context.get_dummy_value()

    return types.void(words, types.int64, types.int64), generate
