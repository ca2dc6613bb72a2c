"""The JSON bodies of submissions and checks."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from marshmallow import Schema, fields

from service.api.schemas.fields import Bulk, Checked, Strict, array_of, declared, described, numbers
from service.api.schemas.solutions import BY_NAME, NUMBER, NUMBER_OR_NULL, PLACE, SOLUTIONS, TEXT
from solvers.core import values
from solvers.core.metrics import METRICS
from solvers.core.options import SCALAR_OPTIONS
from solvers.core.problem import SENSES
from solvers.driver.registry import METHODS, PROBLEMS, methods_for
from solvers.integer.model.variable_type import TYPE_BY_NAME
from solvers.transportation.model.problem import POINT_METRICS

_AMOUNT = {"type": "number", "minimum": 0}
_CAPACITY = {**NUMBER_OR_NULL, "minimum": 0}


def _choice(description: str, known: Collection[str], **options: Any) -> Checked:
    schema = {"type": "string", "enum": list(known), "description": description}
    return Checked(lambda value: values.choice(value, "", known), schema, **options)


def _flag(description: str, **options: Any) -> Checked:
    return Checked(lambda value: values.flag(value, ""), {"type": "boolean", "description": description}, **options)


def _optional(description: str, schema: dict[str, Any]) -> Checked:
    return described(description, schema, allow_none=True)


class TspInstanceSchema(Strict):
    """Give one of `coordinates`, `lat_lon` and `matrix`."""

    coordinates = numbers("A point for each city, in 2-D or 3-D.", array_of(array_of(NUMBER, 2, 3), 1))
    metric = _choice("For `coordinates`. The default is `euclidean`, unrounded.", METRICS, allow_none=True)
    lat_lon = numbers("Degrees; distances are great-circle kilometres.", array_of(array_of(NUMBER, 2, 2), 1))
    matrix = numbers(
        "The cost from each row's city to each column's. Null forbids an arc; the diagonal is ignored.",
        array_of(array_of(NUMBER_OR_NULL, 1), 1),
    )
    names = _optional("A name for each city.", array_of(TEXT))
    start = _optional("The first city.", PLACE)
    end = _optional("The last city of an open path.", PLACE)
    closed = _flag("Whether the tour returns. True unless `end` differs from `start`.", allow_none=True)
    fixed_edges = _optional(
        "Pairs of cities that must be adjacent, in either direction.", array_of(array_of(PLACE, 2, 2))
    )


class RouteSchema(Strict):
    source = described("The source.", PLACE, data_key="from", required=True)
    to = described("The sink.", PLACE, required=True)
    cost = described("For each unit. Null forbids the route.", NUMBER_OR_NULL, required=True)
    capacity = described("Null or absent is unlimited.", _CAPACITY)


class TransportationInstanceSchema(Strict):
    """Give one of `costs`, `routes`, and `source_points` with `sink_points`."""

    supply = numbers("What each source has.", array_of(_AMOUNT, 1), required=True)
    demand = numbers("What each sink needs.", array_of(_AMOUNT, 1), required=True)
    costs = numbers("A row for each source. Null forbids a route.", array_of(array_of(NUMBER_OR_NULL, 1), 1))
    routes = Bulk(RouteSchema, "The only routes that exist. A repeated pair is refused.")
    source_points = numbers("A point for each source.", array_of(array_of(NUMBER, 1), 1))
    sink_points = numbers("A point for each sink.", array_of(array_of(NUMBER, 1), 1))
    metric = _choice("For points. The default is `euclidean`.", POINT_METRICS, allow_none=True)
    capacities = numbers(
        "A row for each source. Null is unlimited.", array_of(array_of(_CAPACITY, 1), 1), allow_none=True
    )
    source_names = _optional("A name for each source.", array_of(TEXT))
    sink_names = _optional("A name for each sink.", array_of(TEXT))
    sense = _choice("The default is `min`.", SENSES)
    allow_shortage = _flag("Ship as much as possible when demand cannot be met, rather than answer `infeasible`.")


class VariableSchema(Strict):
    name = described("Unique.", {**TEXT, "minLength": 1}, required=True)
    type = _choice("A semi variable is 0 or within its bounds.", TYPE_BY_NAME, required=True)
    lower = described("0 if absent; null is minus infinity.", NUMBER_OR_NULL)
    upper = described("Null or absent is infinity.", NUMBER_OR_NULL)


class ObjectiveSchema(Strict):
    linear = described("A coefficient for each variable named.", BY_NAME)
    quadratic = described(
        '`["x", "y", c]` adds c·x·y, with no hidden half.',
        array_of({"type": "array", "prefixItems": [TEXT, TEXT, NUMBER], "minItems": 3, "maxItems": 3}),
    )
    constant = described("Added to the objective.", NUMBER)


class ConstraintSchema(Strict):
    name = described("Used in explanations.", {**TEXT, "minLength": 1})
    terms = described("A coefficient for each variable named.", BY_NAME, required=True)
    lower = described("Null or absent is minus infinity.", NUMBER_OR_NULL)
    upper = described("Null or absent is infinity.", NUMBER_OR_NULL)


class IntegerInstanceSchema(Strict):
    """Linear constraints, and a linear or quadratic objective."""

    sense = _choice("The default is `min`.", SENSES)
    variables = Bulk(VariableSchema, "The variables.", required=True)
    objective = fields.Nested(ObjectiveSchema, allow_none=True)
    constraints = Bulk(ConstraintSchema, "The rows.", allow_none=True)


INSTANCES: dict[str, type[Strict]] = {
    "tsp": TspInstanceSchema,
    "transportation": TransportationInstanceSchema,
    "integer": IntegerInstanceSchema,
}


def _parameters_schema(kind: str) -> dict[str, Any]:
    choices = [
        {
            "title": name,
            "type": "object",
            "additionalProperties": False,
            "properties": {
                each.name: {"anyOf": [each.json_schema(), {"type": "null"}]}
                if each.default is None
                else each.json_schema()
                for each in METHODS[name].parameters
                if each.applies_to(kind)
            },
        }
        for name in methods_for(kind)
    ]
    return {"anyOf": choices}


def _options_schema(kind: str) -> type[Schema]:
    members: dict[str, Any] = {each.name: declared(each) for each in SCALAR_OPTIONS}
    members["method"].metadata["json_schema"]["enum"] = methods_for(kind)
    members["parameters"] = described("The method's own; `/v1/methods` lists them.", _parameters_schema(kind))
    members["initial_solution"] = fields.Nested(SOLUTIONS[kind], allow_none=True)
    return Strict.from_dict(members, name=f"{kind.title()}Options")


def _extended(base: type[Strict], name: str, members: dict[str, Any]) -> type[Strict]:
    return type(name, (base,), {**members, "__doc__": base.__doc__ if base is not Strict else None})


def _body_schemas(kind: str, suffix: str, members: dict[str, Any]) -> tuple[type[Strict], type[Strict]]:
    earlier = fields.String(required=True, metadata={"description": "The id of a job whose instance to use again."})
    return (
        _extended(INSTANCES[kind], kind.title() + suffix, members),
        _extended(Strict, f"{kind.title()}{suffix}FromJob", {"instance_from": earlier, **members}),
    )


OPTIONS = {kind: _options_schema(kind) for kind in PROBLEMS}
# For each problem type: the body with an instance, and the body with `instance_from`.
SUBMISSIONS = {
    kind: _body_schemas(kind, "Request", {"options": fields.Nested(OPTIONS[kind], allow_none=True)})
    for kind in PROBLEMS
}
CHECKS = {
    kind: _body_schemas(
        kind,
        "Check",
        {"options": fields.Nested(OPTIONS[kind], allow_none=True), "solution": fields.Nested(SOLUTIONS[kind])},
    )
    for kind in PROBLEMS
}
