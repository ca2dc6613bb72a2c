"""The process in which jobs are solved, forked from a worker whose kernels are loaded.

A crash, a runaway allocation or an engine that will not stop costs only this process. Forking
costs more than a small job, so a solver process goes on to the next job after one that left no mark on it.
"""

from __future__ import annotations

import mmap
import os
import signal
import sys
import threading
import time
from contextlib import suppress
from functools import cached_property
from multiprocessing import Pipe

import psutil

from service.jobs.attempt import AttemptRunner, Order
from service.jobs.store import Attempt, JobStore
from service.runtime import processes
from service.runtime.settings import Settings

SMALL_JOB_SECONDS = 1.0
MAX_JOBS = 1_000
MAX_GROWTH_BYTES = 128 * 2**20

READY = b"ready"  # for another job
SPENT = b"spent"  # the job is stored, and the solver process exits
DIED = b"died"


class SolverProcess:
    """The worker's handle on the process."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._order, self._solved = mmap.mmap(-1, 1), mmap.mmap(-1, 1)
        self._pipe, self._far_end = Pipe()
        self._memory_at_fork = psutil.Process().memory_info().rss
        self.pid = processes.fork(self._serve, signal.SIGKILL)
        self._far_end.close()

    def start(self, attempt: Attempt) -> None:
        self.tell(Order.GO)
        self._solved[0] = False
        with suppress(OSError):  # `hear` reports a solver process that has died
            self._pipe.send_bytes(f"{attempt.job_id} {attempt.token}".encode())

    def tell(self, order: Order) -> None:
        self._order[0] = order

    @property
    def solved(self) -> bool:
        """Whether only storing the result remains."""
        return bool(self._solved[0])

    def hear(self, seconds: float) -> bytes | None:
        """The solver process's next message, or None if none comes in time."""
        try:
            return self._pipe.recv_bytes() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            return DIED

    @cached_property
    def _process(self) -> psutil.Process:
        return psutil.Process(self.pid)

    def memory_added(self) -> int:
        try:
            return self._process.memory_info().rss - self._memory_at_fork
        except psutil.Error:
            return 0

    def end(self) -> int:
        """Kill and reap the process, and return its exit code."""
        with suppress(ProcessLookupError):
            os.kill(self.pid, signal.SIGKILL)
        self._pipe.close()
        return os.waitstatus_to_exitcode(os.waitpid(self.pid, 0)[1])

    def _serve(self) -> None:
        self.pid = os.getpid()
        self._pipe.close()
        for each in (signal.SIGINT, signal.SIGTERM):  # the worker decides how a job stops
            signal.signal(each, signal.SIG_IGN)
        sys.setswitchinterval(0.001)  # so that an engine busy in Python does not hold up the deadline's thread
        store = JobStore.of(self._settings)
        with suppress(EOFError):
            for done in range(1, MAX_JOBS + 1):
                attempt = Attempt(*self._far_end.recv_bytes().decode().split())
                self._prepare(store, attempt)
                began = time.monotonic()
                runner = AttemptRunner(store, self._settings, attempt, lambda: Order(self._order[0]))
                completed = runner.run(self._note_solved)
                small = time.monotonic() - began < SMALL_JOB_SECONDS and done < MAX_JOBS
                if not (completed and small and runner.single_threaded and self._unmarked()):
                    break
                self._far_end.send_bytes(READY)
            self._far_end.send_bytes(SPENT)

    def _prepare(self, store: JobStore, attempt: Attempt) -> None:
        """What a subclass must do before a job's clock starts."""

    def _note_solved(self) -> None:
        self._solved[0] = True

    def _unmarked(self) -> bool:
        return threading.active_count() == 1 and self.memory_added() < MAX_GROWTH_BYTES
