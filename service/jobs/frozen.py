"""Processes that are stopped, as by SIGSTOP or a debugger: alive for their parent, and of no use to it."""

from __future__ import annotations

import logging
import time
from collections.abc import Iterable
from contextlib import suppress

import psutil

from service.runtime.logs import log

LOOK_SECONDS = 0.2


class FreezeWatch:
    """Kills a process that stays stopped for `seconds`, so that its parent replaces it as it would a dead one."""

    def __init__(self, seconds: float) -> None:
        self._seconds = seconds
        self._looked_at = time.monotonic()
        self._stopped_for: dict[int, float] = {}

    def kill_frozen(self, pids: Iterable[int]) -> bool:
        """Call this often: `pids` is read only five times a second. True if it killed one."""
        passed = time.monotonic() - self._looked_at
        if passed < LOOK_SECONDS:
            return False
        self._looked_at += passed
        step = min(passed, self._seconds / 2)  # after a longer pause, this process was probably stopped too
        before, self._stopped_for, killed = self._stopped_for, {}, False
        for pid in pids:
            with suppress(psutil.Error):
                process = psutil.Process(pid)
                if process.status() in (psutil.STATUS_STOPPED, psutil.STATUS_TRACING_STOP):
                    self._stopped_for[pid] = before.get(pid, -step) + step
                    if self._stopped_for[pid] >= self._seconds:
                        log("process_frozen", logging.WARNING, process=pid)
                        process.kill()
                        killed = True
        return killed
