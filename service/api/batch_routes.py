"""`/v1/batches`: many jobs in one request, accepted, followed, stopped and forgotten as a whole."""

from __future__ import annotations

from contextlib import suppress
from functools import cache
from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from redis import RedisError
from werkzeug.exceptions import NotFound

from service.api import bodies
from service.api.context import context, json_response, query
from service.api.documenting import KEYED_ERRORS, answer, document
from service.api.job_routes import CANCEL_WAIT_SECONDS, CURSOR, READING, cursor_of, id_in_path
from service.api.responses import BatchSchema
from service.api.submit_routes import IDEMPOTENCY_KEY, LOCATION, idempotency, job_finder
from service.api.waiting import wait_for_end
from service.intake.batches import Batch, faults_of_member, read_batch, read_member
from service.intake.query import read_query
from service.intake.roads import on_roads
from service.intake.schemas import BatchRequest
from service.jobs.admission import Draft
from service.jobs.listing import batch_page
from service.jobs.records import ALL_FIELDS, BRIEF_FIELDS, JOBS_ON_A_PAGE, BatchRecord
from solvers import KINDS, Parameter, TooLarge

STORED_PER_BODY_BYTE = 4  # what a batch may come to, as a multiple of the limit on a body
_PAGING = (*READING, CURSOR, Parameter("limit", "integer", JOBS_ON_A_PAGE, "Jobs on a page.", 1, JOBS_ON_A_PAGE))
_ERRORS = (*KEYED_ERRORS, 404)
_ID = id_in_path("batch_id")
_EXAMPLE = {"jobs": [{"type": name, **kind.example} for name, kind in KINDS.items()], "options": {"time_limit": 1}}

blueprint = Blueprint("batches", __name__, url_prefix="/v1/batches", description="Many jobs in one request.")


def _own_batch(batch_id: str) -> BatchRecord:
    record = context().store.batch(batch_id, g.owner)
    if record is None:
        raise NotFound("There is no such batch. It may have been deleted, or have expired.")
    g.job = record.id
    return record


def _page(batch_id: str, asked: dict[str, Any]) -> dict[str, Any]:
    """The batch is read before its jobs, so that one that has ended never shows a job that has not."""
    record, names = _own_batch(batch_id), ALL_FIELDS if asked["solution"] else BRIEF_FIELDS
    return record.to_json(*batch_page(context().store, g.owner, batch_id, cursor_of(asked) or 0, asked["limit"], names))


def _drafts(batch: Batch, turn: bodies.Turn) -> list[Draft]:
    shared = context()
    settings, most = shared.settings, shared.admission.most_queued(g.owner)
    if len(batch.requests) > most:
        raise TooLarge(f"The queue takes {most:,} of your jobs, and this batch has {len(batch.requests):,}.", "/jobs")
    drafts, size, room = [], 0, STORED_PER_BODY_BYTE * settings.limits.body_bytes
    find_job = cache(job_finder(turn))
    for place, each in enumerate(batch.requests):
        with faults_of_member(place):
            job = read_member(each, batch, turn.limits, find_job, settings.webhook_hosts)
            job = on_roads(job, settings.osrm_url, turn.limits)
            drafts.append(shared.admission.draft(job.problem, job.options, job.annotations))
            if (size := size + drafts[-1].bytes) > room:
                raise TooLarge(f"A batch may take {room:,} bytes to store, and this job passes that. Split the batch.")
        turn.take_for(size)
    return drafts


def _accept(given: dict[str, str]) -> BatchRecord:
    shared = context()
    with bodies.Turn(shared.large_parse, shared.settings.limits) as turn:
        uploads = bodies.read_uploads(turn, given)
        batch = read_batch(uploads, turn.limits, shared.settings.webhook_hosts)
        key = idempotency("batch", uploads, {})
        return shared.admission.submit_batch(_drafts(batch, turn), batch.annotations, g.owner, key)


@blueprint.route("", methods=["POST"])
@document(
    blueprint,
    "submit_batch",
    {
        200: answer("The batch, which ended within `wait`.", BatchSchema, **LOCATION),
        202: answer("The batch.", BatchSchema, **LOCATION),
    },
    (*_ERRORS, 400, 409, 413, 429),
    _PAGING,
    [IDEMPOTENCY_KEY],
    requestBody={"required": True, "content": {"application/json": {"schema": BatchRequest, "example": _EXAMPLE}}},
)
def submit_batch() -> Response:
    """Solve many instances of any types: all are accepted, or none"""
    asked = read_query(query(), _PAGING)
    cursor = cursor_of(asked) or 0
    record = _accept({})
    body = record.to_json([], cursor)
    with suppress(RedisError, NotFound):  # the batch is accepted, and the caller must learn its id
        wait_for_end(record.id, asked["wait"])
        body = _page(record.id, asked)
    status = 200 if asked["wait"] is not None and body["finished_at"] else 202
    return json_response(body, status, {"Location": f"{request.script_root}/v1/batches/{record.id}"})


@blueprint.route("/<batch_id>", parameters=_ID)
@document(blueprint, "get_batch", {200: answer("The batch.", BatchSchema)}, _ERRORS, _PAGING)
def get_batch(batch_id: str) -> Response:
    """Get a batch, with its jobs in the order given"""
    asked = read_query(query(), _PAGING)
    wait_for_end(_own_batch(batch_id).id, asked["wait"])
    return json_response(_page(batch_id, asked))


@blueprint.route("/<batch_id>/cancel", methods=["POST"], parameters=_ID)
@document(blueprint, "cancel_batch", {200: answer("The batch.", BatchSchema)}, _ERRORS, _PAGING)
def cancel_batch(batch_id: str) -> Response:
    """Stop a batch's jobs and keep their best answers"""
    asked = read_query(query(), _PAGING)
    context().store.cancel(_own_batch(batch_id).id)
    wait_for_end(batch_id, CANCEL_WAIT_SECONDS if asked["wait"] is None else asked["wait"])
    return json_response(_page(batch_id, asked))


@blueprint.route("/<batch_id>", methods=["DELETE"], parameters=_ID)
@document(blueprint, "delete_batch", {204: {"description": "The batch and its jobs are gone."}}, _ERRORS)
def delete_batch(batch_id: str) -> Response:
    """Stop a batch's jobs and forget them"""
    read_query(query(), ())
    context().store.delete(_own_batch(batch_id).id)
    return Response(status=204)
