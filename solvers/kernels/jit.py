"""The numba options of every kernel, defined once.

Kernels release the GIL and run on Python threads. `parallel=True` is never used: its thread pool
does not survive the worker's fork.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from solvers.kernels.cache import folder_for

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(**options: Any) -> Callable[[Function], Function]:
    """A decorator like `kernel`, with further numba options such as `fastmath`."""

    def decorate(function: Function) -> Function:
        config: Any = numba.config
        before = config.CACHE_DIR
        config.CACHE_DIR = str(folder_for(function.__module__))  # read once, as the kernel is defined
        try:
            return cast(Function, numba.njit(nogil=True, cache=True, error_model="numpy", **options)(function))
        finally:
            config.CACHE_DIR = before

    return decorate


def kernel(function: Function) -> Function:
    """A kernel that Python may call, and that may allocate."""
    return compiled(no_cfunc_wrapper=True)(function)


def _callee(function: Function, **options: Any) -> Function:
    # Its code is cached inside its callers, and without wrappers it compiles in half the time.
    decorate = numba.njit(error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True, **options)
    return cast(Function, decorate(function))


def routine(function: Function) -> Function:
    """A function that only kernels call (from Python it would crash), and that may allocate."""
    return _callee(function)


def hot(function: Function) -> Function:
    """A `routine` without reference counts: neither it nor its callees may allocate or assign slices."""
    return _callee(function, _nrt=False)


def inline(function: Function) -> Function:
    """A small `hot` function, compiled into each caller."""
    return _callee(function, _nrt=False, forceinline=True)
