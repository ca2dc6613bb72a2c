"""`tourflow worker`: load the kernels once, then fork the workers and replace any that dies or freezes.

On a first start, early workers take the jobs until the kernels are compiled.
"""

from __future__ import annotations

import gc
import logging
import mmap
import os
import signal
import time
from contextlib import suppress
from functools import partial

from service.jobs.connection import require_durable_redis
from service.jobs.early_worker import EarlyWorker
from service.jobs.frozen import FreezeWatch
from service.jobs.warm_up import load_all, start_compiling
from service.jobs.worker import DRAIN_SECONDS, TourflowWorker
from service.runtime import processes
from service.runtime.logs import log
from service.runtime.settings import Settings, StartupError

RESPAWN_SECONDS = 0.5  # the least time between two starts in one place


def run_workers(settings: Settings) -> None:
    places = [False] * settings.workers + [True] * settings.short_workers  # is it kept for short jobs?
    if not places:
        raise StartupError("There is no worker to run: --workers and --short-workers are both 0.")
    require_durable_redis(settings)
    compilers = dict.fromkeys(start_compiling(), 0)
    stop = processes.StopRequest()
    is_warm = mmap.mmap(-1, 1)  # shared with the early workers
    running: dict[int, int] = {}  # pid -> place
    start_at = [0.0] * len(places)
    freezes = FreezeWatch(settings.lease_seconds / 2)
    while not stop:
        if not (compilers or is_warm[0]):
            load_all()
            gc.freeze()  # a collection in a child would touch, and so copy, every page that it shares
            is_warm[0] = True
        for place in set(range(len(places))) - set(running.values()):
            if time.monotonic() >= start_at[place]:
                start_at[place] = time.monotonic() + RESPAWN_SECONDS
                running[processes.fork(partial(_work, settings, places[place], is_warm), signal.SIGTERM)] = place
        time.sleep(0.05)
        freezes.kill_frozen([*running, *compilers])
        _reap(compilers)
        for pid, code in _reap(running).items():
            level = logging.WARNING if code else logging.INFO
            log("worker_ended", level, worker=pid, how=processes.describe_exit(code))
    for pid in compilers:
        os.kill(pid, signal.SIGKILL)
    _drain(running | compilers)


def _work(settings: Settings, short_only: bool, is_warm: mmap.mmap) -> None:
    if is_warm[0]:
        worker = TourflowWorker(settings, short_only=short_only)
    else:
        worker = EarlyWorker(settings, lambda: bool(is_warm[0]), short_only=short_only)
    worker.work(logging_level="WARNING")


def _reap(running: dict[int, int]) -> dict[int, int]:
    ended = {}
    for pid in list(running):
        found, status = os.waitpid(pid, os.WNOHANG)
        if found:
            del running[pid]
            ended[pid] = os.waitstatus_to_exitcode(status)
    return ended


def _drain(running: dict[int, int]) -> None:
    for how, seconds in ((signal.SIGTERM, DRAIN_SECONDS + 2), (signal.SIGKILL, 2)):
        for pid in running:
            with suppress(ProcessLookupError):
                os.kill(pid, how)
        deadline = time.monotonic() + seconds
        while running and time.monotonic() < deadline:
            time.sleep(0.02)
            _reap(running)
