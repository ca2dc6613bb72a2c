"""The two ways in which a command gets a result: in this process, or from a service."""

from __future__ import annotations

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from service.cli.progress import ProgressLine
from service.intake.submission import Submission
from solvers import Options, Problem, Result, Status, StopReason, solve, warm
from tourflow import Batch, Client, Job, JobFailed, Progress

COMPILE_NOTICE_SECONDS = 4.0  # loading from the cache takes less
POLL_SECONDS = 0.2


@contextmanager
def cancel_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; a second one interrupts as usual."""
    cancel = threading.Event()

    def handle(*_: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        cancel.set()

    before = signal.signal(signal.SIGINT, handle)
    try:
        yield cancel
    finally:
        signal.signal(signal.SIGINT, before)


def load_solver(problem: Problem[Any], options: Options, progress: ProgressLine) -> None:
    progress.waiting("Loading the solver")
    notice = threading.Timer(
        COMPILE_NOTICE_SECONDS, progress.say, ["Compiling the solver. This happens once, and can take a minute."]
    )
    notice.daemon = True
    notice.start()
    try:
        warm(options.method, problem.kind, problem)
    finally:
        notice.cancel()


def solve_here(submission: Submission, progress: ProgressLine) -> dict[str, Any]:
    problem, options = submission.problem, submission.options
    load_solver(problem, options, progress)
    with cancel_on_interrupt() as cancel:
        result = solve(
            problem, options, cancel=cancel, watch=lambda search: progress.show(Progress(**vars(search.progress())))
        )
    return result.to_json()


def solve_there(client: Client, submit: Callable[[], Job], progress: ProgressLine) -> dict[str, Any]:
    progress.waiting("Sending")
    with cancel_on_interrupt() as cancel:
        job = submit()
        progress.say(f"Job {client.url}/#/jobs/{job.id}")
        while not job.ended and not cancel.is_set():
            if job.progress is None:
                progress.waiting("Waiting for a worker" if job.state == "queued" else "Starting")
            else:
                progress.show(job.progress)
            asked = time.monotonic()
            job = client.job(job, solution=False, wait=POLL_SECONDS)
            if not job.ended:  # a busy service lets go at once
                time.sleep(max(0.0, asked + POLL_SECONDS - time.monotonic()))
        job = client.job(job) if job.ended else client.cancel(job)
    return result_of(job)


def result_of(job: Job) -> dict[str, Any]:
    """Of a job that has ended or has an answer."""
    if job.state == "failed":
        raise JobFailed(job)
    if job.has_result:
        return job.json["result"]
    method, seed = job.options["method"], job.options["seed"]
    return Result(status=Status.NO_SOLUTION, stop_reason=StopReason.CANCELLED, method=method, seed=seed).to_json()


def follow_batch(client: Client, batch: Batch, progress: ProgressLine) -> Batch:
    """The batch, once it has ended. Ctrl-C cancels it."""
    progress.say(f"Batch {batch.id}")
    with cancel_on_interrupt() as cancel:
        while not batch.ended and not cancel.is_set():
            total = sum(batch.counts.values())
            progress.count(total - batch.counts["queued"] - batch.counts["running"], total)
            asked = time.monotonic()
            batch = client.batch(batch, jobs=False, wait=POLL_SECONDS)
            if not batch.ended:
                time.sleep(max(0.0, asked + POLL_SECONDS - time.monotonic()))
        return client.batch(batch) if batch.ended else client.cancel(batch)
