"""Clients that wait for a job: long polls and server-sent events."""

from __future__ import annotations

import selectors
import socket
import time
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

from flask import Response, g, request
from redis import RedisError
from werkzeug.exceptions import ServiceUnavailable

from service.api.context import Context, context
from service.jobs.records import FINAL_STATES
from solvers import Parameter

WAIT = Parameter("wait", "number", None, "Hold the answer up to this many seconds, until the job ends.", 0, 60)
LOOK_SECONDS = 1.0  # between looks at whether the job or the client is gone, or the service is stopping


def wait_for_end(job_id: str, seconds: float | None) -> None:
    """Return when the job or batch ends or the time is up; at once if too many clients are waiting already."""
    shared = context()
    if not seconds or not shared.waiting_places.take(g.owner):
        return
    try:
        deadline = time.monotonic() + seconds
        while not shared.stopping and (left := deadline - time.monotonic()) > 0:
            state, latest = shared.store.position(job_id)
            if state is None or state in FINAL_STATES:
                return
            shared.store.events(job_id, latest, block=min(left, LOOK_SECONDS))
            if _has_left(request.environ["gunicorn.socket"]):
                return
    finally:
        shared.waiting_places.release(g.owner)


def _has_left(client: socket.socket) -> bool:
    with selectors.PollSelector() as selector:
        selector.register(client, selectors.EVENT_READ)
        try:
            return bool(selector.select(0)) and not client.recv(1, socket.MSG_PEEK)
        except OSError:
            return True


def event_stream(job_id: str, after: int) -> Response:
    shared = context()
    state, latest = shared.store.position(job_id)
    if state in FINAL_STATES and after >= latest:
        return Response(status=204)  # the one answer that stops a browser's EventSource from reconnecting
    if not shared.waiting_places.take(g.owner):
        raise ServiceUnavailable("Too many clients are waiting. Poll the job, or try again.", retry_after=2)
    headers = {"X-Accel-Buffering": "no"}
    events = _events(shared, job_id, min(after, latest), request.environ["gunicorn.socket"])
    response = Response(events, mimetype="text/event-stream", headers=headers)
    response.call_on_close(partial(shared.waiting_places.release, g.owner))
    return response


def _events(shared: Context, job_id: str, after: int, client: socket.socket) -> Iterator[bytes]:
    yield b"retry: 1000\n\n"
    with suppress(RedisError):  # the client resumes from its last id
        while not (shared.stopping or _has_left(client)):
            state, latest = shared.store.position(job_id)
            if state is None or (state in FINAL_STATES and after >= latest):
                return
            events = shared.store.events(job_id, after, block=LOOK_SECONDS)
            after = events[-1].number if events else after
            lines = (
                b"id: %d\nevent: %s\ndata: %s\n\n" % (each.number, each.name.encode(), each.data) for each in events
            )
            yield b"".join(lines) or b": waiting\n\n"  # keeps proxies from closing a quiet stream
