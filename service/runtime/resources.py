"""The cores and memory that this process may use: the machine's, or less under a container's limits (cgroups)."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import psutil

MAX_DEFAULT_WORKERS = 8
MAX_DEFAULT_JOB_BYTES = 8 * 2**30
SERVICE_BYTES = 2**29  # the loaded solvers and the other roles, before any job
WORKER_BYTES = 2**29  # the least that is worth giving to a worker, or to a process that compiles

_ROOT = Path("/")


def cores(root: Path = _ROOT) -> int:
    """A share of a core is rounded down: a throttled worker gives worse answers within its time limit."""
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quotas = [*_limits(root, "", "cpu.max"), *_limits(root, "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")]
    return max(1, min([allowed, *(quota // period for quota, period in quotas)]))


def memory_limit(root: Path = _ROOT) -> float:
    """In bytes. Infinite unless a limit is set below the machine's memory."""
    limits = [*_limits(root, "", "memory.max"), *_limits(root, "memory", "memory.limit_in_bytes")]
    return min((limit for (limit,) in limits if limit < psutil.virtual_memory().total), default=math.inf)


def busy_processes(root: Path = _ROOT) -> int:
    """How many processes can solve or compile at once."""
    return max(1, int(min(cores(root), (memory_limit(root) - SERVICE_BYTES) / WORKER_BYTES)))


def default_workers() -> int:
    return min(busy_processes(), MAX_DEFAULT_WORKERS)


def default_job_bytes(workers: int, root: Path = _ROOT) -> int:
    """Each worker's share of the limit, so that one job fails before the kernel kills the whole container."""
    limit = memory_limit(root)
    return int(min(MAX_DEFAULT_JOB_BYTES, max(limit - SERVICE_BYTES, limit / 2) / max(1, workers)))


def _limits(root: Path, controller: str, *files: str) -> Iterator[list[int]]:
    """The numbers in `files`, for our group and each above it that sets them. Version 2 has no controller's name."""
    with suppress(FileNotFoundError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(group.lstrip("/"))
                for folder in (root / "sys/fs/cgroup" / controller / each for each in (own, *own.parents)):
                    with suppress(OSError):
                        words = [word for name in files for word in (folder / name).read_text().split()]
                        if all(map(str.isdigit, words)):  # no limit is `max` or -1
                            yield list(map(int, words))
