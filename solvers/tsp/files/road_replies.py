"""The replies of road services: OSRM's table, and Google's distance matrix."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import JsonFormat, Reading
from solvers.core.values import Floats
from solvers.reading.tables.headings import parse_columns
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

MEASURES = ("duration", "distance")

_SAME_PLACES = "A tour needs the same places as origins and as destinations. Ask for the whole table."


def _is_osrm(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    has_table = not document.keys().isdisjoint(("durations", "distances"))
    return (has_table and not document.keys().isdisjoint(("code", "sources"))) or document.keys() == {"code", "message"}


def read_osrm(document: dict[str, Any], reading: Reading) -> TspProblem:
    _require_success(document, "code", "Ok", "message")
    field = _measure([each for each in MEASURES if f"{each}s" in document], reading) + "s"
    matrix = values.number_array(document[field], f"/{field}", 2, null=np.inf)
    sources, destinations = (_members(document.get(key, []), f"/{key}") for key in ("sources", "destinations"))
    if matrix.shape[0] != matrix.shape[1] or _each(sources, "location") != _each(destinations, "location"):
        raise InvalidInput(_SAME_PLACES, f"/{field}")
    names = [name if isinstance(name, str) else "" for name in _each(sources, "name")]  # those of the nearest streets
    return _problem(matrix, names if all(names) and len(set(names)) == len(matrix) else None, reading)


def _is_google(document: Any) -> bool:
    return isinstance(document, dict) and {"origin_addresses", "rows"} <= document.keys()


def read_google(document: dict[str, Any], reading: Reading) -> TspProblem:
    _require_success(document, "status", "OK", "error_message")
    listed = _each(_members(document["rows"], "/rows"), "elements")
    rows = [_members(row, f"/rows/{i}/elements") for i, row in enumerate(listed)]
    origins, destinations = (
        list(map(str, values.listed(document.get(key), f"/{key}")))
        for key in ("origin_addresses", "destination_addresses")
    )
    is_shuffled = sorted(origins) == sorted(destinations) and len(set(origins)) == len(rows)
    if not (origins == destinations or is_shuffled) or {len(origins), *map(len, rows)} != {len(rows)}:
        raise InvalidInput(_SAME_PLACES, "/destination_addresses")
    measure = _measure([each for each in MEASURES if any(each in element for row in rows for element in row)], reading)
    matrix = np.full((len(rows), len(rows)), np.inf)
    for i, row in enumerate(rows):
        for j, element in enumerate(row):
            status, pointer = element.get("status", "OK"), f"/rows/{i}/elements/{j}"
            if status == "OK":
                figure = element.get(measure)
                matrix[i, j] = values.number(figure.get("value") if isinstance(figure, dict) else None, pointer)
            elif status != "ZERO_RESULTS":
                raise InvalidInput(f"Google answered {shown(status)} here. Correct the address, or remove it.", pointer)
    if origins != destinations:
        matrix = matrix[:, [destinations.index(name) for name in origins]]
    return _problem(matrix, origins, reading)


def _require_success(document: dict[str, Any], key: str, success: str, explanation: str) -> None:
    if document.get(key, success) != success:
        said = f": {shown(document[explanation])}" if explanation in document else ""
        raise InvalidInput(f"This reply holds no table, but the error {shown(document[key])}{said}.", f"/{key}")


def _members(value: Any, pointer: str) -> list[dict[str, Any]]:
    for k, member in enumerate(values.listed(value, pointer)):
        if not isinstance(member, dict):
            raise InvalidInput(f"Expected an object, found {shown(member)}.", f"{pointer}/{k}")
    return list(value)


def _each(members: list[dict[str, Any]], key: str) -> list[Any]:
    return [member.get(key) for member in members]


def _measure(present: Collection[str], reading: Reading) -> str:
    """Duration or distance, as `columns` chooses."""
    if not present:
        raise InvalidInput("The reply has no durations and no distances.", "")
    chosen = parse_columns(reading.parameter("columns"), ("cost",)).get("cost", "").lower().removesuffix("s")
    if chosen and chosen not in present:
        raise InvalidInput(f"In this reply, cost may be {' or '.join(present)}.", parameter="columns")
    if not chosen and len(present) > 1:
        reading.warn("The tour is the quickest, in seconds. For the shortest, in metres, set columns to cost=distance.")
    return chosen or next(iter(present))


def _problem(matrix: Floats, names: list[str] | None, reading: Reading) -> TspProblem:
    np.fill_diagonal(matrix, 0)
    if gaps := np.count_nonzero(np.isinf(matrix)):
        reading.warn(f"Arcs with no route are forbidden; there are {gaps:,}.")
    return tsp_problem(reading, matrix=matrix, names=names)


OSRM = JsonFormat("osrm", "a reply of OSRM's table service", read_osrm, _is_osrm)
GOOGLE = JsonFormat("google", "a reply of Google's distance matrix", read_google, _is_google)
