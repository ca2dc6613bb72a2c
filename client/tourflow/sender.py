"""From what a caller passes to a request's body, in a form that the service takes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any
from urllib.parse import quote

from tourflow.bodies import ARCHIVE, Body, File, FilePath, fields_body, json_body, multipart_body, plain_fields
from tourflow.connection import Connection
from tourflow.errors import ApiError
from tourflow.records import Job, JobOptions

LARGE_BODY_BYTES = 2**20

# The fields of a request, one file or several, or an earlier job whose instance is used again.
Instance = Mapping[str, Any] | FilePath | bytes | File | Sequence[FilePath | bytes | File] | Job
_FILE = (str, bytes, os.PathLike, File)


class Sender:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._takes_archives: bool | None = None  # not known until the service refuses one

    def request(
        self, instance: Instance, changes: Mapping[str, Any] | None, extras: Mapping[str, Mapping[str, Any]]
    ) -> dict[str, Any] | Body:
        """The instance with further objects beside it; their entries replace those that it has itself."""
        fields: Any = {"instance_from": instance} if isinstance(instance, Job) else instance
        if changes is not None:
            if not (isinstance(fields, Mapping) and "instance_from" in fields):
                raise TypeError(
                    "changes are made to an earlier job: pass that Job, or client.job(id), as the instance."
                )
            fields = {**fields, "changes": changes}
        if isinstance(fields, Mapping):
            merged = {name: {**fields.get(name, {}), **extra} for name, extra in extras.items() if extra}
            return plain_fields({**fields, **merged}, self.instance)
        several = [fields] if isinstance(fields, _FILE) else fields
        if not isinstance(several, Sequence) or not all(isinstance(each, _FILE) for each in several):
            raise TypeError('An instance is a dict such as {"coordinates": points}, a file, a list of files or a Job.')
        return multipart_body([File.read(each) for each in several], extras)

    def batch(self, jobs: Iterable[Mapping[str, Any]], options: JobOptions) -> Body:
        shared: dict[str, Any] = dict(options)
        each = {name: shared.pop(name) for name in ("parameters", "initial_solution") if name in shared}
        requests = []
        for k, job in enumerate(jobs):
            if not isinstance(job, Mapping):
                raise TypeError('A job of a batch is a dict such as {"type": "tsp", "coordinates": points}.')
            if each:  # the service takes these only from single jobs
                job = {**job, "options": each | (job.get("options") or {})}
            try:
                requests.append(plain_fields(job, self.instance))
            except ValueError as error:
                raise ValueError(f"In job {k}: {error}") from None
        return json_body({"jobs": requests, "options": shared})

    def post(
        self, route: str, request: dict[str, Any] | Body, query: Mapping[str, Any] | None, headers: Mapping[str, str]
    ) -> dict[str, Any]:
        def send(body: Body) -> dict[str, Any]:
            return self._connection.json(
                "POST", f"/v1/{route}", query=query, body=self._within_limit(body), headers=headers
            )

        if isinstance(request, Body):
            return send(request)
        body = json_body(request) if self._takes_archives is False else fields_body(request)
        try:
            return send(body)
        except ApiError as refusal:
            if body.media_type != ARCHIVE or refusal.status not in (400, 422):
                raise
            if self._takes_archives is None:  # the first release takes none, and is known by not listing its types
                self._takes_archives = "problems" in self._connection.json("GET", "/v1/methods")
            if self._takes_archives:
                raise
        return send(json_body(request))

    def _within_limit(self, body: Body) -> Body:
        """Ask before sending much: a refusal in mid-upload would look like a lost connection."""
        if body.size > LARGE_BODY_BYTES:
            limit = self._connection.json("GET", "/v1/methods")["limits"]["body_bytes"]
            if body.size > limit:
                raise ApiError(413, f"The service takes {limit:,} bytes in a body, and this has {body.size:,}.")
        return body

    def instance(self, id: str) -> dict[str, Any]:
        return self._connection.json("GET", f"/v1/jobs/{quote(id, safe='')}/instance")
