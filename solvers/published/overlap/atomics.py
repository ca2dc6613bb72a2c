"""A counter that one thread's kernel sets and another's reads, with the writes before it in view."""

from __future__ import annotations

from typing import Any

from numba import types
from numba.extending import intrinsic

_WORD = 8  # bytes


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, arguments[0]).data, [arguments[1]])


@intrinsic
def load_acquire(typing_context: Any, words: Any, index: Any) -> Any:
    """`words[index]`, for a contiguous int64 array. A plain read could be hoisted out of a waiting loop."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, arguments), "acquire", _WORD)

    return types.int64(words, types.int64), emit


@intrinsic
def store_release(typing_context: Any, words: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store_atomic(arguments[2], _address(context, builder, signature, arguments), "release", _WORD)
        return context.get_dummy_value()

    return types.void(words, types.int64, types.int64), emit
