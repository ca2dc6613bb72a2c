"""One attempt at one job: load it, solve it, and store progress and the result."""

from __future__ import annotations

import logging
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from enum import IntEnum
from typing import Any

from redis import RedisError

from service.jobs.connection import persistently
from service.jobs.records import MAX_VALUE_BYTES, UnknownFormat, dumps, pack_result
from service.jobs.store import Attempt, JobStore
from service.runtime.logs import log
from service.runtime.settings import Settings
from solvers import (
    CheckFailed,
    InvalidInput,
    MultiStart,
    Progress,
    Result,
    Resumption,
    StopReason,
    TooLarge,
    solve,
)

FIRST_REPORT_SECONDS = 0.08  # a job that ends sooner writes only its result
REPORT_SECONDS = 0.2
QUIET_REPORT_SECONDS = 0.5  # between reports that bring nothing new
SNAPSHOT_SHARE = 0.04  # of the job's time, at most, goes to checking and storing answers so far
_FAILURE_TITLES: dict[type[Exception], str] = {
    CheckFailed: "The answer failed its check",
    InvalidInput: "The worker cannot take this job",
    UnknownFormat: "The worker cannot take this job",
    MemoryError: "Out of memory",
}


class Order(IntEnum):
    """What the worker wants of the attempt."""

    GO = 0
    CANCEL = 1
    DRAIN = 2  # store the best answer and give the job back


def failure_fields(title: str, detail: str) -> dict[str, bytes]:
    return {"error": dumps({"title": title, "detail": detail})}


def result_fields(result: Result) -> dict[str, Any]:
    fields = pack_result(result)
    if (size := sum(map(len, fields.values()))) > MAX_VALUE_BYTES:
        raise TooLarge(f"The answer takes {size:,} bytes, and {MAX_VALUE_BYTES:,} can be stored. Use shorter names.")
    return {**fields, "method": result.method, "status": result.status.value}


class AttemptRunner:
    def __init__(self, store: JobStore, settings: Settings, attempt: Attempt, order: Callable[[], Order]) -> None:
        self._store, self._settings, self._attempt, self._order = store, settings, attempt, order
        self.single_threaded = True
        self._began = time.monotonic()
        self._cancel = threading.Event()
        self._spent_before = 0.0
        self._resumption: Resumption  # set once the job is loaded
        self._announced: tuple[float | None, float | None] = (None, None)
        self._stored: tuple[float | None, float | None] = (None, None)
        self._reported_at = self._began - REPORT_SECONDS + FIRST_REPORT_SECONDS
        self._snapshot_due = 0.0
        self._snapshot_seconds = 0.0

    def run(self, on_solved: Callable[[], None]) -> bool:
        """Take the job to a final state, or back to the queue. True if it completed."""
        facts: dict[str, Any] = {"job": self._attempt.job_id}
        figures = self._announced
        try:
            result = self._solve(facts)
            if result is None:
                return False
            state = self._state_after(result)
            result = self._resumption.joined(
                replace(result, stop_reason=None) if state == "queued" else result, self._spent()
            )
            figures = result.objective, result.bound
            progress = Progress(self._spent(), result.convergence.iterations, *figures, result.gap)
            fields = {**result_fields(result), "progress": dumps(asdict(progress))}
            facts |= {"method": result.method, "status": result.status, "stop_reason": result.stop_reason}
        except Exception as error:
            title = next((text for kind, text in _FAILURE_TITLES.items() if isinstance(error, kind)), None)
            detail = str(error) if title else "The solver raised an error; the worker's log has it."
            state, fields = "failed", failure_fields(title or "Internal error", detail)
            log("job_error", logging.ERROR, error=error, **facts)
        on_solved()
        fields["spent"] = self._spent()
        improved = figures != self._announced
        kept = persistently(lambda: self._store.report(self._attempt, state, fields, improved=improved))
        log("job", state=state if kept else "superseded", seconds=fields["spent"], **facts)
        return state == "completed"

    def _solve(self, facts: dict[str, Any]) -> Result | None:
        record, problem = persistently(lambda: self._store.load(self._attempt))
        if record is None or problem is None:
            return None
        facts |= {"type": problem.kind, "attempt": record.attempts, **problem.sizes()}
        self._spent_before, stored = record.spent, record.result()
        self._resumption = Resumption(problem, record.options(), Result.from_json(stored) if stored else None)
        options = self._resumption.options
        self.single_threaded = options.threads == 1
        return solve(
            problem,
            options,
            cancel=self._cancel,
            watch=self._watch,
            spent=self._spent(),
            ceiling=self._settings.limits.time_limit,
            known_bound=self._resumption.known_bound,
        )

    def _spent(self) -> float:
        return round(self._spent_before + time.monotonic() - self._began, 6)

    def _state_after(self, result: Result) -> str:
        if result.stop_reason is not StopReason.CANCELLED:
            return "completed"
        return "queued" if self._order() is Order.DRAIN else "cancelled"

    def _watch(self, search: MultiStart) -> None:
        if self._order() is not Order.GO:
            self._cancel.set()
            return
        now = time.monotonic()
        if now - self._reported_at < REPORT_SECONDS:
            return
        progress = search.progress()
        figures = progress.objective, progress.bound
        improved = figures != self._announced
        in_time = search.seconds - progress.seconds > 2 * max(self._snapshot_seconds, search.wrap_up_seconds)
        snapshot = progress.objective is not None and figures != self._stored and now >= self._snapshot_due and in_time
        if not (improved or snapshot or now - self._reported_at >= QUIET_REPORT_SECONDS):
            return
        fields: dict[str, Any] = {"progress": dumps(asdict(progress)), "spent": self._spent()}
        if snapshot:
            fields |= result_fields(self._resumption.joined(replace(search.result(), stop_reason=None), self._spent()))
        with suppress(RedisError):  # the search goes on, and the next report makes up for this one
            self._store.report(self._attempt, "running", fields, improved=improved)
            self._announced, self._stored = figures, figures if snapshot else self._stored
        self._reported_at = time.monotonic()
        if snapshot:
            self._snapshot_seconds = self._reported_at - now
            self._snapshot_due = now + min(self._snapshot_seconds / SNAPSHOT_SHARE, 10 + 2 * self._snapshot_seconds)
