"""`/openapi.json`, built from the schemas, and `/docs`, which browses it with nothing from other hosts."""

from __future__ import annotations

import functools
from collections.abc import Iterator
from importlib.resources import files
from typing import Any

import orjson
from flask import Blueprint, Flask, Response, request, send_from_directory
from flask_smorest import Api

from service import __version__
from service.api.context import json_response
from service.api.documenting import default_in_words
from service.intake.fields import component
from service.intake.schemas import ENVELOPES, FROM_JOB, OPTIONS
from service.jobs.records import dumps
from solvers import KINDS, Kind, schema

_SWAGGER_UI = str(files("flask_swagger_ui") / "dist")
_POLICY = "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Tourflow API</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="docs/swagger-ui.css">
<div id="browser"></div>
<script src="docs/swagger-ui-bundle.js"></script>
<script src="docs/start.js"></script>
</html>
"""
_START = 'SwaggerUIBundle({url: "openapi.json", dom_id: "#browser", validatorUrl: null, tryItOutEnabled: true});'
_INTRODUCTION = (
    "Post an optimisation problem, and get a checked answer with a proven gap. "
    "Set `wait` to have the answer in the same call. Clients must tolerate new response fields."
)


def _declared_schema(converter: Any, field: Any, ret: dict[str, Any]) -> dict[str, Any]:
    declared = field.metadata.get("json_schema", {})
    return dict(schema.nullable(declared) if field.allow_none and "type" in declared else declared)


def create_api(app: Flask) -> Api:
    """The object on which documented blueprints are registered."""
    app.config.update(API_TITLE="Tourflow", API_VERSION=__version__, OPENAPI_VERSION="3.1.0")
    app.config["API_SPEC_OPTIONS"] = {"info": {"description": _INTRODUCTION}, "security": [{}, {"key": []}]}
    api = Api(app)
    api.DEFAULT_ERROR_RESPONSE_NAME = None
    api.ma_plugin.converter.add_attribute_function(_declared_schema)
    key = {"type": "http", "scheme": "bearer", "description": "Needed when the service has `TOURFLOW_API_KEYS`."}
    api.spec.components.security_scheme("key", key)
    for kind in KINDS.values():
        _add_schemas(api, kind)
    _add_job_options(api)
    app.register_blueprint(_routes(api))
    return api


def _add_schemas(api: Api, kind: Kind) -> None:
    components = api.spec.components

    def named(part: Any) -> Any:
        """Add each schema with a title to the components, and refer to it there."""
        if isinstance(part, list):
            return list(map(named, part))
        if not isinstance(part, dict):
            return part
        inner = {key: named(value) for key, value in part.items()}
        if not isinstance(title := inner.get("title"), str):
            return inner
        if title not in components.schemas:
            components.schema(title, inner)
        return component(title)

    named([kind.instance_schema, kind.solution_schema])
    components.schema(OPTIONS[kind.name].__name__, schema=OPTIONS[kind.name])
    for checking in (False, True):
        envelope, from_job = ENVELOPES[kind.name, checking], FROM_JOB[kind.name, checking]
        beside = api.ma_plugin.converter.schema2jsonschema(envelope())["properties"]
        named(
            {
                **kind.instance_schema,
                "title": envelope.__name__,
                "properties": kind.instance_schema["properties"] | beside,
            }
        )
        components.schema(from_job.__name__, schema=from_job)


def _add_job_options(api: Api) -> None:
    """One schema for the options of any job. A generated client could not tell those of the types apart."""
    first = next(iter(OPTIONS.values())).__name__
    properties = dict(api.spec.components.schemas[first]["properties"])
    solutions = [component(kind.solution_schema["title"]) for kind in KINDS.values()]
    general = {"method": schema.TEXT, "parameters": {"type": "object"}}
    for name, shape in {**general, "initial_solution": {"anyOf": [*solutions, {"type": "null"}]}}.items():
        properties[name] = {**shape, "description": properties[name]["description"]}
    api.spec.components.schema("JobOptions", {"type": "object", "properties": properties})


def _for_generators(document: dict[str, Any]) -> dict[str, Any]:
    """The document as generated clients need it: no defaults, no unused schemas, and responses open to new fields."""
    document = orjson.loads(dumps(document))  # a copy in which no two places share an object
    schemas, paths = document["components"]["schemas"], document["paths"]
    for part in _reached(paths, schemas):
        if not isinstance(part.get("default", {}), dict):  # else it is a field of that name
            part["description"] = f"{part.get('description', '')} {default_in_words(part.pop('default'))}"
    for part in _reached([each["responses"] for each in _reached(paths, {}) if "operationId" in each], schemas):
        if part.get("additionalProperties") is False:
            del part["additionalProperties"]
    used = {part["$ref"].rpartition("/")[2] for part in _reached(paths, schemas) if "$ref" in part}
    document["components"] = {
        "schemas": {name: each for name, each in schemas.items() if name in used},
        "securitySchemes": document["components"]["securitySchemes"],
    }
    return document


def _reached(start: Any, schemas: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """Every object but examples within `start`, and within the `schemas` that it refers to, directly or not."""
    waiting, unvisited = [start], dict(schemas)
    while waiting:
        part = waiting.pop()
        if isinstance(part, list):
            waiting += part
        elif isinstance(part, dict):
            yield part
            waiting += [value for key, value in part.items() if key != "example"]
            waiting.append(unvisited.pop(part.get("$ref", "").rpartition("/")[2], None))


def _routes(api: Api) -> Blueprint:
    blueprint = Blueprint("description", __name__)
    document = functools.cache(lambda: _for_generators(api.spec.to_dict()))

    @blueprint.get("/openapi.json")
    def specification() -> Response:
        return json_response(document() | {"servers": [{"url": request.script_root or "/"}]})

    @blueprint.get("/docs")
    def browser() -> Response:
        return Response(_PAGE, mimetype="text/html", headers={"Content-Security-Policy": _POLICY})

    @blueprint.get("/docs/start.js")
    def start() -> Response:
        return Response(_START, mimetype="text/javascript")

    @blueprint.get("/docs/<any('swagger-ui.css', 'swagger-ui-bundle.js'):name>")
    def asset(name: str) -> Response:
        return send_from_directory(_SWAGGER_UI, name)

    return blueprint
