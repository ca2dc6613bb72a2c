"""Stops from GPX and KML, which maps and GPS devices export."""

from __future__ import annotations

import io
import re
from collections.abc import Collection, Iterator
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from solvers.core.errors import InvalidInput, Unreadable, shown
from solvers.core.readers import Evidence, Reading, TextFormat
from solvers.reading.numbers import number_or_none
from solvers.reading.text import SAMPLE
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

Stop = tuple[str, str, str]  # its name, latitude and longitude, as written

_ROOT = re.compile(r"\s*+(?:<[?!][^<]*+)*+<(?:\w++:)?+(\w++)")


def _has_root(text: str, name: str) -> Evidence:
    root = _ROOT.match(text, 0, SAMPLE)
    return Evidence.CONCLUSIVE if root and root[1].lower() == name else Evidence.NONE


def read_gpx(text: str, reading: Reading) -> TspProblem:
    """The waypoints or, without any, the points of the routes. A track is a recorded path, and has no stops."""
    found: dict[str, list[Stop]] = {"wpt": [], "rtept": []}
    for point in _elements(text, ("wpt", "rtept", "trkpt"), reading):
        if point.tag == "trkpt":
            reading.warn("Only waypoints and routes hold stops: tracks were passed over.")
        else:
            found[point.tag].append((point.findtext("name", ""), point.get("lat", ""), point.get("lon", "")))
    if found["wpt"] and found["rtept"]:
        reading.warn("The waypoints are the stops: routes were passed over.")
    return _problem(found["wpt"] or found["rtept"], "waypoint (wpt) or route point (rtept)", reading)


def read_kml(text: str, reading: Reading) -> TspProblem:
    stops = []
    for placemark in _elements(text, ("Placemark",), reading):
        name, points = placemark.findtext("name", ""), list(placemark.iter("Point"))
        if any(next(placemark.iter(shape), None) is not None for shape in ("LineString", "LinearRing", "Track")):
            reading.warn("Only points are stops: lines and polygons were passed over.")
        elif not points:
            raise InvalidInput(f"The placemark {shown(name)} has no position. Give it a Point, or remove it.")
        for point in points:
            lon, lat, *_ = *point.findtext("coordinates", "").split(","), ""
            stops.append((name, lat, lon))
    return _problem(stops, "Placemark with a Point", reading)


def _elements(text: str, tags: Collection[str], reading: Reading) -> Iterator[Element]:
    """Each element with one of the tags, whole and without namespaces. Nothing else is kept."""
    reading.limits.require_so_far("cities", max(text.count("<wpt "), text.count("<Point>")))
    path: list[Element] = []
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            if event == "start":
                element.tag = element.tag.rpartition("}")[2]
                path.append(element)
                reading.limits.require_so_far("nesting", len(path))
                continue
            path.pop()
            if element.tag in tags:
                yield element
            if path and not any(each.tag in tags for each in path):
                del path[-1][:]
    except ParseError as error:
        line = error.position[0] + text.count("\n", 0, len(text) - len(text.lstrip()))
        raise Unreadable(f"The XML is broken: {str(error).partition(': line')[0]}.", line=line) from None
    except DefusedXmlException:
        raise Unreadable("The XML declares entities, which Tourflow does not expand. Remove its DOCTYPE.") from None


def _problem(stops: list[Stop], wanted: str, reading: Reading) -> TspProblem:
    if not stops:
        raise InvalidInput(f"The file has no {wanted}.")
    names, points = [name.strip() for name, _, _ in stops], []
    for k, (name, *written) in enumerate(stops, 1):
        lat, lon = (number_or_none(each.strip()) for each in written)
        if lat is None or lon is None or not (abs(lat) <= 90 and abs(lon) <= 360):
            raise InvalidInput(
                f"Stop {k}, {shown(name)}, needs a latitude from -90 to 90 and a longitude; "
                f"found {shown(written[0])} and {shown(written[1])}."
            )
        points.append((lat, lon))
    return tsp_problem(reading, lat_lon=points, names=names if any(names) else None)


GPX = TextFormat("gpx", "a GPX file", read_gpx, lambda text, reading: _has_root(text, "gpx"))
KML = TextFormat("kml", "a KML file", read_kml, lambda text, reading: _has_root(text, "kml"))
