"""Submit, wait, follow and cancel."""

from __future__ import annotations

import io
import math
import os
import time
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from http import HTTPStatus
from typing import TYPE_CHECKING, Any, Unpack, overload
from urllib.parse import quote

import orjson
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError

from tourflow.bodies import FilePath
from tourflow.connection import Connection
from tourflow.errors import ApiError
from tourflow.records import FINAL_STATES, Batch, Event, Job, JobFailed, JobOptions
from tourflow.sender import Instance, Sender
from tourflow.sweep import Sweep, Trial, about, grid, in_terms_of, named

if TYPE_CHECKING:
    import pandas

DEFAULT_URL = "http://127.0.0.1:8000"
MAX_WAIT_SECONDS = 30.0  # of one request; well inside the idle timeout of common proxies
PAUSE_SECONDS = 0.2  # before asking again when the service let go early, as a busy one does

Kind = str  # a problem type that the service has, such as "tsp"
Instances = Mapping[str, Instance] | Sequence[Instance] | FilePath  # of a sweep, with or without names


class Client:
    """Talks to one service. Threads and forked processes may share it, and it needs no closing.

    Parameters
    ----------
    url, api_key
        By default `TOURFLOW_URL` (else the local service) and `TOURFLOW_API_KEY`.
    timeout
        Seconds of silence after which a request counts as lost.
    retry_seconds
        How long to keep trying through lost connections, a full queue or a restart.
    """

    def __init__(
        self, url: str | None = None, api_key: str | None = None, *, timeout: float = 90.0, retry_seconds: float = 60.0
    ) -> None:
        url = url or os.environ.get("TOURFLOW_URL") or DEFAULT_URL
        self._connection = Connection(url, api_key or os.environ.get("TOURFLOW_API_KEY"), timeout, retry_seconds)
        self._longest_wait = min(MAX_WAIT_SECONDS, timeout / 2)
        self._sender = Sender(self._connection)

    @property
    def url(self) -> str:
        return self._connection.url

    def solve(
        self,
        kind: Kind,
        instance: Instance,
        *,
        changes: Mapping[str, Any] | None = None,
        file_parameters: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[JobOptions],
    ) -> Job:
        """`submit`, then `wait`."""
        query = {**(file_parameters or {}), "wait": self._longest_wait}
        request = self._sender.request(instance, changes, {"options": options})
        job = Job.from_json(self._sender.post(_segment(kind), request, query, _once(idempotency_key)))
        return _unless_failed(job if job.ended else self._ended(job))

    def submit(
        self,
        kind: Kind,
        instance: Instance,
        *,
        changes: Mapping[str, Any] | None = None,
        file_parameters: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[JobOptions],
    ) -> Job:
        """Queue a job and return at once. However often the request is retried, it makes one job.

        With `changes`, `instance` is an earlier job: a changed copy is solved, starting from its answer.
        """
        request = self._sender.request(instance, changes, {"options": options})
        return Job.from_json(self._sender.post(_segment(kind), request, file_parameters, _once(idempotency_key)))

    def solve_batch(
        self, jobs: Iterable[Mapping[str, Any]], *, idempotency_key: str | None = None, **options: Unpack[JobOptions]
    ) -> Batch:
        """`submit_batch`, then `wait`."""
        batch = self._post_batch(jobs, options, {"wait": self._longest_wait}, idempotency_key)
        return self._with_all_jobs(batch) if batch.ended else self._ended(batch)

    def submit_batch(
        self, jobs: Iterable[Mapping[str, Any]], *, idempotency_key: str | None = None, **options: Unpack[JobOptions]
    ) -> Batch:
        """Queue all the jobs or none. Each is a dict of a request's fields and its `type`.

        `metadata` and `webhook` are the batch's own. The other options are defaults for its jobs.
        """
        return self._with_all_jobs(self._post_batch(jobs, options, {}, idempotency_key))

    def sweep(self, kind: Kind, instances: Instances, **grid: Any) -> Sweep:
        """`submit_sweep`, then `wait`. Returns a table with a row for each run."""
        return Sweep.from_batch(self.wait(self.submit_sweep(kind, instances, **grid)))

    def submit_sweep(
        self,
        kind: Kind,
        instances: Instances,
        *,
        methods: str | Iterable[str] = "auto",
        parameters: Mapping[str, Any] | None = None,
        seeds: int | Iterable[int] = 1,
        file_parameters: Mapping[str, Any] | None = None,
        **options: Any,
    ) -> Batch:
        """Queue one batch with a job for each instance, method, seed and combination of values.

        A parameter or an option may be a list of values; a parameter is given to the methods that have it.
        `seeds` is a list, or a count from 0. `Sweep.from_batch` makes the table.
        """
        own = {name: options.pop(name) for name in ("metadata", "webhook") if name in options}
        settings = grid(kind, self.methods(), methods, parameters or {}, seeds, options)
        trials: list[Trial] = []
        stored, uploads = {}, []
        try:
            for name, instance in named(instances).items():
                if not isinstance(instance, Job):  # sent once, for all its runs to refer to
                    with about(name):
                        uploads.append(instance := self.submit(kind, instance, file_parameters=file_parameters))
                    self.cancel(instance)
                stored[name] = instance
                trials += (Trial(name, instance.sense, each) for each in settings)
            jobs = [trial.request(kind, stored[trial.instance]) for trial in trials]
            with in_terms_of(trials):
                return self.submit_batch(jobs, **own)
        finally:
            for upload in uploads:
                self.delete(upload)

    def check(
        self,
        kind: Kind,
        instance: Instance,
        solution: Mapping[str, Any] | None = None,
        *,
        changes: Mapping[str, Any] | None = None,
        file_parameters: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Validate an instance without queueing it, and score `solution` if there is one."""
        request = self._sender.request(instance, changes, {"solution": solution or {}})
        return self._sender.post(f"{_segment(kind)}/check", request, file_parameters, {})

    def job(self, job: Job | str, *, solution: bool = True, wait: float | None = None) -> Job:
        """The job as it stands now, or within `wait` seconds as it ends. A running job has its best so far."""
        return Job.from_json(self._connection.json("GET", _path(job), query={"solution": solution, "wait": wait}))

    def batch(
        self, batch: Batch | str, *, jobs: bool = True, solution: bool = True, wait: float | None = None
    ) -> Batch:
        """The batch as it stands now, or within `wait` seconds as it ends. Without `jobs`, only its counts."""
        query = {"solution": solution and jobs, "wait": wait, "limit": None if jobs else 1}
        page = self._connection.json("GET", _batch_path(batch), query=query)
        return self._with_all_jobs(Batch.from_json(page if jobs else page | {"jobs": [], "next": None}), solution)

    @overload
    def wait(self, job: Job | str, timeout: float | None = None) -> Job: ...
    @overload
    def wait(self, job: Batch, timeout: float | None = None) -> Batch: ...
    def wait(self, job: Job | Batch | str, timeout: float | None = None) -> Job | Batch:
        """Return the job or batch once it has ended. Raises `JobFailed`, or `TimeoutError` and leaves it running."""
        ended = self._ended(job, timeout)
        return ended if isinstance(ended, Batch) else _unless_failed(ended)

    def events(self, job: Job | str) -> Iterator[Event]:
        """Yield state changes and improvements until the job ends, resuming if the stream breaks."""
        headers = {"Accept": "text/event-stream"}
        while True:
            with self._connection.send("GET", f"{_path(job)}/events", headers=headers, stream=True) as stream:
                if stream.status == HTTPStatus.NO_CONTENT:
                    return
                for fields in _messages(stream):
                    if "id" in fields:
                        headers["Last-Event-ID"] = fields["id"]
                    event = Event(fields.get("event", "message"), orjson.loads(fields["data"]))
                    yield event
                    if event.final:
                        return
            time.sleep(PAUSE_SECONDS)

    @overload
    def cancel(self, job: Job | str) -> Job: ...
    @overload
    def cancel(self, job: Batch) -> Batch: ...
    def cancel(self, job: Job | Batch | str) -> Job | Batch:
        """Stop the job or batch, and return it once it has ended, with its best answers."""
        stopping = self._connection.json("POST", f"{_path(job)}/cancel")
        if stopping["state"] not in FINAL_STATES:
            return self._ended(job)
        return self._with_all_jobs(Batch.from_json(stopping)) if isinstance(job, Batch) else Job.from_json(stopping)

    def delete(self, job: Job | Batch | str) -> None:
        """Stop the job or batch and forget it. One that is already gone is no error."""
        for path in (_path(job), _batch_path(job)) if isinstance(job, str) else (_path(job),):
            try:
                self._connection.send("DELETE", path)
                return
            except ApiError as error:
                if error.status != 404:
                    raise

    def download(self, job: Job | str, format: str = "csv", *, bom: bool = False) -> bytes:
        """The solution as `csv`, `xlsx`, `tour`, `geojson` or `sol`. With `bom`, Excel shows a CSV's accents."""
        query = {"format": format} | ({"bom": "true"} if bom else {})
        return self._connection.send("GET", f"{_path(job)}/solution", query=query).data

    def frame(self, job: Job | str, table: str | None = None) -> pandas.DataFrame:
        """A table of the solution as a pandas data frame: by default the tour, flows, variables or visits."""
        from tourflow.frames import solution_frame

        if not (isinstance(job, Job) and job.has_result and job.result.solution):
            job = self.job(job)
        return solution_frame(job.result.solution, table, lambda: self.instance(job))

    def instance(self, job: Job | str) -> dict[str, Any]:
        """The job's instance, in fields that can be submitted again."""
        return self._sender.instance(job.id if isinstance(job, Job) else job)

    def jobs(
        self,
        *,
        state: str | None = None,
        label: str | None = None,
        search: str | None = None,
        type: Kind | None = None,
        solution: bool = False,
    ) -> Iterator[Job]:
        """Yield jobs, newest first. `label` is a whole label, and `search` a part of one."""
        query = {"state": state, "label": label, "search": search, "type": type}
        query["include"] = "solution" if solution else None
        while True:
            page = self._connection.json("GET", "/v1/jobs", query=query)
            yield from map(Job.from_json, page["jobs"])
            if not page["next"]:
                return
            query["cursor"] = page["next"]

    def methods(self) -> list[dict[str, Any]]:
        """Each method with its problem types, parameters and size limit."""
        return self._connection.json("GET", "/v1/methods")["methods"]

    def _ended(self, job: Job | Batch | str, timeout: float | None = None) -> Any:
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            asked = time.monotonic()
            wait = round(max(0.0, min(self._longest_wait, deadline - asked)), 3)
            now = self.batch(job, jobs=False, wait=wait) if isinstance(job, Batch) else self.job(job, wait=wait)
            if now.ended:
                return self.batch(now) if isinstance(now, Batch) else now
            if time.monotonic() >= deadline:
                raise TimeoutError(f"{type(now).__name__} {now.id} is still {now.state} after {timeout} s.")
            time.sleep(max(0.0, min(asked + PAUSE_SECONDS, deadline) - time.monotonic()))

    def _with_all_jobs(self, batch: Batch, solution: bool = True) -> Batch:
        """Given its first page."""
        page, jobs = batch.json, list(batch.json["jobs"])
        while page["next"]:
            page = self._connection.json("GET", _path(batch), query={"solution": solution, "cursor": page["next"]})
            jobs += page["jobs"]
        return batch if page is batch.json else Batch.from_json(batch.json | {"jobs": jobs, "next": None})

    def _post_batch(
        self, jobs: Iterable[Mapping[str, Any]], options: JobOptions, query: Mapping[str, Any], key: str | None
    ) -> Batch:
        body = self._sender.batch(jobs, options)
        return Batch.from_json(self._sender.post("batches", body, query, _once(key)))


def _unless_failed(job: Job) -> Job:
    if job.state == "failed":
        raise JobFailed(job)
    return job


def _segment(text: str) -> str:
    return quote(text, safe="")


def _path(job: Job | Batch | str) -> str:
    return (
        _batch_path(job) if isinstance(job, Batch) else f"/v1/jobs/{_segment(job if isinstance(job, str) else job.id)}"
    )


def _batch_path(batch: Batch | str) -> str:
    return f"/v1/batches/{_segment(batch if isinstance(batch, str) else batch.id)}"


def _once(key: str | None) -> dict[str, str]:
    return {"Idempotency-Key": key or str(uuid.uuid4())}


def _messages(stream: BaseHTTPResponse) -> Iterator[dict[str, str]]:
    """The fields of each whole server-sent event, until the stream ends or breaks."""
    fields: dict[str, str] = {}
    try:
        # The response's own iterator would wait for a full buffer where a proxy does not send chunks.
        for line in io.TextIOWrapper(stream, "utf-8", "replace"):  # type: ignore[type-var]
            name, _, value = line.rstrip("\n").partition(":")
            if name:
                fields[name] = value.removeprefix(" ")
            elif not line.strip():
                if "data" in fields:
                    yield fields
                fields = {}
    except (HTTPError, ValueError):  # ValueError: urllib3 closed the response at its end
        return
