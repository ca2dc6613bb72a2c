"""`POST /vroom`, which answers as vroom-express does."""

from __future__ import annotations

import time
from dataclasses import replace
from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from werkzeug.exceptions import InternalServerError, ServiceUnavailable

from service.api import bodies
from service.api.context import context, json_response, own_job, query
from service.api.documenting import answer, document
from service.api.errors import MEDIA_TYPE
from service.api.waiting import wait_for_end
from service.intake.query import require_known
from service.intake.roads import RoadServer, RoadsUnavailable
from service.jobs.records import dumps
from solvers import Unreadable, VroomExchange, json_document, resolve_options

MAX_QUEUED_SECONDS = 300  # that the answer is held, beside the job's own time
INTERNAL_ERROR, INPUT_ERROR, ROUTING_ERROR, TOO_LARGE = 1, 2, 3, 4  # VROOM's codes

blueprint = Blueprint("vroom", __name__, url_prefix="/vroom", description="For clients of vroom-express.")


def _reply_schema(*fields: str) -> dict[str, Any]:
    return {"type": "object", "required": ["code", *fields], "properties": {"code": {"type": "integer"}}}


_EXAMPLE = {
    "vehicles": [{"id": 1, "start_index": 0, "end_index": 0}],
    "jobs": [{"id": 1, "location_index": 1, "service": 300}],
    "matrices": {"car": {"durations": [[0, 600], [540, 0]]}},
}
_REFUSALS = {401: "No valid API key.", 403: "A foreign Host, or another site's page."}
_FAILURES = _REFUSALS | {
    400: "Code 2: the request is not valid, or has a field that is not supported.",
    413: "Code 4: the request passes a limit.",
    429: "The queue or the storage is full.",
    500: "Code 3: the road server is down, or finds no route. Code 1: the job failed.",
    503: "Redis is down, or the service is too busy to hold the answer.",
}


def _documented(failures: dict[int, str]) -> dict[int, dict[str, Any]]:
    return {status: answer(text, _reply_schema("error")) for status, text in failures.items()}


@blueprint.route("", methods=["POST"], strict_slashes=False)
@document(
    blueprint,
    "solve_vroom",
    {200: answer("VROOM's reply.", _reply_schema("summary", "routes", "unassigned")), **_documented(_FAILURES)},
    (),
    requestBody={
        "required": True,
        "content": {"application/json": {"schema": {"type": "object"}, "example": _EXAMPLE}},
    },
)
def solve_vroom() -> Response:
    """Solve or check a request to VROOM, and answer as vroom-express does"""
    shared, given, roads = context(), query(), RoadServer(context().settings.osrm_url)
    with bodies.Turn(shared.large_parse, shared.settings.limits) as turn:
        uploads = bodies.read_uploads(turn, given)
        require_known(given, ())
        if len(uploads) != 1 or (body := json_document(uploads[0].data, turn.limits)) is None:
            raise Unreadable("The body must be a request to VROOM, in JSON.")
        exchange = VroomExchange(body, turn.limits, roads.joined_table)
        del body, uploads
        if not exchange.plan_mode:
            problem = replace(exchange.problem, road_seconds=roads.seconds)
            options = resolve_options(problem, exchange.options, turn.limits)
            g.job = shared.admission.submit(shared.admission.draft(problem, options, {}), g.owner, None).id
    loaded, fetched = time.monotonic(), roads.seconds
    reply = exchange.reply(None if exchange.plan_mode else _solution(g.job, options.time_limit or 0), roads.lines)
    routing = roads.seconds - fetched
    seconds = {"loading": loaded - g.began, "solving": time.monotonic() - loaded - routing, "routing": routing}
    reply["summary"]["computing_times"] = {name: round(1000 * each) for name, each in seconds.items()}
    return json_response(reply, headers={"Location": f"{request.script_root}/v1/jobs/{g.job}"} if "job" in g else None)


def _solution(job_id: str, time_limit: float) -> dict[str, Any]:
    wait_for_end(job_id, time_limit + MAX_QUEUED_SECONDS)
    record = own_job(job_id)
    if not record.ended:  # this client cannot come back for it
        context().store.delete(job_id)
        raise ServiceUnavailable("The service is stopping, or too busy to hold the answer. Try again.", retry_after=2)
    if (result := record.result()) is None or result["solution"] is None:
        raise InternalServerError(f"The job {job_id} ended as {record.state}, without routes.")
    return result["solution"]


@blueprint.route("/health")
@document(
    blueprint,
    "vroom_health",
    {
        200: {"description": "Ready."},
        500: {"description": "No worker is ready."},
        **_documented(_REFUSALS | {503: "Redis is down."}),
    },
    (),
)
def health() -> Response:
    """Whether a warm worker exists, with no body"""
    return Response(status=200 if context().store.warm_workers() else 500)


@blueprint.errorhandler(RoadsUnavailable)
def _no_roads(error: RoadsUnavailable) -> Response:
    return json_response({"code": ROUTING_ERROR, "error": str(error)}, 500)


@blueprint.after_request
def _in_vroom_form(response: Response) -> Response:
    """Any other error, with the code and the status that vroom-express would give it."""
    if response.mimetype == MEDIA_TYPE:
        response.status_code = 400 if response.status_code == 422 else response.status_code
        code = {400: INPUT_ERROR, 413: TOO_LARGE}.get(response.status_code, INTERNAL_ERROR)
        response.set_data(dumps({"code": code, "error": response.get_json()["detail"]}))
        response.mimetype = "application/json"
    return response
