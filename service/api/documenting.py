"""How a route describes itself in the OpenAPI document."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from flask_smorest import Blueprint

from service.api.errors import MEDIA_TYPE
from service.api.responses import ProblemSchema
from solvers import Parameter

_ERRORS = {
    400: "The body cannot be read.",
    401: "The service has API keys, and the request has no valid one.",
    403: "The service has no API keys, and the request has a foreign Host or comes from another site's page.",
    404: "There is no such job, or it is another key's.",
    409: "The request conflicts with an earlier one, or with the job's state.",
    413: "The input passes a limit.",
    422: "The input is not valid; `errors` names each place.",
    429: "The queue or the storage is full.",
    503: "Redis or the road server is down, Redis is full, or the service is not ready.",
}
_RETRY_AFTER = {"Retry-After": {"description": "Seconds to wait.", "schema": {"type": "integer"}}}
KEYED_ERRORS = (401, 403, 422, 503)  # any route behind the API keys can give these


def answer(description: str, schema: Any, media_type: str = "application/json", **more: Any) -> dict[str, Any]:
    content = {"schema": schema, **({"example": more.pop("example")} if "example" in more else {})}
    return {"description": description, "content": {media_type: content}, **more}


def default_in_words(default: object) -> str:
    """In a schema, it would be sent by /docs and generated clients, and clash with the same option elsewhere."""
    return f"Default: `{str(default).lower()}`."


def in_query(parameter: Parameter, name: str | None = None) -> dict[str, Any]:
    schema = parameter.json_schema()
    description = schema.pop("description")
    if (default := schema.pop("default", None)) is not None:
        description += f" {default_in_words(default)}"
    return {"name": name or parameter.name, "in": "query", "description": description, "schema": schema}


def in_header(name: str, description: str, schema: dict[str, Any]) -> dict[str, Any]:
    return {"name": name, "in": "header", "description": description, "schema": schema}


def document(
    blueprint: Blueprint,
    operation: str,
    answers: Mapping[int, dict[str, Any]],
    errors: Iterable[int],
    query: Iterable[Parameter] = (),
    parameters: Iterable[dict[str, Any]] = (),
    **more: Any,
) -> Callable[[Any], Any]:
    failures = {
        status: answer(
            _ERRORS[status], ProblemSchema, MEDIA_TYPE, **({"headers": _RETRY_AFTER} if status in (429, 503) else {})
        )
        for status in errors
    }
    responses = {str(status): each for status, each in sorted({**answers, **failures}.items())}
    return blueprint.doc(
        operationId=operation, responses=responses, parameters=[*map(in_query, query), *parameters], **more
    )
