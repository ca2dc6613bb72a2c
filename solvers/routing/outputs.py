"""A plan as a table, a summary, a figure and files."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from solvers.core import maps
from solvers.core.downloads import PLAIN_TEXT, XLSX, Download
from solvers.core.kind import Solution
from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.presentation import Columns, Itineraries, Itinerary, Map
from solvers.core.values import plain_list
from solvers.routing.downloads import geography, sheets
from solvers.routing.downloads.steps import Route, clock_time, has_times, on_clock, routes_of, unserved_of
from solvers.routing.files.solutions import vrplib_refusal, vrplib_solution
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.wording import figure as written

_HEADINGS = ("route", "vehicle", "vehicle_name", "kind", "index", "name", "place")


def table(problem: RoutingProblem, solution: Solution) -> Columns:
    """A row for each step of each route, and then for each stop or shipment that is not served."""
    dimensions = problem.vehicle_capacity.shape[1]
    loads = ["load"] if dimensions == 1 else [f"load_{k + 1}" for k in range(dimensions)]
    shows_clock = has_times(problem) and on_clock(problem)
    rows: list[dict[str, Any]] = []
    for number, route in enumerate(routes_of(problem, solution), 1):
        own = {"route": number, "vehicle": route.given["vehicle"], "vehicle_name": route.label}
        for step in route.steps:
            times = {"arrival": step.arrival, "start": step.start, "end": step.end}
            clock = {"clock": clock_time(step.start)} if shows_clock else {}
            figures = {**times, **clock, **dict(zip(loads, step.load, strict=True)), "distance_so_far": step.distance}
            rows.append({**own, **(step.visit or {}), "kind": step.kind, "place": step.place, **figures})
    for job in unserved_of(problem, solution):
        rows.append({**job.given, "kind": f"unserved {job.given['kind']}", "place": job.places[0]})
    columns = {heading: [row.get(heading) for row in rows] for heading in _HEADINGS}
    of_places: dict[str, list[Any]] = {} if problem.names is None else {"place_name": problem.names}
    if problem.points is not None:
        axes = ("lat", "lon") if problem.metric == GREAT_CIRCLE else ("x", "y", "z")
        of_places |= dict(zip(axes, map(plain_list, problem.points.T), strict=False))
    for heading, values in of_places.items():
        columns[heading] = [None if place is None else values[place] for place in columns["place"]]
    rest = ("arrival", "start", "end", *["clock"] * shows_clock, *loads, "distance_so_far", "reason", "detail")
    return columns | {heading: [row.get(heading) for row in rows] for heading in rest}


def summary(problem: RoutingProblem, solution: Solution) -> Itineraries:
    def stops(route: Route) -> list[str | int]:
        is_named = problem.names is not None or any(problem.job_names)
        return [step.label if is_named or step.place is None else step.place for step in route.steps]

    def heading(route: Route) -> str:
        distance = f"{written(round(route.given['distance'], 2))}"
        parts = [f"{route.stops:,} stop{'s' * (route.stops != 1)}"]
        parts.append(f"{distance} km" if problem.metric == GREAT_CIRCLE else f"distance {distance}")
        if has_times(problem) and (on_clock(problem) or problem.times_matter):
            ends = route.given["departure"], route.given["finish"]
            parts.append(" to ".join(clock_time(end) if on_clock(problem) else written(round(end, 2)) for end in ends))
        return f"{route.label}: {', '.join(parts)}"

    routes = [(heading(route), Itinerary(stops(route), False)) for route in routes_of(problem, solution)]
    return Itineraries(routes, [job["detail"] for job in solution["unserved"]])


def figure(problem: RoutingProblem, solution: Solution) -> Map | None:
    paths = [route.places for route in routes_of(problem, solution)]
    drawn = maps.map_of(problem.points, problem.metric, problem.matrix, paths, problem.names)
    left_out = [place for job in unserved_of(problem, solution) for place in job.places]
    return drawn and replace(drawn, left_out=left_out)


DOWNLOADS = (
    Download("xlsx", "Excel", XLSX, sheets.workbook, sheets.refusal),
    Download("html", "Printable", "text/html; charset=utf-8", sheets.html, sheets.refusal),
    Download("geojson", "GeoJSON", maps.GEOJSON, geography.geojson, geography.geojson_refusal, has_lines=True),
    Download("gpx", "GPX", "application/gpx+xml", geography.gpx, geography.gpx_refusal, has_lines=True),
    Download("sol", "VRPLIB", PLAIN_TEXT, vrplib_solution, vrplib_refusal),
)
