"""From a fresh clone to a running service or a test run, with nothing but Python 3.11 or later.

    python3 -m service.bootstrap serve [FLAGS]      or any other `tourflow` command
    python3 -m service.bootstrap test [PYTEST ARGUMENTS]

The project is installed into `.venv` on first use, and again when `pyproject.toml` changes.
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"


def _run(command: list[str], advice: str) -> None:
    if subprocess.call(command) != 0:
        sys.exit(advice)


def install(extra: str) -> None:
    stamp = VENV / f"installed-{extra or 'service'}"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing Tourflow and its dependencies into {VENV}. This takes a minute or so, once.", flush=True)
    if not (PYTHON.exists() and (VENV / "bin" / "pip").exists()):
        advice = "Python could not make a virtual environment. On Debian and Ubuntu: apt install python3-venv"
        _run([sys.executable, "-m", "venv", "--clear", str(VENV)], advice)
    target = f"{ROOT}[{extra}]" if extra else str(ROOT)
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", target]
    _run(pip, "pip could not install the dependencies; its message is above.")
    stamp.write_text(wanted)


def main(arguments: list[str]) -> None:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("Tourflow needs Python 3.11 or later.")
    if os.name == "nt":
        sys.exit("Tourflow runs on Linux and macOS. On Windows, use WSL or Docker.")
    testing = arguments[:1] == ["test"]
    install("test" if testing else "")
    command = [str(PYTHON), "-m", "pytest", *arguments[1:]] if testing else [str(VENV / "bin" / "tourflow"), *arguments]
    os.execv(command[0], command)


if __name__ == "__main__":
    main(sys.argv[1:])
