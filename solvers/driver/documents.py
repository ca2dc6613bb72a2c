"""An instance in JSON: which problem type it is, and its one validation."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from solvers.core import values
from solvers.core.errors import InvalidInput, shown
from solvers.core.problem import Problem
from solvers.driver.registry import KINDS


def create_problem(document: Any, kind: str | None = None, other_fields: Collection[str] = ()) -> Problem[Any]:
    """Validate an instance's fields. It may also have `other_fields`, which are passed over. Raises `InvalidInput`."""
    declared = KINDS[kind_of_json(document, kind)]
    schema = declared.instance_schema
    values.record(document, "", schema.get("required", ()), [*schema["properties"], *other_fields])
    return declared.problem.create(**{name: document[name] for name in document if name not in other_fields})


def kind_of_json(document: Any, kind: str | None) -> str:
    """The problem type that knows the most of a document's fields. It must be `kind`, if that is given."""
    if not isinstance(document, dict):
        raise InvalidInput(f"Expected an object with an instance's fields, found {shown(document)}.", "")
    known: dict[str, list[str]] = {}
    for name, declared in KINDS.items():
        required = declared.instance_schema.get("required", ())
        if name == kind or not required or any(field in document for field in required):
            known[name] = [field for field in declared.instance_schema["properties"] if field in document]
    best = max(known, key=lambda name: (len(known[name]), name == kind))
    if kind is None and not known[best]:
        raise InvalidInput(f"This JSON is no instance: it has no field of the types {', '.join(KINDS)}.", "")
    if kind not in (None, best):
        field = next(field for field in known[best] if field not in known[kind])
        raise InvalidInput(f"{field} belongs to the problem type {best}: post it to /v1/{best}.", f"/{field}")
    return best
