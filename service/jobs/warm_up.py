"""Compiling the kernels, in parts that several processes share out, and loading them.

Each part has a file in the cache. Whoever compiles the part locks it, and writes to it when done. So the processes of
a pool, a job that cannot wait for them, and other pools on the same cache never compile a part twice.
"""

from __future__ import annotations

import fcntl
import functools
import gc
import hashlib
import logging
import os
import signal
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

import solvers
from service.runtime import processes, resources
from service.runtime.logs import log
from service.runtime.settings import StartupError
from solvers import METHODS, Problem, cache_root, remove_unused_kernels, warm, warm_ups

NICENESS = 5  # of compiling that no job waits for
COMPILING_GC_THRESHOLD = 100_000  # at the default of 700, collections take 7 % of the time


def start_compiling() -> list[int]:
    """Fork processes that compile what the cache lacks, and return their ids."""
    parts = []
    for method, kind in _engines():
        with suppress(Exception):  # `load_all` reports it
            parts += warm_ups(method, kind)
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        missing = [part for part in dict.fromkeys(parts) if not _is_done(_file_of(part))]
        for part in missing:
            _file_of(part).touch()
    except OSError as error:
        raise StartupError(
            f"Cannot write the kernel cache ({error}). Set TOURFLOW_CACHE_DIR to a writable folder."
        ) from None
    if not missing:
        return []
    remove_unused_kernels()
    count = min(resources.busy_processes(), len(missing))
    log("compiling", parts=len(missing), processes=count)

    def work() -> None:
        os.nice(NICENESS)
        _compile(missing)

    return [processes.fork(work, signal.SIGKILL) for _ in range(count)]


def warm_for(method: str, problem: Problem[Any]) -> None:
    """Get the kernels of one job, ahead of all the others."""
    _compile([part for part in warm_ups(method, problem.kind, problem) if not _is_done(_file_of(part))])
    warm(method, problem.kind, problem)


def load_all() -> None:
    began = time.monotonic()
    for method, kind in _engines():
        try:
            warm(method, kind)
        except Exception as error:
            if METHODS[method].engines[kind].startswith(f"{solvers.__name__}."):
                raise
            log("method_broken", logging.ERROR, error=error, method=method)  # another package's: its jobs will fail
    log("kernels_loaded", seconds=round(time.monotonic() - began, 2))


def progress() -> tuple[int, int]:
    """How many parts are compiled, of how many. Both are 0 until a pool has started."""
    done = [_is_done(each) for each in _folder().glob("*")]
    return sum(done), len(done)


def _engines() -> list[tuple[str, str]]:
    return [(name, kind) for name, method in METHODS.items() for kind in method.engines]


def _compile(parts: list[Callable[[], None]]) -> None:
    """First the parts that nobody else is at, and then wait for the rest."""
    if parts:
        gc.set_threshold(COMPILING_GC_THRESHOLD)
    for how in (fcntl.LOCK_EX | fcntl.LOCK_NB, fcntl.LOCK_EX):
        for part in parts:
            with suppress(BlockingIOError), _file_of(part).open("a") as file:
                fcntl.flock(file, how)
                if not _is_done(_file_of(part)):
                    began = time.monotonic()
                    with suppress(Exception):  # it fails again, and is reported, when it is loaded
                        part()
                    file.write(f"{time.monotonic() - began:.1f} s\n")


def _is_done(file: Path) -> bool:
    return file.exists() and file.stat().st_size > 0


def _file_of(part: Callable[[], None]) -> Path:
    return _folder() / f"{part.__module__}.{getattr(part, '__name__', '')}"


@functools.cache
def _folder() -> Path:
    """Named for this source and compiler. Kernels have exact fingerprints, so a wrong guess here costs only time."""
    root = Path(solvers.__file__).parent
    digest = hashlib.sha256(f"{root} {sys.version} {version('numba')}".encode())
    for path in sorted(root.rglob("*.py")):
        digest.update(path.read_bytes())
    return cache_root() / "compiled" / digest.hexdigest()[:16]
