"""Finding or installing a Redis server, and the command that runs it on a data folder."""

from __future__ import annotations

import fcntl
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from service.jobs.connection import OLDEST_VERSION
from service.runtime.settings import StartupError
from service.serve.conda import CHANNEL, install_package
from solvers import cache_root

PACKAGE = "valkey-server"


def server_command(program: str, folder: Path, socket: Path) -> list[str]:
    """Append-only, never evicting, and reachable only through a socket of this user's."""
    options = {
        "port": "0",
        "unixsocket": str(socket),
        "unixsocketperm": "700",
        "dir": str(folder),
        "pidfile": str(folder / "redis.pid"),
        "logfile": str(folder / "redis.log"),
        "loglevel": "warning",
        "appendonly": "yes",
        "save": "",
        "maxmemory-policy": "noeviction",
    }
    return [program, *(part for name, value in options.items() for part in (f"--{name}", value))]


def find_server(say: Callable[[str], None] = print) -> str:
    """The server on PATH, or else Valkey in the user's cache folder, installed there on first use."""
    for name in ("valkey-server", "redis-server"):
        if (program := shutil.which(name)) and _is_recent(program):
            return program
    prefix = cache_root() / "valkey"
    try:
        prefix.mkdir(parents=True, exist_ok=True)
        with (cache_root() / "valkey.lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not (prefix / "installed").exists():
                say(f"No Redis server is on PATH. Installing {CHANNEL}'s {PACKAGE} into {prefix}, once.")
                install_package(PACKAGE, prefix)
                (prefix / "installed").touch()
    except Exception as error:  # rattler raises many unrelated types
        raise StartupError(
            f"Could not install {PACKAGE} from {CHANNEL}: {error}\n"
            f"Install Valkey, or Redis {OLDEST_VERSION} or later, so that valkey-server or redis-server is on PATH "
            "(`apt install redis-server`, `dnf install valkey` or `brew install valkey`), or pass --redis-url."
        ) from None
    return str(prefix / "bin" / PACKAGE)


def _is_recent(program: str) -> bool:
    banner = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
    major = banner.partition("v=")[2].partition(".")[0]
    return major.isdigit() and int(major) >= OLDEST_VERSION
