"""JSON Schemas, in which a problem type describes its instances and solutions.

They document the fields; the problem type checks their values. One with a title becomes a named schema in OpenAPI.
"""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

Schema = Mapping[str, Any]

NUMBER: Schema = {"type": "number"}
NUMBER_OR_NULL: Schema = {"type": ["number", "null"]}
AMOUNT: Schema = {"type": "number", "minimum": 0}
TEXT: Schema = {"type": "string"}
FLAG: Schema = {"type": "boolean"}
REFERENCE: Schema = {"type": ["integer", "string"], "minimum": 0}  # an index, or a name that is unique


def array_of(items: Schema, min_items: int | None = None, max_items: int | None = None) -> Schema:
    lengths = {key: length for key, length in (("minItems", min_items), ("maxItems", max_items)) if length is not None}
    return {"type": "array", "items": items, **lengths}


def one_of(words: Collection[str]) -> Schema:
    return {"type": "string", "enum": list(words)}


def nullable(schema: Schema) -> Schema:
    if "title" in schema or "type" not in schema:
        return {"anyOf": [schema, {"type": "null"}]}
    types = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    return {**schema, "type": [*types, "null"]} | ({"enum": [*schema["enum"], None]} if "enum" in schema else {})


def object_of(
    title: str, fields: Mapping[str, tuple[Schema, str]], required: Collection[str] = (), note: str = ""
) -> Schema:
    """An object with no other fields than these, each given with its description."""
    properties = {
        name: {**({"allOf": [schema]} if "title" in schema else schema), "description": description}
        for name, (schema, description) in fields.items()
    }
    schema = {"title": title, "type": "object", "properties": properties, "additionalProperties": False}
    return schema | ({"required": list(required)} if required else {}) | ({"description": note} if note else {})
