"""Submit, wait, follow and cancel."""

from __future__ import annotations

import io
import math
import os
import time
import uuid
from collections.abc import Iterator, Mapping, Sequence
from http import HTTPStatus
from typing import Any, Unpack
from urllib.parse import quote

import orjson
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import HTTPError

from tourflow.bodies import Body, File, FilePath, fields_body, multipart_body
from tourflow.connection import Connection
from tourflow.errors import ApiError
from tourflow.records import Event, Job, JobFailed, JobOptions

DEFAULT_URL = "http://127.0.0.1:8000"
MAX_WAIT_SECONDS = 30.0  # of one request; well inside the idle timeout of common proxies
PAUSE_SECONDS = 0.2  # before asking again when the service let go early, as a busy one does
LARGE_BODY_BYTES = 2**20

Kind = str  # a problem type that the service has, such as "tsp"
# The fields of a request, one file or several, or an earlier job whose instance is used again.
Instance = Mapping[str, Any] | FilePath | bytes | File | Sequence[FilePath | bytes | File] | Job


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

    @property
    def url(self) -> str:
        return self._connection.url

    def solve(
        self,
        kind: Kind,
        instance: Instance,
        *,
        file_parameters: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[JobOptions],
    ) -> Job:
        """`submit`, then `wait`."""
        query = {**(file_parameters or {}), "wait": self._longest_wait}
        job = self._post(kind, _body(instance, {"options": options}), query, idempotency_key)
        return _unless_failed(job if job.ended else self._ended(job))

    def submit(
        self,
        kind: Kind,
        instance: Instance,
        *,
        file_parameters: Mapping[str, Any] | None = None,
        idempotency_key: str | None = None,
        **options: Unpack[JobOptions],
    ) -> Job:
        """Queue a job and return at once. However often the request is retried, it makes one job."""
        return self._post(kind, _body(instance, {"options": options}), file_parameters, idempotency_key)

    def check(
        self,
        kind: Kind,
        instance: Instance,
        solution: Mapping[str, Any] | None = None,
        *,
        file_parameters: Mapping[str, Any] | None = None,
    ) -> dict[str, Any]:
        """Validate an instance without queueing it, and score `solution` if there is one."""
        body = self._within_limit(_body(instance, {"solution": solution or {}}))
        return self._connection.json("POST", f"/v1/{_segment(kind)}/check", query=file_parameters, body=body)

    def job(self, job: Job | str, *, solution: bool = True, wait: float | None = None) -> Job:
        """The job as it stands now, or within `wait` seconds as it ends. A running job has its best so far."""
        return Job.from_json(self._connection.json("GET", _path(job), query={"solution": solution, "wait": wait}))

    def wait(self, job: Job | str, timeout: float | None = None) -> Job:
        """Return the job once it has ended. Raises `JobFailed`, or `TimeoutError` and leaves it running."""
        return _unless_failed(self._ended(job, timeout))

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

    def cancel(self, job: Job | str) -> Job:
        """Stop the job, and return it once it has ended, with its best answer."""
        stopping = Job.from_json(self._connection.json("POST", f"{_path(job)}/cancel"))
        return stopping if stopping.ended else self._ended(job)

    def delete(self, job: Job | str) -> None:
        """Stop the job and forget it. A job that is already gone is no error."""
        try:
            self._connection.send("DELETE", _path(job))
        except ApiError as error:
            if error.status != 404:
                raise

    def download(self, job: Job | str, format: str = "csv", *, bom: bool = False) -> bytes:
        """The solution as `csv`, `xlsx`, `tour`, `geojson` or `sol`. With `bom`, Excel shows a CSV's accents."""
        query = {"format": format} | ({"bom": "true"} if bom else {})
        return self._connection.send("GET", f"{_path(job)}/solution", query=query).data

    def instance(self, job: Job | str) -> dict[str, Any]:
        """The job's instance, in fields that can be submitted again."""
        return self._connection.json("GET", f"{_path(job)}/instance")

    def jobs(self, *, state: str | None = None, label: str | None = None) -> Iterator[Job]:
        """Yield jobs, newest first and without their solutions."""
        query = {"state": state, "label": label}
        while True:
            page = self._connection.json("GET", "/v1/jobs", query=query)
            yield from map(Job.from_json, page["jobs"])
            if not page["next"]:
                return
            query["cursor"] = page["next"]

    def methods(self) -> list[dict[str, Any]]:
        """Each method with its problem types, parameters and size limit."""
        return self._connection.json("GET", "/v1/methods")["methods"]

    def _ended(self, job: Job | str, timeout: float | None = None) -> Job:
        deadline = time.monotonic() + (math.inf if timeout is None else timeout)
        while True:
            asked = time.monotonic()
            now = self.job(job, wait=round(max(0.0, min(self._longest_wait, deadline - asked)), 3))
            if now.ended:
                return now
            if time.monotonic() >= deadline:
                raise TimeoutError(f"Job {now.id} is still {now.state} after {timeout} s.")
            time.sleep(max(0.0, min(asked + PAUSE_SECONDS, deadline) - time.monotonic()))

    def _post(self, kind: str, body: Body, query: Mapping[str, Any] | None, key: str | None) -> Job:
        request = {"query": query, "headers": {"Idempotency-Key": key or str(uuid.uuid4())}}
        path = f"/v1/{_segment(kind)}"
        return Job.from_json(self._connection.json("POST", path, body=self._within_limit(body), **request))

    def _within_limit(self, body: Body) -> Body:
        """Ask before sending much: a refusal in mid-upload would look like a lost connection."""
        if len(body.data) > LARGE_BODY_BYTES:
            limit = self._connection.json("GET", "/v1/methods")["limits"]["body_bytes"]
            if len(body.data) > limit:
                raise ApiError(413, f"The service takes {limit:,} bytes in a body, and this has {len(body.data):,}.")
        return body


def _unless_failed(job: Job) -> Job:
    if job.state == "failed":
        raise JobFailed(job)
    return job


def _segment(text: str) -> str:
    return quote(text, safe="")


def _path(job: Job | str) -> str:
    return f"/v1/jobs/{_segment(job.id if isinstance(job, Job) else job)}"


def _body(instance: Instance, extras: Mapping[str, Mapping[str, Any]]) -> Body:
    """The instance with further objects beside it; their entries replace those that it has itself."""
    fields: Any = {"instance_from": instance.id} if isinstance(instance, Job) else instance
    if isinstance(fields, Mapping):
        merged = {name: {**fields.get(name, {}), **extra} for name, extra in extras.items() if extra}
        return fields_body({**fields, **merged})
    several = [fields] if isinstance(fields, str | bytes | os.PathLike | File) else fields
    if not isinstance(several, Sequence) or not all(isinstance(x, str | bytes | os.PathLike | File) for x in several):
        raise TypeError('An instance is a dict such as {"coordinates": points}, a file, a list of files or a Job.')
    return multipart_body([File.read(each) for each in several], extras)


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
