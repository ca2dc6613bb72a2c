"""Compiling or loading every kernel, before a worker takes its first job."""

from __future__ import annotations

import fcntl
import hashlib
import os
import signal
import sys
import time
from functools import partial
from pathlib import Path

import solvers
from service.runtime import processes
from service.runtime.logs import log
from service.runtime.settings import StartupError
from solvers import METHODS, cache_root, remove_unused_kernels, warm

Pair = tuple[str, str]  # a method and a problem type


def warm_all() -> None:
    began = time.monotonic()
    pairs = [(name, kind) for name, method in METHODS.items() for kind in method.engines]
    marker = _marker()
    try:
        marker.parent.mkdir(parents=True, exist_ok=True)
        lock = marker.with_suffix(".lock").open("w")
    except OSError as error:
        raise StartupError(
            f"Cannot write the kernel cache ({error}). Set TOURFLOW_CACHE_DIR to a writable folder."
        ) from None
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)  # of several workers that share a cache, one compiles
        if not marker.exists():
            log("compiling", detail="Compiling the solver kernels. This takes a minute or two, once.")
            _compile_side_by_side(pairs)
            remove_unused_kernels()
        marker.touch()
    _warm(pairs)
    log("kernels_loaded", seconds=round(time.monotonic() - began, 2))


def is_compiled() -> bool:
    return _marker().exists()


def _marker() -> Path:
    """A file that exists once this source has been compiled here. A wrong guess costs only time."""
    root = Path(solvers.__file__).parent
    digest = hashlib.sha256(f"{root} {sys.version}".encode())
    for path in sorted(root.rglob("*.py")):
        digest.update(path.read_bytes())
    return cache_root() / "compiled" / digest.hexdigest()[:16]


def _warm(pairs: list[Pair]) -> None:
    for pair in pairs:
        warm(*pair)


def _compile_side_by_side(pairs: list[Pair]) -> None:
    """Fill the cache with a process for each package of engines. A failure shows again when loading."""
    packages: dict[str, list[Pair]] = {}
    for name, kind in pairs:
        packages.setdefault(METHODS[name].engines[kind].split(".")[1], []).append((name, kind))
    for pid in [processes.fork(partial(_warm, group), signal.SIGKILL) for group in packages.values()]:
        os.waitpid(pid, 0)
