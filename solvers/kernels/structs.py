"""Structs: records of numbers and arrays that kernels receive as one pointer.

A search passes dozens of arrays down several levels of calls. As named tuples they are
hundreds of machine words a call, and most of the compile time. A `struct` class keeps its fields in
one table instead. Python sees a dataclass. Kernels see the same attributes: they may assign to
numbers, and index arrays by `[i]` or `[row, column]`, with no slices and no negative indices. Whole
numbers always read as int64, so each routine is compiled once. NUMBA_BOUNDSCHECK=1 checks every index.
"""

from __future__ import annotations

import operator
import typing
from dataclasses import dataclass
from typing import Any, TypeVar, dataclass_transform

import numpy as np
from llvmlite import ir
from numba import config, from_dtype, types
from numba.core import cgutils
from numba.core.typing import signature, templates
from numba.extending import NativeValue, lower_builtin, lower_getattr_generic, lower_setattr_generic, unbox
from numba.extending import models as data_models
from numba.extending import register_model as register_data_model
from numpy.typing import NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Struct = TypeVar("Struct")

_WORDS = 3  # a field's room in the table: an array's address, size and row width
_WORD = ir.IntType(64)
_NUMBERS = {int: types.int64, float: types.float64}


class _ArrayType(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.read_as = types.int64 if dtype == types.int32 else dtype
        super().__init__(f"StructArray({dtype})")


class StructType(types.Type):
    def __init__(self, name: str, fields: dict[str, Any], constant: bool) -> None:
        self.fields, self.constant = fields, constant
        super().__init__(name)


class Constant:
    """The base of a struct whose numbers no kernel assigns to, so that LLVM may keep them in registers."""


@dataclass_transform(kw_only_default=True)
def struct(cls: type[Struct]) -> type[Struct]:
    """Make a dataclass that kernels can take. Its fields are int, float, C-ordered arrays or structs.

    A subclass starts with the fields of its base, so it can stand in a field of that type.
    """
    hints = typing.get_type_hints(cls)
    made: Any = dataclass(kw_only=True, eq=False, repr=False)(cls)
    fill = made.__init__

    def initialise(self: Any, **fields: Any) -> None:
        self._table = np.zeros(_WORDS * len(hints), np.int64)
        self._address = self._table.ctypes.data
        fill(self, **fields)

    made.__init__ = initialise
    kinds = {name: _numba_type(hint) for name, hint in hints.items()}
    made._numba_type_ = StructType(f"{cls.__module__}.{cls.__name__}", kinds, issubclass(cls, Constant))
    for index, (name, kind) in enumerate(kinds.items()):
        setattr(made, name, _field(name, _WORDS * index, kind))
    return cls


def _numba_type(hint: Any) -> Any:
    if hint in _NUMBERS:
        return _NUMBERS[hint]
    if hasattr(hint, "_numba_type_"):
        return hint._numba_type_
    element = typing.get_args(hint)[-1]
    return _ArrayType(from_dtype(np.dtype((typing.get_args(element) or [element])[0])))


def _field(name: str, word: int, kind: Any) -> property:
    if isinstance(kind, types.Number):
        dtype = np.dtype(kind.name)
        return property(
            lambda self: self._table.view(dtype).item(word),
            lambda self, value: self._table.view(dtype).__setitem__(word, value),
        )
    element = np.dtype(kind.dtype.name) if isinstance(kind, _ArrayType) else None

    def store(self: Any, value: Any) -> None:
        if element is None:
            self._table[word] = value._address
        elif value.dtype == element and value.flags.c_contiguous:
            self._table[word : word + _WORDS] = value.ctypes.data, value.size, value.shape[-1]
        else:
            raise TypeError(f"{name} must be a C-ordered array of {element}.")
        self.__dict__[name] = value  # keeps the memory alive

    return property(lambda self: self.__dict__[name], store)


@register_data_model(StructType)
class _StructModel(data_models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _WORD)


@register_data_model(_ArrayType)
class _ArrayModel(_StructModel):
    """An array is the address of its three words in the table."""


@unbox(StructType)
def _unbox(kind: Any, value: Any, c: Any) -> Any:
    number = c.pyapi.object_getattr_string(value, "_address")
    address = c.pyapi.long_as_longlong(number)
    c.pyapi.decref(number)
    return NativeValue(address)


@templates.infer_getattr
class _Attributes(templates.AttributeTemplate):
    key = StructType

    def generic_resolve(self, struct_type: Any, name: str) -> Any:
        return struct_type.fields.get(name)


def _field_address(builder: Any, struct_type: Any, address: Any, name: str) -> Any:
    return builder.add(address, _WORD(8 * _WORDS * list(struct_type.fields).index(name)))


def _constant_word(builder: Any, address: Any, word: int, kind: Any = _WORD) -> Any:
    """Load a word that no kernel can change, so that LLVM may keep it in a register."""
    pointer = builder.inttoptr(builder.add(address, _WORD(8 * word)), kind.as_pointer())
    value = builder.load(pointer, typ=kind)
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@lower_getattr_generic(StructType)
def _get_field(context: Any, builder: Any, struct_type: Any, address: Any, name: str) -> Any:
    kind, address = struct_type.fields[name], _field_address(builder, struct_type, address, name)
    if isinstance(kind, _ArrayType):
        return address
    if isinstance(kind, StructType):
        return _constant_word(builder, address, 0)
    number = context.get_value_type(kind)
    if struct_type.constant:
        return _constant_word(builder, address, 0, number)
    return builder.load(builder.inttoptr(address, number.as_pointer()), typ=number)


@lower_setattr_generic(StructType)
def _set_field(context: Any, builder: Any, call: Any, arguments: Any, name: str) -> None:
    struct_type, given = call.args
    value = context.cast(builder, arguments[1], given, struct_type.fields[name])
    builder.store(
        value, builder.inttoptr(_field_address(builder, struct_type, arguments[0], name), value.type.as_pointer())
    )


def _index_type(index: Any) -> Any:
    return types.UniTuple(types.int64, 2) if isinstance(index, types.BaseTuple) else types.int64


@templates.infer_global(operator.getitem)
class _GetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        array, index = arguments
        return signature(array.read_as, array, _index_type(index)) if isinstance(array, _ArrayType) else None


@templates.infer_global(operator.setitem)
class _SetItem(templates.AbstractTemplate):
    def generic(self, arguments: Any, keywords: Any) -> Any:
        array, index, _ = arguments
        if isinstance(array, _ArrayType):
            return signature(types.none, array, _index_type(index), array.read_as)
        return None


def _element(context: Any, builder: Any, call: Any, arguments: Any) -> tuple[Any, Any]:
    address, index = arguments[:2]
    if isinstance(call.args[1], types.BaseTuple):
        row, column = cgutils.unpack_tuple(builder, index)
        index = builder.add(builder.mul(row, _constant_word(builder, address, 2)), column)
    if config.BOUNDSCHECK:
        with builder.if_then(builder.icmp_unsigned(">=", index, _constant_word(builder, address, 1))):
            context.call_conv.return_user_exc(builder, IndexError, (f"Out of bounds in {builder.function.name}",))
    kind = context.get_value_type(call.args[0].dtype)
    data = _constant_word(builder, address, 0, kind.as_pointer())
    return builder.gep(data, [index], inbounds=True, source_etype=kind), kind


@lower_builtin(operator.getitem, _ArrayType, types.Any)
def _get_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    pointer, kind = _element(context, builder, call, arguments)
    return context.cast(builder, builder.load(pointer, typ=kind), call.args[0].dtype, call.return_type)


@lower_builtin(operator.setitem, _ArrayType, types.Any, types.Any)
def _set_item(context: Any, builder: Any, call: Any, arguments: Any) -> Any:
    pointer, _ = _element(context, builder, call, arguments)
    builder.store(context.cast(builder, arguments[2], call.args[2], call.args[0].dtype), pointer)
    return context.get_dummy_value()
