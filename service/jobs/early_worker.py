"""The worker of a first start: it takes jobs while the kernels are being compiled, and then gives way to a warm one."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress

from rq.worker import WorkerStatus

from service.jobs.connection import persistently
from service.jobs.solver_process import DIED, SolverProcess
from service.jobs.store import Attempt, Claim, JobStore
from service.jobs.warm_up import warm_for
from service.jobs.worker import POLL_SECONDS, TourflowWorker
from service.runtime.settings import Settings

WARM = b"warm"  # the job's kernels are loaded, and its clock starts


class CompilingProcess(SolverProcess):
    def _prepare(self, store: JobStore, attempt: Attempt) -> None:
        with suppress(Exception):  # the attempt meets it again, and fails the job with it
            record = persistently(lambda: store.held(attempt))
            problem = persistently(lambda: store.instance(attempt.job_id))
            if record is not None and problem is not None:
                warm_for(record.options().method, problem)
        self._far_end.send_bytes(WARM)

    def exempt_memory(self) -> None:
        """The compiler's memory is not the job's."""
        self._memory_at_fork += self.memory_added()


class EarlyWorker(TourflowWorker):
    solver_type = CompilingProcess

    def __init__(self, settings: Settings, pool_is_warm: Callable[[], bool], *, short_only: bool) -> None:
        self._pool_is_warm = pool_is_warm
        super().__init__(settings, short_only=short_only)

    @property
    def _is_warm(self) -> bool:
        """Its last job may run for an hour, and must not keep the service from being ready."""
        return self._pool_is_warm()

    @property
    def _stopping(self) -> bool:
        return super()._stopping or (self._pool_is_warm() and self._state != WorkerStatus.BUSY.value)

    def _claim(self, ticket: str | None) -> Claim | None:
        return None if self._pool_is_warm() else super()._claim(ticket)

    def _watch(self, running: SolverProcess, claim: Claim) -> bool:
        assert isinstance(running, CompilingProcess)
        wish = "go"
        while (message := running.hear(POLL_SECONDS)) != WARM:
            if message == DIED or self._ended_frozen(running):
                self._conclude(claim.attempt, "queued", {}, crash="the solver's process ended while it compiled")
                return False
            with self._riding_out_outages():
                wish = self._store.renew(claim.attempt, self._settings.lease_seconds)
                self._pulse()
            if wish != "go" or self._stopping:
                self._conclude(claim.attempt, "queued", {})  # which ends a job that was cancelled
                return False
        running.exempt_memory()
        return super()._watch(running, claim)
