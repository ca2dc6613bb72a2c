"""A few threads that last as long as the process, for SCIP.

Its automatic differentiation (CppAD) numbers each thread that it meets, never reuses a number, and
crashes at the 64th. These threads are unknown to `threading`, so that an idle one does not count as work
in progress, and one that overruns does not hold up the exit, as it would in a `ThreadPoolExecutor`.
"""

from __future__ import annotations

import _thread
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future
from queue import LifoQueue, SimpleQueue
from typing import Any, TypeVar

MAX_THREADS = 16  # further solves wait; a forked process counts on from its parent's threads

T = TypeVar("T")
Tasks = SimpleQueue[tuple[Callable[[], Any], Future[Any]]]


def call(task: Callable[[], T]) -> T:
    """Run a task on one of the threads, and wait for its result."""
    if getattr(_thread_state, "lasting", False):
        return task()
    tasks, future = _idle.get(), Future[T]()
    try:
        if tasks is None:
            _thread.start_new_thread(_serve, (tasks := Tasks(),))
        tasks.put((task, future))
        return future.result()
    finally:
        _idle.put(tasks)


def _serve(tasks: Tasks) -> None:
    _thread_state.lasting = True
    while True:
        _do(*tasks.get())


def _do(task: Callable[[], Any], future: Future[Any]) -> None:
    try:
        future.set_result(task())
    except BaseException as error:  # raised again on the caller's thread
        future.set_exception(error)


def _forget_threads() -> None:
    global _idle
    _idle = LifoQueue()
    for _ in range(MAX_THREADS):
        _idle.put(None)


_thread_state = threading.local()
_idle: LifoQueue[Tasks | None]  # None stands for a thread that has not been needed yet
_forget_threads()
os.register_at_fork(after_in_child=_forget_threads)
