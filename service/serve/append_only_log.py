"""Finding damage in Redis's append-only log, and cutting the log back to its last whole transaction.

The log is the files that a manifest lists: a snapshot, then commands in Redis's wire protocol. Redis's own checker
is not on every machine, keeps nothing of what it cuts, and does not tell a torn end from damage in the middle.
"""

from __future__ import annotations

import mmap
import os
import re
import shlex
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

MAX_JOBS_NAMED = 10
_COMMAND = re.compile(rb"\*([1-9]\d{0,9})\r\n(?=\$)")
_ARGUMENT = re.compile(rb"\$(\d{1,12})\r\n")
_JOB = re.compile(rb":job:([0-9a-f]{32})\r\n")

Bytes = mmap.mmap | bytes


@dataclass(frozen=True)
class Damage:
    files: list[Path]  # the damaged file, and those that follow it
    offset: int  # of the first command that is not whole
    sound: int  # the bytes before it that end outside a transaction
    is_torn_end: bool  # no whole command follows, as after a write that broke off

    def __str__(self) -> str:
        return f"{self.files[0]} is damaged at byte {self.offset:,} of {self.files[0].stat().st_size:,}"


def find_damage(data_folder: Path) -> Damage | None:
    """The first damage among the log's commands. Redis checks the snapshot itself."""
    files = _command_files(data_folder / "appendonlydir")
    for index, path in enumerate(files):
        with _mapped(path) as data:
            offset, sound = _scan(data)
            if sound < len(data):
                follows = any(_command_at(data, each.start()) for each in _COMMAND.finditer(data, offset))
                follows |= any(later.stat().st_size for later in files[index + 1 :])
                return Damage(files[index:], offset, sound, is_torn_end=not follows)
    return None


def cut(damage: Damage) -> str:
    """Move all that follows the sound part into a file beside the log's folder, and say what it was."""
    first = damage.files[0]
    copy = first.parents[1] / f"dropped-{time.strftime('%Y%m%dT%H%M%SZ', time.gmtime())}-at-{damage.sound}.aof"
    lengths = {path: damage.sound if path == first else 0 for path in damage.files}
    with copy.open("ab") as kept:
        for path, length in lengths.items():
            with path.open("rb") as file:
                file.seek(length)
                shutil.copyfileobj(file, kept)
        kept.flush()
        os.fsync(kept.fileno())
    for path, length in reversed(lengths.items()):  # broken off, this leaves the damage to be found again
        os.truncate(path, length)
    with _mapped(copy) as dropped:
        jobs = [each.decode() for each in dict.fromkeys(_JOB.findall(dropped))]
        text = f"Dropped the last {len(dropped):,} bytes of the log, and kept them in {copy}."
    if not jobs:
        return f"{text} They name no job."
    names = ", ".join(jobs[:MAX_JOBS_NAMED]) + (", and more" if len(jobs) > MAX_JOBS_NAMED else "")
    return f"{text} They held writes to {len(jobs):,} of the jobs, now as before those writes or gone: {names}."


def _command_files(folder: Path) -> list[Path]:
    """Each line of a manifest is like `file NAME seq 1 type i`. Type `h` is history, which Redis does not load."""
    lines = [shlex.split(line) for path in folder.glob("*.manifest") for line in path.read_text("latin-1").splitlines()]
    entries = [dict(zip(words[::2], words[1::2], strict=False)) for words in lines]
    paths = [folder / each.get("file", "") for each in entries if each.get("type") in ("b", "i")]
    return [path for path in paths if path.suffix == ".aof" and path.exists()]


@contextmanager
def _mapped(path: Path) -> Iterator[Bytes]:
    if path.stat().st_size == 0:
        yield b""
        return
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        yield data


def _scan(data: Bytes) -> tuple[int, int]:
    """The end of the last whole command, and of the last one that leaves no transaction open."""
    offset, sound, in_transaction = 0, 0, False
    while command := _command_at(data, offset):
        name, offset = command
        in_transaction = name == b"MULTI" or (in_transaction and name != b"EXEC")
        sound = sound if in_transaction else offset
    return offset, sound


def _command_at(data: Bytes, offset: int) -> tuple[bytes, int] | None:
    """The name and end of the command that starts here, if it is whole."""
    if not (header := _COMMAND.match(data, offset)):
        return None
    name, offset = b"", header.end()
    for _ in range(int(header[1])):
        if not (argument := _ARGUMENT.match(data, offset)):
            return None
        offset = argument.end() + int(argument[1]) + 2
        if data[offset - 2 : offset] != b"\r\n":
            return None
        name = name or data[argument.end() : offset - 2].upper()
    return name, offset
