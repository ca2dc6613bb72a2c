"""Where compiled kernels are kept. This module imports no numba."""

from __future__ import annotations

import os
import shutil
import time
from pathlib import Path

import platformdirs

UNUSED_DAYS = 30  # a folder that no release has used for this long is removed


def cache_root() -> Path:
    """The user's cache folder for Tourflow: `TOURFLOW_CACHE_DIR`, or the platform's."""
    return Path(os.environ.get("TOURFLOW_CACHE_DIR") or platformdirs.user_cache_dir("tourflow"))


def kernel_folder(name: str) -> Path:
    """The folder of one compiled kernel, marked as in use if it exists."""
    folder = cache_root() / "kernels" / name
    if os.access(folder, os.W_OK):
        folder.touch()
    return folder


def remove_unused_kernels() -> None:
    for folder in (cache_root() / "kernels").glob("*"):
        if time.time() - folder.stat().st_mtime > UNUSED_DAYS * 86_400:
            shutil.rmtree(folder, ignore_errors=True)
