"""Stops or distances as a JSON list, with no object of Tourflow's round it."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to, shown
from solvers.core.readers import JsonFormat, Reading
from solvers.core.values import Floats
from solvers.reading.numbers import number_or_none
from solvers.reading.tables.headings import COMMON, candidates, parse_columns
from solvers.reading.tables.positions import look_like_degrees
from solvers.reading.tables.records import MAX_NAMED
from solvers.reading.tables.sheet import Row
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

ROLES = ("lat", "lon", "x", "y", "z", "name")

Path = tuple[str | int, ...]  # to a value within a stop


def _is_list_of(document: Any, kinds: Any) -> bool:
    return isinstance(document, list) and bool(document) and isinstance(document[0], kinds)


def _is_matrix(document: Any) -> bool:
    return _is_list_of(document, list) and (len(document[0]) == len(document) or len(document[0]) > 3)


def read_matrix(document: list[Any], reading: Reading) -> TspProblem:
    reading.limits.require("cells", len(document) * len(document[0]), "")
    matrix = values.number_array(document, "", 2, null=np.inf)
    if matrix.shape[0] != matrix.shape[1]:
        detail = f"A matrix of distances is square, but this has {matrix.shape[0]:,} rows of {matrix.shape[1]:,}."
        raise InvalidInput(f"{detail} If the rows are stops, set format to json-stops, and columns.", "")
    if len(matrix) in (2, 3) and not reading.peek("format"):
        if (np.isfinite(matrix.diagonal()) & (matrix.diagonal() != 0)).any():
            detail = "The rows could be distances or points. Set format to json-matrix or json-stops."
            raise InvalidInput(detail, "", parameter="format")
        reading.warn("The list was read as distances. If its rows are points, set format to json-stops.")
    return tsp_problem(reading, matrix=matrix)


def read_stops(document: list[Any], reading: Reading) -> TspProblem:
    """Each stop is an object whose keys are like a table's headings, or a list of coordinates."""
    reading.limits.require("cities", len(document), "")
    stops, metric = list(map(_flat, document)), reading.parameter("metric")
    paths = list(dict.fromkeys(path for stop in stops for path in stop))
    chosen = parse_columns(reading.parameter("columns"), ROLES)
    found = _roles(stops[0], paths, chosen, on_plane=bool(metric or "x" in chosen))
    if unused := [shown(".".join(map(str, path))) for path in paths if path not in found.values()]:
        reading.warn(f"Fields were not used: {', '.join(unused[:MAX_NAMED])}.")
    points = np.column_stack([_numbers(stops, path, role) for role, path in found.items() if role != "name"])
    labels = [stop.get(found["name"]) for stop in stops] if "name" in found else []
    names = ["" if label is None else str(label) for label in labels] or None
    if "lat" in found:
        return tsp_problem(reading, lat_lon=points, names=names)
    in_degrees = look_like_degrees(*points.T[:2]) or look_like_degrees(*points.T[1::-1])
    if not metric and (in_degrees or not (chosen or isinstance(document[0], dict))):
        reading.warn("The points were measured on a plane. For degrees, set columns, as in lat=1,lon=2 or lon=x,lat=y.")
    return tsp_problem(reading, coordinates=points, metric=metric, names=names)


def _flat(stop: Any, path: Path = ()) -> dict[Path, Any]:
    """A stop's plain values, also those in inner objects such as location."""
    if not isinstance(stop, dict | list):
        return {path: stop}
    members = stop.items() if isinstance(stop, dict) else enumerate(stop)
    return {inner: value for key, member in members for inner, value in _flat(member, (*path, key)).items()}


def _roles(first: dict[Path, Any], paths: list[Path], chosen: dict[str, str], on_plane: bool) -> dict[str, Path]:
    keys = Row(0, [str(path[-1]) if path and isinstance(path[-1], str) else "" for path in paths])
    named = candidates(keys, ROLES, chosen, COMMON)
    for role in chosen.keys() - named.keys():
        raise InvalidInput(f"No stop has the field {shown(chosen[role])} to use as {role}.", parameter="columns")
    if not (chosen or any(keys.cells)) and len(paths) in (2, 3):
        has_name = isinstance(label := first.get(paths[0]), str) and number_or_none(label) is None
        named = {role: [at] for at, role in enumerate((("name", "x", "y") if has_name else "xyz")[: len(paths)])}
    systems = [("x", "y", "z"), ("lat", "lon")] if on_plane else [("lat", "lon"), ("x", "y", "z")]
    axes = next((each for each in systems if set(each[:2]) <= named.keys()), None)
    if axes is None:
        found = ", ".join(map(shown, filter(None, keys.cells[:8]))) or f"{len(paths)} values"
        detail = f"Expected stops with lat and lon, or x and y; found {found}. Set columns, as in lat=KEY,lon=KEY."
        raise InvalidInput(detail, "/0", parameter="columns")
    for role in axes:
        if len(named.get(role, ())) > 1:
            one, other = (shown(".".join(map(str, paths[at]))) for at in named[role][:2])
            detail = f"Both {one} and {other} could hold {role}. Choose one, as in columns={role}={named[role][0] + 1}."
            raise InvalidInput(detail, "/0", parameter="columns")
    return {role: paths[named[role][0]] for role in (*axes, "name") if role in named}


def _numbers(stops: list[dict[Path, Any]], path: Path, role: str) -> Floats:
    numbers, most = np.empty(len(stops)), {"lat": 90, "lon": 360}.get(role, values.MAX_MAGNITUDE)
    for k, stop in enumerate(stops):
        written = stop.get(path)
        value = number_or_none(written.strip()) if isinstance(written, str) else written  # geocoders quote numbers
        if value is None or not (values.is_number(value) and abs(value) <= most):
            detail = f"Expected {role} as a number of size {most:g} or less, found {shown(written)}."
            raise InvalidInput(detail, pointer_to("", k, *path))
        numbers[k] = value
    return numbers


JSON_MATRIX = JsonFormat("json-matrix", "a JSON matrix of distances", read_matrix, _is_matrix)
JSON_STOPS = JsonFormat("json-stops", "a JSON list of stops", read_stops, lambda each: _is_list_of(each, dict | list))
