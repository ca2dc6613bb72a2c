"""Stops as GeoJSON points (RFC 7946)."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from solvers.core import values
from solvers.core.errors import InvalidInput, shown
from solvers.core.readers import Reading
from solvers.reading.json_text import without_collecting
from solvers.reading.tables.headings import COMMON, parse_columns
from solvers.reading.text import BLOCK
from solvers.tsp.files.parameters import tsp_problem
from solvers.tsp.model.problem import TspProblem

SHAPES = ("LineString", "MultiLineString", "Polygon", "MultiPolygon")
TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "MultiPoint", "Point", *SHAPES)

_IN_DEGREES = re.compile(r"CRS:?84|\b(?:4326|4258|4269|4283|4979|4167|4267|4490|4612|4674|7844)\b", re.IGNORECASE)
_NAME_KEYS = COMMON.roles["name"].headings


def is_geojson(document: Any) -> bool:
    return isinstance(document, dict) and document.get("type") in TYPES


def require_short_names(text: str, reading: Reading) -> None:
    """Refuse a feature's `name` that is plainly too long: parsing a million features first would take many seconds."""
    if (
        reading.peek("columns") is None
        and text[:BLOCK].lstrip()[:1] == "{"
        and (start := text.find('"features"', 0, BLOCK)) > 0
    ):
        long_name = re.compile(rf'"name"\s*+:\s*+"([^"\\]{{{reading.limits.name_length + 1},}}+)')
        if found := long_name.search(text, start):
            reading.limits.require_so_far("name_length", len(found[1]), "/features")


def read_geojson(document: dict[str, Any], reading: Reading) -> TspProblem:
    """Positions are longitude and latitude. With `metric`, they are x and y on a plane."""
    metric, chosen = reading.parameter("metric"), parse_columns(reading.parameter("columns"))
    if chosen.keys() - {"name"}:
        raise InvalidInput("In GeoJSON, columns chooses only the property for names: name=...", parameter="columns")
    for key in ("options", "start", "end", "closed", "fixed_edges"):
        if key in document:
            raise InvalidInput(f"GeoJSON cannot carry {key}; use query parameters.", f"/{key}")
    if metric is None and document.get("crs") and not _IN_DEGREES.search(str(document["crs"])):
        detail = "The crs is not longitude and latitude. To measure on its plane, set metric to euclidean."
        raise InvalidInput(detail, "/crs", parameter="metric")
    with without_collecting():
        found = list(islice(_positions(document, "", {}, reading), reading.limits.cities + 1))
        reading.limits.require_so_far("cities", len(found), "")
        if not found:
            raise InvalidInput("The GeoJSON has no Point or MultiPoint.", "")
        names = _names([feature for _, _, feature in found], chosen.get("name"))
        reading.limits.require("name_length", max(map(len, names or [""])), "")
        points = [_point(position, pointer, on_globe=metric is None) for position, pointer, _ in found]
    if metric is None:
        return tsp_problem(reading, lat_lon=[(lat, lon) for lon, lat in points], names=names)
    return tsp_problem(reading, coordinates=points, metric=metric, names=names)


def _positions(item: Any, pointer: str, feature: dict[str, Any], reading: Reading) -> Iterator[tuple[Any, str, Any]]:
    """Each position under `item`, with its pointer and the feature that it belongs to."""
    if not isinstance(item, dict):
        raise InvalidInput(f"Expected a GeoJSON object, found {shown(item)}.", pointer)
    kind = values.choice(item.get("type"), f"{pointer}/type", TYPES)
    if kind == "Point":
        yield item.get("coordinates"), f"{pointer}/coordinates", feature
    elif kind == "Feature":
        if item.get("geometry") is None:
            raise InvalidInput("This feature has no position. Give it a Point, or remove it.", f"{pointer}/geometry")
        yield from _positions(item.get("geometry"), f"{pointer}/geometry", item, reading)
    elif kind in SHAPES:
        reading.warn(f"Only points are stops: each {kind} was passed over.")
    else:
        key = {"FeatureCollection": "features", "GeometryCollection": "geometries"}.get(kind, "coordinates")
        members = values.listed(item.get(key), f"{pointer}/{key}")
        reading.limits.require("cities", len(members), f"{pointer}/{key}")
        for k, member in enumerate(members):
            if kind == "MultiPoint":
                yield member, f"{pointer}/{key}/{k}", feature
            else:
                yield from _positions(member, f"{pointer}/{key}/{k}", feature, reading)


def _point(position: Any, pointer: str, on_globe: bool) -> tuple[float, float]:
    if len(values.listed(position, pointer)) < 2:
        raise InvalidInput("A position is a longitude and a latitude.", pointer)
    x, y = values.number(position[0], f"{pointer}/0"), values.number(position[1], f"{pointer}/1")
    if on_globe and (abs(x) > 360 or abs(y) > 90):
        detail = "Longitude comes first, then a latitude from -90 to 90. For x and y on a plane, set metric."
        raise InvalidInput(detail, pointer)
    return x, y


def _names(features: list[dict[str, Any]], chosen: str | None) -> list[str] | None:
    """From the chosen property, or the first usual one that some feature has, or the features' ids."""
    tables: list[dict[str, Any]]
    tables = [each["properties"] if isinstance(each.get("properties"), dict) else {} for each in features]
    keys = {key.casefold(): key for table in tables for key in table}
    key = next((keys[key] for key in ([chosen.casefold()] if chosen else _NAME_KEYS) if key in keys), None)
    if chosen and key is None:
        raise InvalidInput(f"No feature has the property {shown(chosen)}.", parameter="columns")
    labels = [each.get("id") for each in features] if key is None else [table.get(key) for table in tables]
    names = [str(label) if isinstance(label, str | int | float) else "" for label in labels]
    return names if any(names) else None
