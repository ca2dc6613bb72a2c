"""Where compiled kernels are kept.

numba stamps a cached kernel with its own file alone, so it would go on using a callee that has
since changed in another file. Each module therefore caches into a folder named by a hash of its
source and of every `solvers` module that it imports, directly or not.
"""

from __future__ import annotations

import functools
import hashlib
import os
import re
import shutil
import time
from pathlib import Path

import platformdirs

_SOURCE_ROOT = Path(__file__).resolve().parents[2]
_IMPORT = re.compile(r"^(?:from (solvers[\w.]*) import (\([^)]*\)|.*)|import (solvers[\w.]*))", re.MULTILINE)
UNUSED_DAYS = 30  # a folder that no release has used for this long is removed


def cache_root() -> Path:
    """The user's cache folder for Tourflow: `TOURFLOW_CACHE_DIR`, or the platform's."""
    return Path(os.environ.get("TOURFLOW_CACHE_DIR") or platformdirs.user_cache_dir("tourflow"))


@functools.cache
def folder_for(module: str) -> Path:
    reached, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name not in reached:
            reached.add(name)
            waiting += _imports(name)
    digest = hashlib.sha256("\0".join(_source(name) for name in sorted(reached)).encode())
    folder = cache_root() / "kernels" / f"{module}-{digest.hexdigest()[:16]}"
    if os.access(folder, os.W_OK):
        folder.touch()
    return folder


def remove_unused_kernels() -> None:
    for folder in (cache_root() / "kernels").glob("*"):
        if time.time() - folder.stat().st_mtime > UNUSED_DAYS * 86_400:
            shutil.rmtree(folder, ignore_errors=True)


@functools.cache
def _source(module: str) -> str:
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    for file in (path.with_suffix(".py"), path / "__init__.py"):
        if module != "solvers" and file.is_file():
            return file.read_text(encoding="utf-8")
    return ""


@functools.cache
def _imports(module: str) -> list[str]:
    found = []
    for package, names, whole in _IMPORT.findall(_source(module)):
        found += [whole] if whole else [package, *(f"{package}.{name}" for name in re.findall(r"\w+", names))]
    return [name for name in found if _source(name)]
