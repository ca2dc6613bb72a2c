"""Fields that check with the library's own rules, and the schema base that reports faults by pointer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from marshmallow import Schema, ValidationError, fields

from solvers.core import values
from solvers.core.errors import Fault, InvalidInput, near_miss, pointer_to, shown
from solvers.core.options import Parameter

MAX_FAULTS = 20


class Checked(fields.Field[Any]):
    """A field that `check(value)` validates and that `schema` describes in OpenAPI."""

    def __init__(self, check: Callable[[Any], Any], schema: Mapping[str, Any], **options: Any) -> None:
        super().__init__(metadata={"json_schema": dict(schema)}, **options)
        self._check = check

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        try:
            return self._check(value)
        except InvalidInput as error:
            raise ValidationError(list(error.faults)) from None


class Bulk(fields.List[Any]):
    """A list of objects, left to the problem type to read: marshmallow would take seconds over a million."""

    def __init__(self, item: type[Schema], description: str, **options: Any) -> None:
        super().__init__(fields.Nested(item), metadata={"description": description}, **options)

    def _deserialize(self, value: Any, attr: str | None, data: Any, **kwargs: Any) -> Any:
        return value


def described(description: str, schema: Mapping[str, Any], **options: Any) -> Checked:
    """A field whose meaning depends on others, so that the problem type checks it."""
    return Checked(lambda value: value, {**schema, "description": description}, **options)


def array_of(items: Mapping[str, Any], least: int | None = None, most: int | None = None) -> dict[str, Any]:
    lengths = {key: length for key, length in (("minItems", least), ("maxItems", most)) if length is not None}
    return {"type": "array", "items": dict(items), **lengths}


def numbers(description: str, schema: Mapping[str, Any], **options: Any) -> Checked:
    """Bulk numbers, read straight into numpy. Where `schema` allows null, it becomes +infinity."""
    dimensions = 2 if schema["items"]["type"] == "array" else 1
    cell = schema["items"]["items"] if dimensions == 2 else schema["items"]
    null = float("inf") if "null" in cell["type"] else None
    schema = {**schema, "description": description}
    return Checked(lambda value: values.number_array(value, "", dimensions, null), schema, **options)


def declared(parameter: Parameter) -> Checked:
    return Checked(
        lambda value: parameter.validated(value, ""), parameter.json_schema(), allow_none=parameter.default is None
    )


class Strict(Schema):
    """Refuses unknown fields by name, with the nearest known one."""

    error_messages = {"type": "Expected an object."}  # noqa: RUF012

    def handle_error(self, error: ValidationError, data: Any, **kwargs: Any) -> None:
        if isinstance(error.messages, dict) and isinstance(data, Mapping):
            known = [field.data_key or name for name, field in self.fields.items()]
            for name in islice((name for name in data if name not in known), MAX_FAULTS):
                error.messages[name] = [f"Unknown field {shown(name)}.{near_miss(name, known)}"]

    def read(self, document: Any, pointer: str = "") -> dict[str, Any]:
        """Like `load`, but raises `InvalidInput`."""
        try:
            return dict(self.load(document))
        except ValidationError as error:
            raise InvalidInput.of(list(islice(_faults(error.messages, pointer), MAX_FAULTS))) from None


def _faults(messages: Any, pointer: str) -> Iterator[Fault]:
    if isinstance(messages, Mapping):
        for name, inner in messages.items():
            yield from _faults(inner, pointer if name == "_schema" else pointer_to(pointer, name))
    elif isinstance(messages, list):
        for inner in messages:
            yield from _faults(inner, pointer)
    elif isinstance(messages, Fault):
        yield replace(messages, pointer=pointer + (messages.pointer or ""))
    else:
        yield Fault(str(messages), pointer)
