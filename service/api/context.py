"""What the routes of one API process share."""

from __future__ import annotations

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from flask import Response, current_app, g, request
from werkzeug.exceptions import NotFound

from service.api.places import WaitingPlaces
from service.jobs.admission import Admission
from service.jobs.records import JobRecord, dumps
from service.jobs.store import JobStore
from service.jobs.webhooks import WebhookSender
from service.runtime.settings import Settings
from solvers import InvalidInput, Problem

NO_SUCH_JOB = "There is no such job. It may have been deleted, or have expired."


@dataclass
class Context:
    settings: Settings
    store: JobStore
    admission: Admission
    webhooks: WebhookSender
    waiting_places: WaitingPlaces
    large_parse: threading.Lock = field(default_factory=threading.Lock)
    stopping: bool = False

    @classmethod
    def of(cls, settings: Settings) -> Context:
        store, places = JobStore.of(settings), WaitingPlaces(settings.max_waiting, shared=len(settings.api_keys) > 1)
        return cls(settings, store, Admission(store, settings), WebhookSender(store, settings), places)


def context() -> Context:
    return current_app.extensions["tourflow"]


def query() -> dict[str, str]:
    """The query parameters. One that is repeated is refused."""
    for name, texts in request.args.lists():
        if len(texts) > 1:
            raise InvalidInput(f"{name[:200]} is given more than once.", parameter=name[:200])
    return request.args.to_dict()


def own_job(job_id: str, *, bulky: bool = True) -> JobRecord:
    """The caller's job. Another key's is as unknown as one that never existed."""
    record = context().store.get(job_id, g.owner, bulky=bulky)
    if record is None:
        raise NotFound(NO_SUCH_JOB)
    g.job = record.id
    return record


def own_instance(job_id: str) -> Problem[Any]:
    problem = context().store.instance(own_job(job_id, bulky=False).id)
    if problem is None:
        raise NotFound(NO_SUCH_JOB)
    return problem


def json_response(body: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(dumps(body) + b"\n", status, headers, mimetype="application/json")
