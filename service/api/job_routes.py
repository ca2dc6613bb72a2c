"""`/v1/jobs`: reading, following, stopping and forgetting jobs."""

from __future__ import annotations

from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from werkzeug.exceptions import Conflict

from service.api.context import context, json_response, own_instance, own_job, query
from service.api.documenting import KEYED_ERRORS, answer, document, in_header
from service.api.responses import JobListSchema, JobSchema
from service.api.waiting import WAIT, event_stream, wait_for_end
from service.intake.fields import component
from service.intake.query import read_query, typed
from service.intake.roads import with_lines
from service.jobs.listing import Filter, owners_page
from service.jobs.records import JOBS_ON_A_PAGE, LISTED_FIELDS, SOLUTION_FIELDS, STATES
from solvers import KINDS, Parameter, download_formats, find_download, render_solution

CANCEL_WAIT_SECONDS = 2.0
_DOWNLOADS = download_formats()
_FORMATS_BY_TYPE = " ".join(f"For {name}: {', '.join(kind.downloads)}." for name, kind in KINDS.items())
_INSTANCES = [component(kind.instance_schema["title"]) for kind in KINDS.values()]
_JOB_ERRORS = (*KEYED_ERRORS, 404)
CURSOR = Parameter("cursor", "string", None, "`next` from the page before.")
_LISTING = (
    Parameter("limit", "integer", 50, "Jobs on a page.", 1, JOBS_ON_A_PAGE),
    CURSOR,
    Parameter("state", "string", None, "Only jobs in this state.", choices=STATES),
    Parameter("label", "string", None, "Only jobs with exactly this label."),
    Parameter("search", "string", None, "Only jobs whose label holds this text, in any letter case."),
    Parameter("type", "string", None, "Only jobs of this problem type.", choices=tuple(KINDS)),
    Parameter("include", "string", None, "Add what lists leave out.", choices=("solution",)),
)
READING = (WAIT, Parameter("solution", "boolean", True, "Whether to include solutions, which can be large."))
_FORMAT = Parameter("format", "string", "csv", _FORMATS_BY_TYPE, choices=tuple(_DOWNLOADS))
_BOM = Parameter("bom", "boolean", False, "Begin CSV with a byte-order mark, so that Excel shows its accents.")
_LAST_EVENT = Parameter("Last-Event-ID", "integer", 0, "Resume after this event.", 0)


def id_in_path(name: str) -> list[dict[str, Any]]:
    description = "The `id` from a submission."
    return [{"name": name, "in": "path", "required": True, "description": description, "schema": {"type": "string"}}]


def cursor_of(asked: dict[str, Any]) -> int | None:
    return None if asked["cursor"] is None else typed(Parameter("cursor", "integer", None, "", 0), asked["cursor"])


_ID = id_in_path("job_id")

blueprint = Blueprint("jobs", __name__, url_prefix="/v1/jobs", description="Follow a job and fetch its answer.")


@blueprint.route("")
@document(blueprint, "list_jobs", {200: answer("A page of jobs.", JobListSchema)}, KEYED_ERRORS, _LISTING)
def list_jobs() -> Response:
    """List jobs, newest first, without traces, and without solutions unless they are asked for"""
    asked = read_query(query(), _LISTING)
    wanted = Filter(asked["state"], asked["label"], asked["search"], asked["type"])
    names = (*LISTED_FIELDS, *SOLUTION_FIELDS) if asked["include"] else LISTED_FIELDS
    records, cursor = owners_page(context().store, g.owner, wanted, cursor_of(asked), asked["limit"], names)
    return json_response({"jobs": [each.to_json() for each in records], "next": cursor and str(cursor)})


@blueprint.route("/<job_id>", parameters=_ID)
@document(blueprint, "get_job", {200: answer("The job.", JobSchema)}, _JOB_ERRORS, READING)
def get_job(job_id: str) -> Response:
    """Get a job; while it runs, its result is the best so far"""
    asked = read_query(query(), READING)
    if asked["wait"] and not own_job(job_id, bulky=False).ended:
        wait_for_end(job_id, asked["wait"])
    return json_response(own_job(job_id, bulky=asked["solution"]).to_json())


@blueprint.route("/<job_id>", methods=["DELETE"], parameters=_ID)
@document(blueprint, "delete_job", {204: {"description": "The job is gone."}}, _JOB_ERRORS)
def delete_job(job_id: str) -> Response:
    """Stop a job and forget it"""
    read_query(query(), ())
    context().store.delete(own_job(job_id, bulky=False).id)
    return Response(status=204)


@blueprint.route("/<job_id>/cancel", methods=["POST"], parameters=_ID)
@document(
    blueprint,
    "cancel_job",
    {200: answer("The job. One that had ended is unchanged.", JobSchema)},
    _JOB_ERRORS,
    READING,
)
def cancel_job(job_id: str) -> Response:
    """Stop a job and keep its best answer"""
    asked = read_query(query(), READING)
    context().store.cancel(own_job(job_id, bulky=False).id)
    wait_for_end(job_id, CANCEL_WAIT_SECONDS if asked["wait"] is None else asked["wait"])
    return json_response(own_job(job_id, bulky=asked["solution"]).to_json())


@blueprint.route("/<job_id>/events", parameters=_ID)
@document(
    blueprint,
    "follow_job",
    {
        200: answer(
            "`state` events, and `improvement` events that hold the job's `progress`. The stream ends with the job.",
            {"type": "string"},
            "text/event-stream",
            example='id: 2\nevent: state\ndata: {"state":"running","attempts":1}\n\n',
        ),
        204: {"description": "The job has ended, and the client has had every event."},
    },
    _JOB_ERRORS,
    parameters=[in_header(_LAST_EVENT.name, _LAST_EVENT.description, {"type": "integer", "minimum": 0})],
)
def follow_job(job_id: str) -> Response:
    """Follow a job as server-sent events"""
    read_query(query(), ())
    after = typed(_LAST_EVENT, request.headers.get(_LAST_EVENT.name) or "0")
    return event_stream(own_job(job_id, bulky=False).id, after)


@blueprint.route("/<job_id>/instance", parameters=_ID)
@document(blueprint, "get_instance", {200: answer("The instance.", {"anyOf": _INSTANCES})}, _JOB_ERRORS)
def get_instance(job_id: str) -> Response:
    """Get a job's instance, as JSON that can be posted again"""
    read_query(query(), ())
    return json_response(own_instance(job_id).to_json())


@blueprint.route("/<job_id>/solution", parameters=_ID)
@document(
    blueprint,
    "download_solution",
    {
        200: {
            "description": "The best solution so far.",
            "content": {
                each.media_type.partition(";")[0]: {
                    "schema": {"type": "object" if "json" in each.media_type else "string"}
                }
                for each in _DOWNLOADS.values()
            },
        }
    },
    (*_JOB_ERRORS, 409),
    [_FORMAT, _BOM],
)
def download_solution(job_id: str) -> Response:
    """Download a job's solution as a file"""
    asked, record = read_query(query(), [_FORMAT, _BOM]), own_job(job_id)
    result = record.result()
    if result is None or result["solution"] is None:
        raise Conflict(f"The job has no solution: it is {result['status'] if result else record.state}.")
    problem = own_instance(job_id)
    if find_download(problem, asked["format"]).has_lines:
        result = with_lines(problem, result, context().settings.osrm_url)
    name = f"{record.kind}-{record.id[:8]}.{asked['format']}"
    return Response(
        render_solution(problem, result, asked["format"], bom=asked["bom"]),
        content_type=_DOWNLOADS[asked["format"]].media_type,
        headers={"Content-Disposition": f'attachment; filename="{name}"'},
    )
