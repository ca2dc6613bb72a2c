"""The routes for maps and satnavs: GeoJSON and GPX 1.1."""

from __future__ import annotations

from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

from solvers.core import maps
from solvers.routing.downloads.steps import clock_time, has_times, on_clock, printable, routes_of, unserved_of
from solvers.routing.model.problem import RoutingProblem


def _positions(problem: RoutingProblem) -> list[list[float]]:
    assert problem.points is not None
    return maps.positions(problem.points, problem.metric).tolist()


def geojson(problem: RoutingProblem, result: dict[str, Any]) -> bytes:
    positions, lines, points = _positions(problem), [], []
    for number, route in enumerate(routes_of(problem, result["solution"]), 1):
        path = result["lines"][number - 1] if "lines" in result else [positions[place] for place in route.places]
        figures = {key: value for key, value in route.given.items() if key != "visits"}
        properties = {"route": number, "name": route.label, **figures}
        lines.append(maps.line_feature(path * 2 if len(path) == 1 else path, problem.metric, properties))
        for order, step in enumerate(route.steps):
            if step.place is not None:
                facts = {"kind": step.kind, "place": step.place, "start": step.start, **(step.visit or {})}
                points.append(
                    maps.point_feature(
                        positions[step.place], {"route": number, "step": order, **facts, "name": step.label}
                    )
                )
    for job in unserved_of(problem, result["solution"]):
        properties = {**job.given, "name": job.label, "unserved": True}
        points += [maps.point_feature(positions[place], properties) for place in job.places]
    return maps.geojson_bytes(lines + points, problem.metric)


def gpx(problem: RoutingProblem, result: dict[str, Any]) -> bytes:
    """A route for each vehicle, a track too on real roads, and a waypoint for each stop that is not served."""
    positions, timed = _positions(problem), has_times(problem) and on_clock(problem)
    root = Element("gpx", version="1.1", creator="Tourflow", xmlns="http://www.topografix.com/GPX/1/1")

    def add_point(parent: Element, tag: str, place: int, name: str, description: str) -> None:
        point = _gpx_point(parent, tag, *positions[place])
        SubElement(point, "name").text = printable(name)
        if description:
            SubElement(point, "desc").text = printable(description)

    for job in unserved_of(problem, result["solution"]):
        for place in job.places:
            add_point(root, "wpt", place, f"Not served: {job.label}", job.given["detail"])
    routes = routes_of(problem, result["solution"])
    for route in routes:
        element = SubElement(root, "rte")
        SubElement(element, "name").text = printable(route.label)
        for step in route.steps:
            if step.place is not None:
                add_point(element, "rtept", step.place, step.label, clock_time(step.start) if timed else "")
    for route, line in zip(routes, result.get("lines", ()), strict=False):
        track = SubElement(root, "trk")
        SubElement(track, "name").text = printable(route.label)
        segment = SubElement(track, "trkseg")
        for position in line:
            _gpx_point(segment, "trkpt", *position)
    return tostring(root, encoding="utf-8", xml_declaration=True)


def _gpx_point(parent: Element, tag: str, lon: float, lat: float) -> Element:
    return SubElement(parent, tag, lat=f"{lat:.7f}", lon=f"{-180 if lon == 180 else lon:.7f}")


def geojson_refusal(problem: RoutingProblem) -> str | None:
    return "A matrix has no positions to put in GeoJSON; use csv." if problem.points is None else None


def gpx_refusal(problem: RoutingProblem) -> str | None:
    return None if maps.on_globe(problem.metric) else "GPX needs places by latitude and longitude; use csv."
