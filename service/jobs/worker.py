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
from dataclasses import replace
from typing import Any

from redis import RedisError
from redis.exceptions import OutOfMemoryError
from rq import Queue, Worker
from rq.exceptions import DequeueTimeout, StopRequested
from rq.job import Job
from rq.worker import WorkerStatus

from service.jobs import solver_process
from service.jobs.attempt import Order, failure_fields, result_fields
from service.jobs.connection import RETRY_SECONDS
from service.jobs.frozen import FreezeWatch
from service.jobs.solver_process import SolverProcess
from service.jobs.store import GENERAL_QUEUE, SHORT_QUEUE, Attempt, Claim, JobStore
from service.runtime.logs import log
from service.runtime.processes import StopRequest, describe_exit
from service.runtime.settings import Settings
from solvers import Result, Status, StopReason

POLL_SECONDS = 0.08  # between looks at a running job's cancel flag and memory
PULSE_SECONDS = 0.9  # between sweeps, and between renewals of a lease
DRAIN_SECONDS = 8.0  # a solver process that has not given its job back by then is killed
# `solve` leaves a silent engine behind by itself. This is for a process that is wholly stuck.
STUCK_LEASES = 2
SLOWEST_BYTES_A_SECOND = 10**7  # at which an instance is loaded and checked
FROZEN_SECONDS = 1.0  # a solver process that is stopped for so long is replaced


def pool_name(pid: int) -> str:
    """How the names of the workers begin that the process `pid` on this machine has forked."""
    return f"{socket.gethostname()}-{pid}-"


class TourflowWorker(Worker):
    """Keeps RQ's queues, work loop and worker registry, and replaces how a ticket is carried out.

    RQ would call whatever function a ticket names, and recover a dead worker's job after a minute
    or more. Here a ticket gives only an id, and recovery rests on the leases in the job store.
    """

    solver_type = SolverProcess

    def __init__(self, settings: Settings, *, short_only: bool) -> None:
        names = [SHORT_QUEUE] if short_only else [GENERAL_QUEUE, SHORT_QUEUE]
        self._settings, self._store = settings, JobStore.of(settings)
        self._stop, self._parent = StopRequest(), os.getppid()
        self._solver: SolverProcess | None = None
        self._pulse_due = 0.0
        self._outage = False
        self._freezes = FreezeWatch(FROZEN_SECONDS)
        name = pool_name(self._parent) + secrets.token_hex(4)
        super().__init__(names, name, connection=self._store.redis, serializer="json", worker_ttl=20)
        self._state = WorkerStatus.IDLE.value

    def _set_ip_address(self, connection: Any) -> None:
        """RQ would ask Redis, which may be away or deny it."""
        self.ip_address = "unknown"

    def bootstrap(self, *_: Any, **__: Any) -> None:
        """A full Redis refuses RQ's registration, and needs its workers most. `_pulse` registers when it can."""

    def _install_signal_handlers(self) -> None:
        """`StopRequest` has them. RQ's own raise an exception wherever the worker happens to be."""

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
            self._ready_solver()
            with self._riding_out_outages(RETRY_SECONDS), suppress(DequeueTimeout):
                # For a single queue `dequeue_any` uses BLMOVE, which a full Redis refuses.
                key, ticket = Queue.lpop(self.queue_keys(), 1, self.connection)
                return Job(ticket.decode(), self.connection), self.queues[self.queue_keys().index(key.decode())]
        raise StopRequested

    def execute_job(self, job: Job, queue: Queue) -> None:
        """Solve jobs as their turns come, until none is queued. An unused ticket is issued again by the next sweep."""
        claim = self._claim(job.id)
        while claim is not None:
            self._state = WorkerStatus.BUSY.value
            running = self._ready_solver()
            running.start(claim.attempt)
            if not self._watch(running, claim):
                self._end_solver()
            self._pulse()
            claim = self._claim(None)
        self._state = WorkerStatus.IDLE.value

    def _claim(self, ticket: str | None) -> Claim | None:
        with self._riding_out_outages(RETRY_SECONDS):
            if not self._stopping:
                return self._store.claim(secrets.token_hex(8), self.queue_names(), self._settings.lease_seconds, ticket)
        return None

    def _ready_solver(self) -> SolverProcess:
        if self._solver is not None and (self._ended_frozen(self._solver) or self._solver.hear(0) is not None):
            self._end_solver()
        self._solver = self._solver or self.solver_type(self._settings)
        return self._solver

    def _ended_frozen(self, solver: SolverProcess) -> bool:
        return self._freezes.kill_frozen([solver.pid])

    @property
    def _is_warm(self) -> bool:
        return True

    @property
    def _stopping(self) -> bool:
        return bool(self._stop) or os.getppid() != self._parent

    def _watch(self, running: SolverProcess, claim: Claim) -> bool:
        """Stay with an attempt until it is over. True if the solver process can take another."""
        attempt, began = claim.attempt, time.monotonic()
        patience = STUCK_LEASES * self._settings.lease_seconds + claim.bytes / SLOWEST_BYTES_A_SECOND
        stuck_at = began + max(0.0, (claim.time_limit or self._settings.limits.time_limit) - claim.spent) + patience
        drained_by, renew_at = math.inf, time.monotonic() + PULSE_SECONDS
        wish = "go"
        while (message := running.hear(POLL_SECONDS)) not in (solver_process.READY, solver_process.SPENT):
            if message == solver_process.DIED:
                self._conclude(attempt, "queued", {}, crash=f"the solver's process {describe_exit(self._end_solver())}")
                return False
            if self._ended_frozen(running):
                self._conclude(attempt, "queued", {}, crash="the solver's process was frozen")
                return False
            now = time.monotonic()
            with self._riding_out_outages():
                wish = self._store.renew(attempt, self._settings.lease_seconds if now >= renew_at else None)
                renew_at = now + self._pulse_seconds if now >= renew_at else renew_at
                self._pulse()
            if self._outage:  # the solver process may only be waiting for Redis
                stuck_at = max(stuck_at, time.monotonic() + patience)
            if wish == "lost" and not running.solved:
                log("job", job=attempt.job_id, state="superseded")
                return False
            if wish == "cancel":
                running.tell(Order.CANCEL)
                stuck_at = min(stuck_at, now + patience)
            if self._stopping and drained_by == math.inf:
                running.tell(Order.CANCEL if wish == "cancel" else Order.DRAIN)
                drained_by = now + DRAIN_SECONDS
            if running.memory_added() > self._settings.job_memory_bytes:
                self._fail_for_memory(attempt)
                return False
            if now >= drained_by:
                self._conclude(attempt, "queued", {})
                return False
            if now >= stuck_at and not running.solved:
                self._end_stuck(attempt, "cancelled" if wish == "cancel" else "completed", claim.spent + now - began)
                return False
        return message == solver_process.READY

    def _fail_for_memory(self, attempt: Attempt) -> None:
        detail = (
            f"The job needed more than its {self._settings.job_memory_bytes / 2**20:,.0f} MiB of memory. "
            "An operator can raise TOURFLOW_JOB_MEMORY_BYTES."
        )
        self._conclude(attempt, "failed", failure_fields("Out of memory", detail))

    def _end_stuck(self, attempt: Attempt, state: str, spent: float) -> None:
        """End the job with the last answer that it stored, and the time that it really took."""
        self._end_solver()
        with self._riding_out_outages():
            if (record := self._store.held(attempt)) is None:
                return
            options, stored = record.options(), record.result()
            empty = Result(status=Status.NO_SOLUTION, stop_reason=None, method=options.method, seed=options.seed)
            result = Result.from_json(stored) if stored else empty
            setup = result.timing.get("setup", 0.0)
            timing = result.timing | {"setup": setup, "solve": round(spent - setup, 6)}
            fields = result_fields(replace(result, stop_reason=StopReason.TIME_LIMIT, timing=timing))
            self._conclude(attempt, state, {**fields, "spent": spent})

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
            for job_id in self._store.sweep(self.name if self._is_warm else "", self._settings.lease_seconds + 2):
                log("job_recovered", logging.WARNING, job=job_id)
            with suppress(OutOfMemoryError):
                self._show_in_rq()
            if self._outage:
                self._outage = False
                log("redis_available")

    def _show_in_rq(self) -> None:
        """Only for `rq info` and its like. An entry lapses in a long outage."""
        if not self.connection.exists(self.key):
            self.register_birth()
        with self.connection.pipeline(transaction=False) as writes:
            self.set_state(self._state, writes)
            super().heartbeat(pipeline=writes)
            writes.execute()

    @contextmanager
    def _riding_out_outages(self, pause: float = 0.0) -> Iterator[None]:
        try:
            yield
        except RedisError as error:
            if not self._outage:
                self._outage = True
                log("redis_unavailable", logging.WARNING, reason=str(error))
            time.sleep(pause)
