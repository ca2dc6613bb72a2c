"""Keeping what points at an item on that item, when others are removed or it is renamed."""

from __future__ import annotations

from collections import Counter
from typing import Any

from solvers.core.errors import pointer_to
from solvers.core.values import is_number
from solvers.driver.changes.merging import REMOVED

_DANGLING = object()  # in place of a value that points at a removed item


def moves(old: list[Any], new: list[Any]) -> dict[Any, Any]:
    """The new index or name for each old one that changes, or None if it is gone. The lists hold objects or names."""
    if all(isinstance(each, str) for each in (*old, *new)):
        return _moves_of_names(old, new)
    found: dict[Any, Any] = {}
    kept = {each.get("name") for each in new if isinstance(each.get("name"), str)}
    removed = 0
    for index, item in enumerate(new):
        removed += item is REMOVED
        if removed:
            found[index] = None if item is REMOVED else index - removed
        name = old[index].get("name") if index < len(old) else None
        if name is not None and name not in kept:
            found[name] = None if item is REMOVED else item.get("name") or index - removed
    return found


def _moves_of_names(old: list[str], new: list[str]) -> dict[Any, Any]:
    """A replaced list of names. One that gives way to a new name in a list of the same length was renamed."""
    if new[: len(old)] == old:
        return {}
    counts, known = Counter(new), set(old)
    places = {name: index for index, name in enumerate(new) if counts[name] == 1}
    found: dict[Any, Any] = {}
    for index, name in enumerate(old):
        stays = index < len(new) and (new[index] == name or (len(new) == len(old) and new[index] not in known))
        found[index] = places.get(name, index if stays else None)
    return found


def followed(value: Any, steps: list[str], moved: dict[Any, Any], at: str, lost: dict[str, Any]) -> Any:
    """A copy with the references at the end of `steps` moved. `Kind.references` says what a step is.

    A reference to a removed item goes into `lost` by its pointer, and the innermost list or object by name drops it.
    """
    if not steps:
        new = moved.get(value, value) if isinstance(value, str) or is_number(value) else value
        if new is None and value is not None:
            lost[at] = value
            return _DANGLING
        return new
    step, *rest = steps
    if isinstance(value, list) and (step == "*" or "=" in step):
        field, _, wanted = step.partition("=")
        items = (
            followed(each, rest, moved, f"{at}/{k}", lost) if step == "*" or each.get(field) == wanted else each
            for k, each in enumerate(value)
        )
        return [each for each in items if each is not _DANGLING]
    if isinstance(value, dict) and step == "{}":
        keys = {key: followed(key, [], moved, pointer_to(at, key), lost) for key in value}
        return {keys[key]: each for key, each in value.items() if keys[key] is not _DANGLING}
    key: Any = int(step) if step.isdigit() else step
    if (isinstance(value, dict) and key in value) or (isinstance(value, list) and key in range(len(value))):
        if (new := followed(value[key], rest, moved, f"{at}/{key}", lost)) is _DANGLING:
            return new
        value = value.copy()
        value[key] = new
    return value
