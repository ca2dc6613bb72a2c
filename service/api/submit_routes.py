"""`POST /v1/{type}` and `POST /v1/{type}/check`."""

from __future__ import annotations

import hashlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from contextvars import copy_context
from typing import Any

from flask import Response, g, request
from flask_smorest import Blueprint
from redis import RedisError
from werkzeug.exceptions import NotFound

from service.api import bodies
from service.api.context import context, json_response, own_instance, own_job, query
from service.api.documenting import KEYED_ERRORS, answer, document, in_header, in_query
from service.api.responses import CheckReportSchema, JobSchema
from service.api.waiting import WAIT, wait_for_end
from service.intake.annotations import METADATA
from service.intake.fields import component
from service.intake.query import typed
from service.intake.roads import on_roads
from service.intake.schemas import ENVELOPES, FROM_JOB
from service.intake.submission import PLAIN_OPTIONS, JobFinder, Submission, read_submission
from service.jobs.admission import Idempotency
from service.jobs.records import JobRecord
from solvers import KINDS, InvalidInput, Problem, Upload, file_parameters, shown

_HASHING = ThreadPoolExecutor(thread_name_prefix="hashing")
MAX_IDEMPOTENCY_KEY_LENGTH = 255
IDEMPOTENCY_KEY = in_header(
    "Idempotency-Key",
    "A repeat with this key returns the same job or batch.",
    {"type": "string", "minLength": 1, "maxLength": MAX_IDEMPOTENCY_KEY_LENGTH},
)
LOCATION: dict[str, Any] = {"headers": {"Location": {"description": "Its path.", "schema": {"type": "string"}}}}
_FILE = {"type": "string", "format": "binary"}

blueprint = Blueprint("submit", __name__, url_prefix="/v1", description="Post an instance, as JSON or as a file.")


def job_finder(turn: bodies.Turn) -> JobFinder:
    def find(job_id: str, with_solution: bool) -> tuple[Problem[Any], dict[str, Any] | None]:
        if context().store.is_large(job_id):
            turn.take()
        try:
            result = own_job(job_id).result() if with_solution else None
            return own_instance(job_id), result and result["solution"]
        except NotFound:
            raise NotFound(f"instance_from: there is no job {shown(job_id)}. It may be deleted or expired.") from None

    return find


def _read(
    kind: str | None, uploads: list[Upload], given: dict[str, str], turn: bodies.Turn, *, checking: bool
) -> Submission:
    settings = context().settings
    own = {name: text for name, text in given.items() if checking or name != WAIT.name}
    submission = read_submission(
        kind,
        uploads,
        own,
        turn.limits,
        checking=checking,
        find_job=job_finder(turn),
        webhook_hosts=settings.webhook_hosts,
    )
    if not checking or submission.solution is not None:
        submission = on_roads(submission, settings.osrm_url, turn.limits)
    return submission


def idempotency(kind: str, uploads: list[Upload], given: dict[str, str]) -> Idempotency | None:
    """The caller's key, and a digest of what was asked. Multipart boundaries and `wait` do not count."""
    key = request.headers.get("Idempotency-Key")
    if key is None:
        return None
    if not 0 < len(key) <= MAX_IDEMPOTENCY_KEY_LENGTH:
        raise InvalidInput(f"A key has 1 to {MAX_IDEMPOTENCY_KEY_LENGTH} characters.", parameter="Idempotency-Key")
    asked = sorted(item for item in given.items() if item[0] != WAIT.name)
    contents = [(each.field, hashlib.sha256(each.data).hexdigest()) for each in uploads]
    return key, hashlib.sha256(ascii([kind, asked, contents]).encode()).hexdigest()


def _accept(kind: str, given: dict[str, str]) -> tuple[JobRecord, float | None]:
    """The job, and how long to wait for it. The instance is not held while waiting."""
    shared = context()
    with bodies.Turn(shared.large_parse, shared.settings.limits) as turn:
        uploads = bodies.read_uploads(turn, given)
        key = _HASHING.submit(copy_context().run, idempotency, kind, uploads, given)  # takes as long as reading arrays
        submission = _read(kind, uploads, given, turn, checking=False)
        wait = typed(WAIT, given[WAIT.name]) if WAIT.name in given else None
        draft = shared.admission.draft(submission.problem, submission.options, submission.annotations)
        return shared.admission.submit(draft, g.owner, key.result()), wait


def _submit(kind: str) -> Response:
    record, wait = _accept(kind, query())
    g.job = record.id
    if wait is not None:
        with suppress(RedisError, NotFound):  # the job is accepted, and the caller must learn its id
            wait_for_end(record.id, wait)
            record = own_job(record.id)
    status = 200 if wait is not None and record.ended else 202
    return json_response(record.to_json(), status, {"Location": f"{request.script_root}/v1/jobs/{record.id}"})


def _check(kind: str | None) -> Response:
    with bodies.Turn(context().large_parse, context().settings.limits) as turn:
        given = query()
        submission = _read(kind, bodies.read_uploads(turn, given), given, turn, checking=True)
    problem = submission.problem
    report: dict[str, Any] = {
        "valid": True,
        "type": problem.kind,
        "sizes": problem.sizes(),
        "warnings": problem.warnings,
    }
    if submission.solution is not None:
        verdict = problem.audit(problem.read_solution(submission.solution, "/solution"))
        report |= verdict.to_json()
    return json_response(report)


def _body(kinds: list[str], *, checking: bool) -> dict[str, Any]:
    names = [component(schemas[kind, checking].__name__) for kind in kinds for schemas in (ENVELOPES, FROM_JOB)]
    first = KINDS[kinds[0]]
    example = first.example | ({"solution": first.example_solution} if checking else {"options": {"time_limit": 1}})
    form = dict.fromkeys(("file", "initial_solution", *(["solution"] if checking else [])), _FILE)
    form["options"] = {"type": "string", "description": "The options, as JSON."}
    return {
        "required": True,
        "description": "JSON, or a file: raw or multipart, gzipped or plain. The content decides, not its type.",
        "content": {
            "application/json": {"schema": {"anyOf": names}, "example": example},
            "application/octet-stream": {"schema": _FILE},
            "multipart/form-data": {"schema": {"type": "object", "properties": form, "required": ["file"]}},
        },
    }


def _query_parameters(kind: str | None) -> list[dict[str, Any]]:
    methods_own = {
        "name": "parameters",
        "in": "query",
        "description": "The method's parameters as JSON, or one at a time as `parameters.NAME=VALUE`.",
        "schema": {"type": "string"},
    }
    metadata = {"name": "metadata", "in": "query", "description": METADATA, "schema": {"type": "string"}}
    return [*map(in_query, PLAIN_OPTIONS), methods_own, metadata, *map(in_query, file_parameters(kind))]


def _add_submit_route(kind: str) -> None:
    @blueprint.route(f"/{kind}", methods=["POST"], endpoint=f"submit_{kind}")
    @document(
        blueprint,
        f"submit_{kind}",
        {
            200: answer("The job, which ended within `wait`.", JobSchema, **LOCATION),
            202: answer("The job.", JobSchema, **LOCATION),
        },
        (*KEYED_ERRORS, 400, 404, 409, 413, 429),
        [WAIT],
        [*_query_parameters(kind), IDEMPOTENCY_KEY],
        summary=f"Solve {KINDS[kind].noun}",
        requestBody=_body([kind], checking=False),
    )
    def submit() -> Response:
        return _submit(kind)


def _add_check_route(kind: str | None) -> None:
    @blueprint.route(f"/{kind}/check" if kind else "/check", methods=["POST"], endpoint=f"check_{kind or 'any'}")
    @document(
        blueprint,
        f"check_{kind or 'any'}",
        {200: answer("The instance is valid. With a solution, the verdict on it.", CheckReportSchema)},
        (*KEYED_ERRORS, 400, 404, 413),
        parameters=_query_parameters(kind),
        summary=f"Validate {KINDS[kind].noun if kind else 'an instance of any type'}, and score a solution",
        requestBody=_body([kind] if kind else list(KINDS), checking=True),
    )
    def check() -> Response:
        return _check(kind)


for _kind in KINDS:
    _add_submit_route(_kind)
    _add_check_route(_kind)
_add_check_route(None)
