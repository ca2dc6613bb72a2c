"""`tourflow worker`: load the kernels once, then fork the workers and replace any that dies or freezes."""

from __future__ import annotations

import gc
import logging
import os
import signal
import time
from contextlib import suppress
from functools import partial

from service.jobs.connection import require_durable_redis
from service.jobs.frozen import FreezeWatch
from service.jobs.warm_up import warm_all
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
    warm_all()
    gc.freeze()  # a collection in a child would touch, and so copy, every page that it shares
    stop = processes.StopRequest()
    running: dict[int, int] = {}  # pid -> place
    start_at = [0.0] * len(places)
    freezes = FreezeWatch(settings.lease_seconds / 2)
    while not stop:
        for place in set(range(len(places))) - set(running.values()):
            if time.monotonic() >= start_at[place]:
                start_at[place] = time.monotonic() + RESPAWN_SECONDS
                running[processes.fork(partial(_work, settings, places[place]), signal.SIGTERM)] = place
        time.sleep(0.05)
        freezes.kill_frozen(running)
        for pid, code in _reap(running).items():
            log("worker_ended", logging.WARNING, worker=pid, how=processes.describe_exit(code))
    _drain(running)


def _work(settings: Settings, short_only: bool) -> None:
    TourflowWorker(settings, short_only=short_only).work(logging_level="WARNING")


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
