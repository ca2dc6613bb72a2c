"""Fields that check with the library's own rules, and the schema base that reports faults by pointer."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import islice
from typing import Any

from marshmallow import Schema, ValidationError, fields

from solvers import Fault, InvalidInput, Parameter, near_miss, pointer_to, shown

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


def described(description: str, schema: Mapping[str, Any], **options: Any) -> Checked:
    """A field that is only documented here."""
    return Checked(lambda value: value, {**schema, "description": description}, **options)


def component(name: str) -> dict[str, str]:
    """A reference to a named schema of the OpenAPI document."""
    return {"$ref": f"#/components/schemas/{name}"}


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
