"""The RQ worker: it takes tickets, holds each job's lease, and watches the process that solves it."""

from __future__ import annotations

import logging
import math
import os
import secrets
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from redis import RedisError
from rq import Queue, Worker
from rq.exceptions import DequeueTimeout, StopRequested
from rq.job import Job

from service.jobs import solver_process
from service.jobs.attempt import RETRY_SECONDS, Order, failure_fields, result_fields
from service.jobs.connection import connect
from service.jobs.records import JobRecord, UnknownFormat
from service.jobs.solver_process import SolverProcess
from service.jobs.store import GENERAL_QUEUE, SHORT_QUEUE, Attempt, JobStore
from service.runtime.logs import log
from service.runtime.processes import StopRequest, describe_exit
from service.runtime.settings import Settings
from solvers import Result, Status, StopReason

POLL_SECONDS = 0.08  # between looks at a running job's cancel flag and memory
PULSE_SECONDS = 0.9  # between sweeps, and between renewals of a lease
DRAIN_SECONDS = 8.0  # a solver process that has not given its job back by then is killed
# `solve` leaves a silent engine behind by itself. This is for a process that is wholly stuck.
STUCK_SECONDS = 30.0


def pool_name(pid: int) -> str:
    """How the names of the workers begin that the process `pid` on this machine has forked."""
    return f"{socket.gethostname()}-{pid}-"


class TourflowWorker(Worker):
    """Keeps RQ's queues, work loop and worker registry, and replaces how a ticket is carried out.

    RQ would call whatever function a ticket names, and recover a dead worker's job after a minute
    or more. Here a ticket gives only an id, and recovery rests on the leases in the job store.
    """

    def __init__(self, settings: Settings, *, short_only: bool) -> None:
        redis = connect(settings.redis_url)
        names = [SHORT_QUEUE] if short_only else [GENERAL_QUEUE, SHORT_QUEUE]
        self._settings, self._store = settings, JobStore(redis)
        self._stop, self._parent = StopRequest(), os.getppid()
        self._solver: SolverProcess | None = None
        self._pulse_due = 0.0
        self._outage = False
        name = pool_name(self._parent) + secrets.token_hex(4)
        super().__init__(names, name, connection=redis, serializer="json", worker_ttl=20)

    def _install_signal_handlers(self) -> None:
        """`StopRequest` has them. RQ's own raise an exception wherever the worker happens to be."""

    def subscribe(self) -> None:
        """RQ's command channel is unused, and its thread would not survive a fork."""

    def check_for_suspension(self, burst: bool) -> None:
        """RQ's suspension is not offered."""

    def run_maintenance_tasks(self) -> None:
        """The sweep in `_pulse` does this work, also while the worker is busy."""

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        self._pulse()

    def teardown(self) -> None:
        self._end_solver()
        with suppress(RedisError):
            self._store.retire(self.name)
            super().teardown()

    def dequeue_job_and_maintain_ttl(self, timeout: int | None, max_idle_time: int | None = None) -> tuple[Job, Queue]:
        while not self._stopping:
            self._pulse()
            if self._solver is not None and self._solver.hear(0) == solver_process.DIED:
                self._end_solver()
            self._solver = self._solver or SolverProcess(self._settings)
            with self._riding_out_outages(RETRY_SECONDS), suppress(DequeueTimeout):
                taken = Queue.dequeue_any(
                    self._ordered_queues, 1, connection=self.connection, serializer=self.serializer
                )
                if taken is not None:
                    self._ordered_queues.sort(key=lambda queue: queue.name == taken[1].name)  # take turns
                    return taken
        raise StopRequested

    def execute_job(self, job: Job, queue: Queue) -> None:
        attempt = Attempt(job.id, secrets.token_hex(8))
        record = None
        with self._riding_out_outages(RETRY_SECONDS):
            try:
                record = None if self._stopping else self._store.claim(attempt, self._settings.lease_seconds)
            except UnknownFormat as error:
                self._conclude(attempt, "failed", failure_fields("The worker cannot take this job", str(error)))
        if record is None:
            return  # the job is taken or gone, or else the next sweep issues its ticket again
        if self._solver is None or self._solver.hear(0) == solver_process.DIED:
            self._end_solver()
            self._solver = SolverProcess(self._settings)
        self._solver.start(attempt)
        if not self._watch(self._solver, attempt, record):
            self._end_solver()

    @property
    def _stopping(self) -> bool:
        return bool(self._stop) or os.getppid() != self._parent

    def _watch(self, running: SolverProcess, attempt: Attempt, record: JobRecord) -> bool:
        """Stay with an attempt until it is over. True if the solver process can take another."""
        limit = record.options().time_limit or self._settings.limits.time_limit
        stuck_at = time.monotonic() + max(0.0, limit - record.spent) + STUCK_SECONDS
        drained_by, renew_at = math.inf, time.monotonic() + PULSE_SECONDS
        wish, solved = "go", False
        while (message := running.hear(POLL_SECONDS)) not in (solver_process.READY, solver_process.SPENT):
            if message == solver_process.SOLVED:
                solved = True
                continue
            if message == solver_process.DIED:
                self._conclude(attempt, "queued", {}, crash=f"the solver's process {describe_exit(self._end_solver())}")
                return False
            now = time.monotonic()
            with self._riding_out_outages():
                wish = self._store.renew(attempt, self._settings.lease_seconds if now >= renew_at else None)
                renew_at = now + self._pulse_seconds if now >= renew_at else renew_at
                self._pulse()
            if wish == "lost" and not solved:
                log("job", job=attempt.job_id, state="superseded")
                return False
            if wish == "cancel":
                running.tell(Order.CANCEL)
                stuck_at = min(stuck_at, now + STUCK_SECONDS)
            if self._stopping and drained_by == math.inf:
                running.tell(Order.CANCEL if wish == "cancel" else Order.DRAIN)
                drained_by = now + DRAIN_SECONDS
            if running.memory_added() > self._settings.job_memory_bytes:
                self._fail_for_memory(attempt)
                return False
            if now >= drained_by:
                self._conclude(attempt, "queued", {})
                return False
            if now >= stuck_at and not solved:
                self._end_stuck(attempt, "cancelled" if wish == "cancel" else "completed")
                return False
        return message == solver_process.READY

    def _fail_for_memory(self, attempt: Attempt) -> None:
        detail = (
            f"The job needed more than its {self._settings.job_memory_bytes / 2**20:,.0f} MiB of memory. "
            "An operator can raise TOURFLOW_JOB_MEMORY_BYTES."
        )
        self._conclude(attempt, "failed", failure_fields("Out of memory", detail))

    def _end_stuck(self, attempt: Attempt, state: str) -> None:
        """End the job with the last answer that it stored."""
        self._end_solver()
        with self._riding_out_outages():
            record = self._store.claim(attempt, self._settings.lease_seconds)
            if record is not None:
                options = record.options()
                empty = Result(status=Status.NO_SOLUTION, stop_reason=None, method=options.method, seed=options.seed)
                empty.timing = {"setup": 0.0, "solve": record.spent}
                fields = {} if record.result(parsed=False) else result_fields(empty)
                self._conclude(attempt, state, {**fields, "stop_reason": StopReason.TIME_LIMIT.value})

    def _conclude(self, attempt: Attempt, state: str, fields: dict[str, Any], crash: str = "") -> None:
        """End an attempt in the solver process's place. If Redis is away, the lease runs out and a sweep does it."""
        self._end_solver()
        log("job", logging.WARNING, job=attempt.job_id, state=state, crash=crash or None)
        with self._riding_out_outages():
            self._store.report(attempt, state, fields, crash=crash)

    def _end_solver(self) -> int:
        ended, self._solver = self._solver, None
        return 0 if ended is None else ended.end()

    @property
    def _pulse_seconds(self) -> float:
        return min(PULSE_SECONDS, self._settings.lease_seconds / 4)

    def _pulse(self) -> None:
        if time.monotonic() < self._pulse_due:
            return
        self._pulse_due = time.monotonic() + self._pulse_seconds
        with self._riding_out_outages():
            # An idle worker is silent for the second in which it waits for a ticket.
            for job_id in self._store.sweep(self.name, self._settings.lease_seconds + 2):
                log("job_recovered", logging.WARNING, job=job_id)
            super().heartbeat()
            if self._outage:
                self._outage = False
                log("redis_available")

    @contextmanager
    def _riding_out_outages(self, pause: float = 0.0) -> Iterator[None]:
        try:
            yield
        except RedisError as error:
            if not self._outage:
                self._outage = True
                log("redis_unavailable", logging.WARNING, reason=str(error))
            time.sleep(pause)
