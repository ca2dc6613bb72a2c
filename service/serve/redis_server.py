"""The Redis of `serve`: finding or installing it, running it on a data folder, and mending its log."""

from __future__ import annotations

import fcntl
import shlex
import shutil
import subprocess
from collections.abc import Callable
from pathlib import Path

from service.jobs.connection import OLDEST_VERSION
from service.runtime.settings import StartupError
from service.serve.append_only_log import cut, find_damage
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
        "aof-load-truncated": "no",  # Redis would cut a torn end silently; `mend` keeps it, and says what it held
        "save": "",
        "rdbcompression": "no",  # instances are mostly numbers, which cost much time to compress and gain little
        "auto-aof-rewrite-min-size": "256mb",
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


def mend(folder: Path, say: Callable[[str], None]) -> bool:
    """After Redis has failed, cut a torn end from its log. False if there is none; other damage is refused."""
    try:
        if (damage := find_damage(folder)) is None:
            return False
        if not damage.is_torn_end:
            raise StartupError(
                f"{damage}, and whole writes follow, so this is no torn end. Nothing was changed. To go back to the "
                f"state before the damage, with a copy kept of all that follows it, run\n"
                f"  tourflow repair --data-dir {shlex.quote(str(folder))}"
            )
        say(f"Redis's log has a torn end, as after a crash or a power cut. {cut(damage)}")
    except OSError as error:
        raise StartupError(f"Cannot mend Redis's log in {folder}: {error}") from None
    return True


def _is_recent(program: str) -> bool:
    banner = subprocess.run([program, "--version"], capture_output=True, text=True, check=False).stdout
    major = banner.partition("v=")[2].partition(".")[0]
    return major.isdigit() and int(major) >= OLDEST_VERSION
