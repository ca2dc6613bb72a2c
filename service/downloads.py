"""A solution as a file for another program: CSV, a TSPLIB tour, GeoJSON or a MIPLIB solution."""

from __future__ import annotations

import csv
import io
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.problem import Problem
from solvers.core.values import Floats, plain, plain_list
from solvers.integer.model.problem import IntegerProblem
from solvers.transportation.model.check import route_terms
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

Result = dict[str, Any]

_FORMULA_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


@dataclass(frozen=True)
class Download:
    data: bytes
    media_type: str
    suffix: str  # with its dot


def render(problem: Problem[Any], result: Result, format: str) -> Download:
    """Write the solution of `result`, a job's result as JSON. Raises `InvalidInput` if the format does not fit."""
    require_format(problem, format)
    if result.get("solution") is None:
        raise InvalidInput("There is no solution to write.", parameter="format")
    return Download(_WRITERS[problem.kind][format](problem, result), MEDIA_TYPES[format], f".{format}")


def require_format(problem: Problem[Any], format: str) -> None:
    """Raise `InvalidInput` unless a solution of this instance can be written in `format`."""
    known = FORMATS[problem.kind]
    if format not in known:
        detail = f"For {problem.kind} the formats are {', '.join(known)}; found {shown(format)}."
        raise InvalidInput(detail + near_miss(format, known), parameter="format")
    if format == "geojson" and isinstance(problem, TspProblem) and problem.points is None:
        raise InvalidInput("A matrix has no positions to put in GeoJSON; use csv or tour.", parameter="format")
    if format == "sol" and isinstance(problem, IntegerProblem):
        for name in problem.names:
            if not name.isprintable():
                detail = f"The name {shown(name)} does not fit on a line of a sol file; use csv."
                raise InvalidInput(detail, parameter="format")


def _as_text(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula."""
    risky = name.startswith(("\t", "\r", "\n")) or name.lstrip().startswith(_FORMULA_STARTS)
    return "'" + name if risky else name


def _csv(columns: dict[str, Iterable[Any]]) -> bytes:
    text = io.StringIO(newline="")
    writer = csv.writer(text)
    writer.writerow(columns)
    writer.writerows(zip(*columns.values(), strict=True))
    return text.getvalue().encode(errors="replace")


def _tour_csv(problem: TspProblem, result: Result) -> bytes:
    tour, legs = result["solution"]["tour"], result["solution"]["legs"]
    columns: dict[str, Iterable[Any]] = {"stop": range(1, len(tour) + 1), "index": tour}
    if problem.names is not None:
        columns["name"] = [_as_text(problem.names[city]) for city in tour]
    if problem.points is not None:
        axes = ("lat", "lon") if problem.metric == GREAT_CIRCLE else ("x", "y", "z")
        columns |= {axis: plain_list(values) for axis, values in zip(axes, problem.points[tour].T, strict=False)}
    columns["cost_so_far"] = plain_list(np.cumsum([0.0, *legs[: len(tour) - 1]]))
    columns["cost_to_next"] = legs + [None] * (len(tour) - len(legs))
    return _csv(columns)


def _flows_csv(problem: TransportationProblem, result: Result) -> bytes:
    flows = result["solution"]["flows"]
    source, sink = (np.array([flow[end] for flow in flows], dtype=np.int64) for end in ("from", "to"))
    columns: dict[str, Iterable[Any]] = {"from": source.tolist(), "to": sink.tolist()}
    for end, names in (("from", problem.source_names), ("to", problem.sink_names)):
        if names is not None:
            columns[f"{end}_name"] = [_as_text(names[flow[end]]) for flow in flows]
    amounts = [flow["amount"] for flow in flows]
    unit_costs = plain_list(route_terms(problem, source, sink)[0])
    costs = [amount * unit_cost for amount, unit_cost in zip(amounts, unit_costs, strict=True)]
    return _csv(columns | {"amount": amounts, "unit_cost": unit_costs, "cost": costs})


def _values_csv(problem: IntegerProblem, result: Result) -> bytes:
    values = result["solution"]["values"]
    return _csv({"variable": map(_as_text, values), "value": values.values()})


def _lines(lines: Iterable[object]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode()


def _tsplib_tour(problem: TspProblem, result: Result) -> bytes:
    shape = "Length" if problem.closed else "Open path of length"
    head = ["NAME : tourflow", f"COMMENT : {shape} {result['objective']}", "TYPE : TOUR", f"DIMENSION : {problem.n}"]
    return _lines([*head, "TOUR_SECTION", *(city + 1 for city in result["solution"]["tour"]), -1, "EOF"])


def _sol(problem: IntegerProblem, result: Result) -> bytes:
    values = result["solution"]["values"]
    return _lines([f"=obj= {result['objective']}", *(f"{name} {value}" for name, value in values.items())])


def on_globe(problem: TspProblem) -> bool:
    return problem.metric in (GREAT_CIRCLE, "geo")


def positions(problem: TspProblem) -> Floats:
    """Each city's longitude and latitude in degrees if it is on the globe, else its coordinates."""
    points = problem.points
    assert points is not None
    if not on_globe(problem):
        return points
    if problem.metric == "geo":  # TSPLIB writes degrees and minutes as DDD.MM
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    longitude = np.where(np.abs(points[:, 1]) > 180, (points[:, 1] + 180) % 360 - 180, points[:, 1])
    return np.column_stack([longitude, points[:, 0]])


def _cut_at_antimeridian(path: Sequence[list[float]]) -> list[list[list[float]]]:
    """The pieces of a line, as RFC 7946 wants them: none crosses longitude 180."""
    pieces = [[path[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(path):
        if abs(next_lon - lon) > 180:
            edge, width = (180.0 if lon > 0 else -180.0), 360 - abs(next_lon - lon)
            crossing = lat + (next_lat - lat) * (abs(edge - lon) / width if width else 0)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_lon, next_lat])
    return pieces


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def _geojson(problem: TspProblem, result: Result) -> bytes:
    tour = result["solution"]["tour"]
    stops = positions(problem)[tour].tolist()
    path = stops + stops[:1] if problem.closed or len(stops) == 1 else stops
    pieces = _cut_at_antimeridian(path) if on_globe(problem) else [path]
    shape, line = ("LineString", path) if len(pieces) == 1 else ("MultiLineString", pieces)
    features = [_feature(shape, line, {"length": plain(result["objective"]), "status": result["status"]})]
    for stop, (city, position) in enumerate(zip(tour, stops, strict=True), start=1):
        name = {} if problem.names is None else {"name": problem.names[city]}
        features.append(_feature("Point", position, {"stop": stop, "index": city, **name}))
    return orjson.dumps({"type": "FeatureCollection", "features": features})


_WRITERS: dict[str, dict[str, Callable[[Any, Result], bytes]]] = {
    "tsp": {"csv": _tour_csv, "tour": _tsplib_tour, "geojson": _geojson},
    "transportation": {"csv": _flows_csv},
    "integer": {"csv": _values_csv, "sol": _sol},
}
FORMATS: dict[str, tuple[str, ...]] = {kind: tuple(writers) for kind, writers in _WRITERS.items()}
MEDIA_TYPES = {
    "csv": "text/csv; charset=utf-8",
    "tour": "text/plain; charset=utf-8",
    "geojson": "application/geo+json",
    "sol": "text/plain; charset=utf-8",
}
