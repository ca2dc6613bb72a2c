"""A tour as a table, a summary, a figure and files."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core import maps
from solvers.core.downloads import PLAIN_TEXT, Download, text_bytes
from solvers.core.kind import Solution
from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.presentation import Columns, Itinerary, Map
from solvers.core.values import plain, plain_list
from solvers.tsp.model.problem import TspProblem


def table(problem: TspProblem, solution: Solution) -> Columns:
    problem, tour, legs = problem.with_positions, solution["tour"], solution["legs"]
    columns = {"stop": range(1, len(tour) + 1), "index": tour}
    if problem.names is not None:
        columns["name"] = [problem.names[city] for city in tour]
    if problem.points is not None:
        axes = ("lat", "lon") if problem.metric == GREAT_CIRCLE else ("x", "y", "z")
        columns |= {axis: plain_list(values) for axis, values in zip(axes, problem.points[tour].T, strict=False)}
    columns["cost_so_far"] = plain_list(np.cumsum([0.0, *legs[: len(tour) - 1]]))
    columns["cost_to_next"] = legs + [None] * (len(tour) - len(legs))
    return columns


def summary(problem: TspProblem, solution: Solution) -> Itinerary:
    return Itinerary(solution.get("names") or solution["tour"], problem.closed and problem.n > 1)


def figure(problem: TspProblem, solution: Solution) -> Map | None:
    problem, tour = problem.with_positions, solution["tour"]
    path = tour + tour[:1] if problem.closed else tour
    return maps.map_of(problem.points, problem.metric, problem.matrix, [path], problem.names)


def _tsplib_tour(problem: TspProblem, result: dict[str, Any]) -> bytes:
    shape = "Length" if problem.closed else "Open path of length"
    head = ["NAME : tourflow", f"COMMENT : {shape} {result['objective']}", "TYPE : TOUR", f"DIMENSION : {problem.n}"]
    return text_bytes([*head, "TOUR_SECTION", *(city + 1 for city in result["solution"]["tour"]), -1, "EOF"])


def _geojson(problem: TspProblem, result: dict[str, Any]) -> bytes:
    problem = problem.with_positions
    assert problem.points is not None
    tour = result["solution"]["tour"]
    stops = maps.positions(problem.points, problem.metric)[tour].tolist()
    path = stops + stops[:1] if problem.closed or len(stops) == 1 else stops
    (path,) = result.get("lines", [path])
    features = [
        maps.line_feature(path, problem.metric, {"length": plain(result["objective"]), "status": result["status"]})
    ]
    for stop, (city, position) in enumerate(zip(tour, stops, strict=True), start=1):
        name = {} if problem.names is None else {"name": problem.names[city]}
        features.append(maps.point_feature(position, {"stop": stop, "index": city, **name}))
    return maps.geojson_bytes(features, problem.metric)


def _geojson_refusal(problem: TspProblem) -> str | None:
    return (
        "A matrix has no positions to put in GeoJSON; use csv or tour."
        if problem.with_positions.points is None
        else None
    )


DOWNLOADS = (
    Download("tour", "TSPLIB", PLAIN_TEXT, _tsplib_tour),
    Download("geojson", "GeoJSON", maps.GEOJSON, _geojson, _geojson_refusal, has_lines=True),
)
