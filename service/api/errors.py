"""Every error as `application/problem+json` (RFC 9457)."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from http import HTTPStatus

from flask import Flask, Response
from redis import RedisError
from werkzeug.exceptions import HTTPException

from service.api.context import json_response
from service.intake.roads import RoadsUnavailable
from service.jobs.admission import Refused
from service.jobs.records import UnknownFormat
from service.runtime.logs import log
from solvers import Fault, InvalidInput, TooLarge, Unreadable

MEDIA_TYPE = "application/problem+json"
_REFUSALS = {
    "conflict": (409, "This Idempotency-Key was used for a different request.", None),
    "queue_full": (429, "The queue has no room for this.", 5),
    "quota_used": (429, "This would give the API key more queued jobs than it may have.", 5),
    "storage_full": (429, "The service stores as many bytes as it may. Delete jobs, or wait for some to expire.", 60),
}


def problem(status: int, detail: str, retry_after: int | None = None, faults: Sequence[Fault] = ()) -> Response:
    body = {"type": "about:blank", "title": HTTPStatus(status).phrase, "status": status, "detail": _encodable(detail)}
    errors = [{key: _encodable(value) for key, value in fault.to_json().items()} for fault in faults]
    response = json_response(body | ({"errors": errors} if errors else {}), status)
    response.mimetype = MEDIA_TYPE
    if retry_after is not None:
        response.headers["Retry-After"] = str(retry_after)
    return response


def _encodable(value: object) -> object:
    return value.encode(errors="replace").decode() if isinstance(value, str) else value


def register(app: Flask) -> None:
    @app.errorhandler(InvalidInput)
    def invalid(error: InvalidInput) -> Response:
        status = 413 if isinstance(error, TooLarge) else 400 if isinstance(error, Unreadable) else 422
        return problem(status, str(error), faults=error.faults)

    @app.errorhandler(Refused)
    def refused(error: Refused) -> Response:
        return problem(*_REFUSALS[error.reason])

    @app.errorhandler(RedisError)
    def unavailable(error: RedisError) -> Response:
        log("redis_unavailable", logging.WARNING, reason=str(error).rpartition("caused error: ")[2][:200])
        return problem(503, "The job store is down, full or unable to write. Try again shortly.", 2)

    @app.errorhandler(RoadsUnavailable)
    def no_roads(error: RoadsUnavailable) -> Response:
        return problem(503, str(error), 10)

    @app.errorhandler(UnknownFormat)
    def too_new(error: UnknownFormat) -> Response:
        return problem(503, str(error), 30)

    @app.errorhandler(MemoryError)
    def out_of_memory(error: MemoryError) -> Response:
        return problem(503, "The service has too little memory for this request just now.", 30)

    @app.errorhandler(HTTPException)
    def http(error: HTTPException) -> Response:
        response = problem(error.code or 500, error.description or "")
        response.headers.extend((name, value) for name, value in error.get_headers() if name != "Content-Type")
        return response

    @app.errorhandler(Exception)
    def unexpected(error: Exception) -> Response:
        log("request_error", logging.ERROR, error=error)
        return problem(500, "Tourflow failed on this request. That is a fault of ours; the log has the details.")
