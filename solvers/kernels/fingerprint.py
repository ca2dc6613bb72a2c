"""A hash of all that a kernel's machine code depends on, and of nothing else.

numba stamps a cached kernel with its own file: it misses a change to a callee or a constant in another
file, and recompiles for any edit to its own. This hash covers the bytecode of the kernel and of all that
it calls, their options, the values of the globals that they read, the fields of their arguments' types,
and the compiler. Comments, docstrings, line numbers and the Python code around a kernel are left out.
"""

from __future__ import annotations

import dis
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba import types
from numba.core.dispatcher import Dispatcher
from numba.core.extending import _Intrinsic

from solvers.kernels import structs

_LIBRARIES = {"numba", "llvmlite", "numpy", *sys.stdlib_module_names}


def fingerprint(kernel: Dispatcher, argument_types: tuple[Any, ...]) -> str:
    config: Any = numba.config
    compiler = sys.version_info[:2], numba.__version__, kernel.targetctx.codegen().magic_tuple()
    settings = bool(config.BOUNDSCHECK), repr(config.OPT)
    parts = _describe((compiler, settings, kernel, argument_types), set())
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:20]


def _describe(value: Any, seen: set[FunctionType]) -> Iterator[str]:
    """Text that is the same in every process, and differs wherever the compiled code could."""
    inner: Any = ()
    if isinstance(value, Dispatcher):
        inner = value.py_func, value.targetoptions
    elif isinstance(value, _Intrinsic):
        inner = (value._defn,)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if _is_ours(value.__module__) and value not in seen:
            seen.add(value)
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            inner = value.__code__, value.__defaults__, closure, _globals_read(value)
    elif isinstance(value, CodeType):
        yield f"{value.co_argcount} {value.co_varnames}"
        inner = _instructions(value)
    elif isinstance(value, structs.StructType):
        inner = value.name, value.constant, list(value.fields.items()), _struct_implementation()
    elif isinstance(value, types.BaseTuple):
        inner = getattr(value, "instance_class", None), value.types
    elif isinstance(value, type):
        inner = value.__module__, value.__qualname__, getattr(value, "_fields", ())
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, np.ndarray):
        inner = value.dtype.str, value.shape, value.tobytes()
    elif isinstance(value, dict | set | frozenset):
        inner = sorted(value.items()) if isinstance(value, dict) else sorted(map(repr, value))
    elif isinstance(value, tuple | list):
        inner = (*getattr(value, "_fields", ()), *value)
    else:
        yield repr(value).split(" at 0x")[0]
    for each in inner:
        yield from _describe(each, seen)
    if inner:
        yield ")"


def _is_ours(module: str | None) -> bool:
    """The code of a library is covered by its name and the compiler's version."""
    return (module or "builtins").partition(".")[0] not in _LIBRARIES


@functools.cache
def _instructions(code: CodeType) -> list[tuple[str, Any]]:
    return [(each.opname, each.argval) for each in dis.get_instructions(code)]


def _names(code: CodeType, *operations: str) -> Iterator[str]:
    for operation, argument in _instructions(code):
        if operation in operations:
            yield argument
        elif isinstance(argument, CodeType):
            yield from _names(argument, *operations)


def _globals_read(function: FunctionType) -> dict[str, Any]:
    """By name, with `module.name` for what it reads from another of our modules."""
    code, scope = function.__code__, function.__globals__
    found = {name: scope[name] for name in _names(code, "LOAD_GLOBAL") if name in scope}
    for name, module in list(found.items()):
        if isinstance(module, ModuleType) and _is_ours(module.__name__):
            attributes = vars(module).keys() & _names(code, "LOAD_ATTR", "LOAD_METHOD")
            found |= {f"{name}.{each}": getattr(module, each) for each in attributes}
    return found


@functools.cache
def _struct_implementation() -> str:
    """That module generates the code of every access to a field."""
    return hashlib.sha256(inspect.getsource(structs).encode()).hexdigest()
