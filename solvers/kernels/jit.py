"""The numba options of every kernel, defined once.

Kernels release the GIL and run on Python threads. `parallel=True` is never used: its thread pool
does not survive the worker's fork.
"""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import IndexDataCacheFile, NullCache
from numba.core.compiler import CompileResult

from solvers.kernels.cache import kernel_folder
from solvers.kernels.fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])


class _KernelCache(NullCache):
    """Takes the place of numba's cache, with a folder for each fingerprint of a kernel."""

    def __init__(self, dispatcher: Any) -> None:
        self._dispatcher = dispatcher

    def load_overload(self, argument_types: Any, context: Any) -> Any:
        context.refresh()
        stored = None
        with suppress(OSError):
            stored = _file_in(self._folder(argument_types)).load("code")
        return None if stored is None else CompileResult._rebuild(context, *stored)

    def save_overload(self, argument_types: Any, result: Any) -> None:
        if result.library.has_dynamic_globals:  # it holds addresses of this process
            return
        folder = self._folder(argument_types)
        with suppress(OSError):  # without a writable cache, each process compiles for itself
            folder.mkdir(parents=True, exist_ok=True)
            _file_in(folder).save("code", result._reduce())

    def _folder(self, argument_types: Any) -> Path:
        kernel = self._dispatcher
        return kernel_folder(f"{kernel.__module__}.{kernel.__name__}-{fingerprint(kernel, argument_types)}")


def _file_in(folder: Path) -> IndexDataCacheFile:
    return IndexDataCacheFile(str(folder), "kernel", source_stamp=None)


def compiled(**options: Any) -> Callable[[Function], Function]:
    """A decorator like `kernel`, with further numba options such as `fastmath`."""

    def decorate(function: Function) -> Function:
        dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
        dispatcher._cache = _KernelCache(dispatcher)
        return cast(Function, dispatcher)

    return decorate


def kernel(function: Function) -> Function:
    """A kernel that Python may call, and that may allocate."""
    return compiled()(function)


def hot_kernel(function: Function) -> Function:
    """A `kernel` without reference counts: neither it nor its callees may allocate or assign slices."""
    return compiled(_nrt=False)(function)


def _callee(function: Function, **options: Any) -> Function:
    # Its code is cached inside its callers, and without wrappers it compiles in half the time.
    decorate = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False, **options)
    return cast(Function, decorate(function))


def hot(function: Function) -> Function:
    """Like a `hot_kernel`, but only kernels may call it: from Python it would crash."""
    return _callee(function)


def routine(function: Function) -> Function:
    """A large `hot` function. numba would compile a copy of it for each constant that a caller passes; this has one."""
    dispatcher: Any = _callee(function)
    typed_call = dispatcher.get_call_template
    dispatcher.get_call_template = lambda args, keywords: typed_call(tuple(map(numba.types.unliteral, args)), keywords)
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """A small `hot` function, compiled into each caller."""
    return _callee(function, forceinline=True)
