"""Sole use of a data folder, also after a supervisor that was killed."""

from __future__ import annotations

import fcntl
import os
import signal
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO
from urllib.parse import quote

from service.runtime.settings import StartupError

SOCKET = "redis.sock"
MAX_SOCKET_PATH_LENGTH = 100  # bytes; the kernel allows little more
ORPHAN_SECONDS = 20.0


@dataclass(frozen=True)
class DataFolder:
    path: Path
    socket: Path
    redis_lock: int  # a descriptor for Redis to inherit: the lock lasts as long as any Redis here


@contextmanager
def hold(path: Path) -> Iterator[DataFolder]:
    path = path.expanduser().resolve()
    with ExitStack() as stack:
        try:
            path.mkdir(mode=0o700, parents=True, exist_ok=True)
            own, redis = (stack.enter_context((path / name).open("w")) for name in ("serve.lock", "redis.lock"))
        except OSError as error:
            raise StartupError(f"Cannot use the data folder {path}: {error.strerror}.") from None
        if not _try_lock(own):
            raise StartupError(f"Another `tourflow serve` is using {path}. Stop it, or pass another --data-dir.")
        _outlast_orphan(redis, path)
        socket = link = path / SOCKET
        link.unlink(missing_ok=True)
        if len(os.fsencode(socket)) > MAX_SOCKET_PATH_LENGTH:
            socket = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="tourflow-"))) / SOCKET
            link.symlink_to(socket)
            stack.callback(link.unlink, missing_ok=True)
        yield DataFolder(path, socket, redis.fileno())


def redis_url(path: Path) -> str:
    """Where the Redis of the `serve` on this folder listens."""
    return f"unix://{quote(str((path.expanduser() / SOCKET).resolve()))}"


def _try_lock(file: IO[str]) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _outlast_orphan(lock: IO[str], path: Path) -> None:
    """Stop the Redis of a killed supervisor and wait for it: two must never write one log."""
    if _try_lock(lock):
        return
    with suppress(OSError, ValueError):
        os.kill(int((path / "redis.pid").read_text()), signal.SIGTERM)
    deadline = time.monotonic() + ORPHAN_SECONDS
    while not _try_lock(lock):
        if time.monotonic() > deadline:
            raise StartupError(f"An earlier Redis is still using {path}. Its process id is in redis.pid there.")
        time.sleep(0.05)
