"""What a JSON body may hold beside an instance: options, a solution to score, or the job whose instance to use."""

from __future__ import annotations

from typing import Any

from marshmallow import fields

from service.intake.annotations import annotation_fields
from service.intake.fields import Checked, Strict, component, declared, described
from solvers import KINDS, METHODS, SCALAR_OPTIONS, InvalidInput, Kind, methods_for, schema, shown


def _parameters_schema(kind: str) -> schema.Schema:
    choices = [
        {
            "title": name,
            "type": "object",
            "additionalProperties": False,
            "properties": {
                each.name: schema.nullable(each.json_schema()) if each.default is None else each.json_schema()
                for each in METHODS[name].parameters
                if each.applies_to(kind)
            },
        }
        for name in methods_for(kind)
    ]
    return {"anyOf": choices}


def _options_schema(kind: Kind) -> type[Strict]:
    members: dict[str, Any] = {each.name: declared(each) for each in SCALAR_OPTIONS}
    members["method"].metadata["json_schema"]["enum"] = methods_for(kind.name)
    members["parameters"] = described("The method's own; `/v1/methods` lists them.", _parameters_schema(kind.name))
    start = schema.nullable(component(kind.solution_schema["title"]))
    members["initial_solution"] = described("A solution to start from.", start, allow_none=True)
    return type(f"{kind.name.title()}Options", (Strict,), members | annotation_fields())


OPTIONS = {name: _options_schema(kind) for name, kind in KINDS.items()}


def _envelope(kind: Kind, checking: bool) -> type[Strict]:
    members: dict[str, Any] = {"options": fields.Nested(OPTIONS[kind.name], allow_none=True)}
    if checking:
        members["solution"] = described("A solution to score.", {"allOf": [component(kind.solution_schema["title"])]})
    return type(kind.name.title() + ("Check" if checking else "Request"), (Strict,), members)


def _from_job(envelope: type[Strict]) -> type[Strict]:
    earlier = fields.String(required=True, metadata={"description": "The id of a job whose instance to use again."})
    changes = described(
        "Merged into a copy of that instance, which is then solved from that job's answer. "
        "It has the instance's fields, each only as far as it changes.",
        {"type": "object"},
        allow_none=True,
    )
    return type(f"{envelope.__name__}FromJob", (envelope,), {"instance_from": earlier, "changes": changes})


# By problem type, and by whether the route is a check: the fields beside an instance, and a whole body without one.
ENVELOPES = {(name, checking): _envelope(kind, checking) for name, kind in KINDS.items() for checking in (False, True)}
FROM_JOB = {key: _from_job(envelope) for key, envelope in ENVELOPES.items()}


def _requests(value: Any) -> list[Any]:
    if not (isinstance(value, list) and value):
        raise InvalidInput(f"Expected a list of one request or more; found {'none' if value == [] else shown(value)}.")
    return value


_MEMBER = {
    "type": "object",
    "description": "A body of `POST /v1/{type}`, with its `type`.",
    "properties": {"type": schema.one_of(KINDS)},
    "required": ["type"],
    "additionalProperties": True,
}
BatchOptions = type(
    "BatchOptions", (Strict,), {each.name: declared(each) for each in SCALAR_OPTIONS} | annotation_fields()
)


class BatchRequest(Strict):
    """`metadata` and `webhook` are the batch's own. Its other options hold for each job that does not set them."""

    jobs = Checked(_requests, schema.array_of(_MEMBER, min_items=1), required=True)
    options = fields.Nested(BatchOptions, allow_none=True)
