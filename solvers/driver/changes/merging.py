"""Merging changes into an instance's fields. Nothing moves yet: an item to be removed keeps its place."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to, shown
from solvers.core.schema import Schema

REMOVED: dict[str, Any] = {}  # stands for a removed item, and is known by its identity


class Merger:
    """`origins` maps the pointer of each changed item to that of its change."""

    def __init__(self) -> None:
        self.origins: dict[str, str] = {}

    def merge(self, old: Any, change: Any, schema: Schema, at: str, pointer: str) -> Any:
        """The value `at` a place in the instance, after the `change` that stands at `pointer` in the request."""
        schema = _without_null(schema)
        if isinstance(change, Mapping) and schema.get("type") in ("array", ["array", "null"]):
            return _appended(old, change, pointer)
        if isinstance(change, Mapping):
            return self._merge_object(old if isinstance(old, dict) else {}, change, schema, at, pointer)
        if isinstance(change, list | tuple) and "properties" in _without_null(schema.get("items", {})):
            return self._merge_items(old or [], change, schema["items"], at, pointer)
        return change

    def _merge_object(
        self, old: dict[str, Any], change: Mapping[str, Any], schema: Schema, at: str, pointer: str
    ) -> dict[str, Any]:
        merged, fields = dict(old), schema.get("properties")
        for key, value in change.items():
            if fields is None and value is None:  # in an object by name, such as a row's terms
                merged.pop(key, None)
            else:
                places = pointer_to(at, key), pointer_to(pointer, key)
                merged[key] = self.merge(old.get(key), value, (fields or {}).get(key, {}), *places)
        return merged

    def _merge_items(self, old: list[Any], changes: Any, schema: Schema, at: str, pointer: str) -> list[Any]:
        items, finder = list(old), _Finder(old, at.rpartition("/")[2])
        for k, change in enumerate(changes):
            here = f"{pointer}/{k}"
            fields = dict(values.record(change, here, (), [*schema["properties"], "index", "remove"]))
            remove = values.flag(fields.pop("remove", False), f"{here}/remove")
            index = finder.find(fields, here, must_exist=remove)
            fields.pop("index", None)
            if index is None:
                index = len(items)
                items.append({})
            elif items[index] is REMOVED:
                raise InvalidInput("An earlier change removes this item.", here)
            self.origins[f"{at}/{index}"] = here
            items[index] = REMOVED if remove else self.merge(items[index], fields, schema, f"{at}/{index}", here)
        return items if at.count("/") == 1 else [each for each in items if each is not REMOVED]


class _Finder:
    def __init__(self, items: list[dict[str, Any]], field: str) -> None:
        self._field, names = field, [each.get("name") or "" for each in items]
        self._names, self._places = set(names) - {""}, values.Places(f"entry of {field}", len(items), names)

    def find(self, change: Mapping[str, Any], pointer: str, must_exist: bool) -> int | None:
        name = change.get("name")
        if "index" in change:
            if not values.is_number(change["index"]):
                raise InvalidInput(f"An index is a number; found {shown(change['index'])}.", f"{pointer}/index")
            return self._places.index(change["index"], f"{pointer}/index")
        if isinstance(name, str) and name and (must_exist or name in self._names):
            return self._places.index(name, f"{pointer}/name")
        if must_exist:
            raise InvalidInput(f"Say which entry of {self._field} to remove, by its name or index.", pointer)
        return None


def _without_null(schema: Schema) -> Schema:
    return _without_null(wrapped[0]) if (wrapped := schema.get("allOf") or schema.get("anyOf")) else schema


def _appended(old: Any, change: Mapping[str, Any], pointer: str) -> Any:
    is_table = isinstance(old, np.ndarray) and old.ndim == 2
    values.record(change, pointer, (), ["append", "append_columns"] if is_table else ["append"])
    if "append_columns" in change:
        old = np.hstack([old, _lines(change["append_columns"], len(old), f"{pointer}/append_columns").T])
    more, pointer = change.get("append", []), f"{pointer}/append"
    if is_table:
        return np.vstack([old, _lines(more, old.shape[1], pointer)])
    return [*values.listed([] if old is None else old, pointer), *values.listed(more, pointer)]


def _lines(given: Any, length: int, pointer: str) -> values.Floats:
    lines = values.number_array(given, pointer, 2, null=np.inf)
    if len(lines) and lines.shape[1] != length:
        raise InvalidInput(f"Expected {length} numbers, found {lines.shape[1]}.", f"{pointer}/0")
    return lines.reshape(-1, length)
