"""Query parameters and command-line flags: text, read by the declarations that describe it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import orjson

from solvers import InvalidInput, Parameter, near_miss, shown

_TRUTH = {"true": True, "1": True, "yes": True, "": True, "false": False, "0": False, "no": False}


def typed(parameter: Parameter, text: str, name: str | None = None) -> Any:
    """The value that `text` stands for. Faults name the parameter, or `name`."""
    value: Any = text
    if parameter.type == "boolean":
        value = _TRUTH.get(text.lower(), text)
    elif parameter.type != "string":
        for kind in (float, int):
            try:
                value = kind(text)
            except ValueError:
                break
    try:
        return parameter.validated(value, "")
    except InvalidInput as error:
        raise InvalidInput(error.faults[0].detail, parameter=name or parameter.name) from None


def json_value(text: str, name: str) -> Any:
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError:
        raise InvalidInput(f"{name} must be JSON; found {shown(text)}.", parameter=name) from None


def require_known(names: Iterable[str], known: Iterable[str]) -> None:
    known = list(known)
    for name in names:
        if name not in known:
            raise InvalidInput(f"Unknown parameter {shown(name)}.{near_miss(name, known)}", parameter=name[:200])


def read_query(query: Mapping[str, str], declared: Iterable[Parameter]) -> dict[str, Any]:
    """Every declared parameter's value or default. An unknown one is refused."""
    by_name = {each.name: each for each in declared}
    require_known(query, by_name)
    return {name: typed(each, query[name]) if name in query else each.default for name, each in by_name.items()}
