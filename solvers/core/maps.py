"""Positions for drawing: on the globe, on a plane, estimated from a matrix, and as GeoJSON (RFC 7946)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import orjson

from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.presentation import Map
from solvers.core.values import Floats

GEOJSON = "application/geo+json"
# RFC 7946 knows only degrees. The older member `crs` takes this local system, in the well-known text that GDAL reads.
PLANE = 'LOCAL_CS["x and y on a plane, not longitude and latitude"]'
MAX_SCALED_PLACES = 1_000  # multidimensional scaling takes time in the cube of their number

Feature = dict[str, Any]


def on_globe(metric: str | None) -> bool:
    return metric in (GREAT_CIRCLE, "geo")


def positions(points: Floats, metric: str | None) -> Floats:
    """Longitude and latitude in degrees for points on the globe, else their coordinates."""
    if not on_globe(metric):
        return points
    if metric == "geo":  # TSPLIB writes degrees and minutes as DDD.MM
        points = np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    longitude = np.where(np.abs(points[:, 1]) > 180, (points[:, 1] + 180) % 360 - 180, points[:, 1])
    return np.column_stack([longitude, points[:, 0]])


def map_of(
    points: Floats | None,
    metric: str | None,
    matrix: Floats | None,
    paths: Sequence[Sequence[int]],
    names: Sequence[str] | None,
) -> Map | None:
    """The paths among the points or, without any, among positions that suit the matrix."""
    if points is not None:
        return Map(_projected(points, metric), paths, names)
    if matrix is None or len(matrix) > MAX_SCALED_PLACES:
        return None
    return Map(_multidimensional_scaling(matrix), paths, names, "Positions are estimated from the distances.")


def along_lines(figure: Map, lat_lon: Floats, lines: Sequence[list[list[float]]]) -> Map:
    """The map of these places, with its paths following lines of longitudes and latitudes."""
    parts = [lat_lon, *(np.array(line)[:, ::-1] for line in lines)]
    points, *ways = np.split(_projected(np.concatenate(parts), GREAT_CIRCLE), np.cumsum(list(map(len, parts)))[:-1])
    return replace(figure, points=points, lines=ways)


def _projected(points: Floats, metric: str | None) -> Floats:
    plane = positions(points, metric)[:, :2].copy()
    if on_globe(metric):
        if np.ptp(plane[:, 0] % 360) < np.ptp(plane[:, 0]):  # they lie across the antimeridian
            plane[:, 0] %= 360
        plane[:, 0] *= math.cos(math.radians((plane[:, 1].min() + plane[:, 1].max()) / 2))
    return plane


def _multidimensional_scaling(matrix: Floats) -> Floats:
    finite = matrix[np.isfinite(matrix)]
    shares = (np.minimum(matrix, finite.max()) - finite.min()) / (np.ptp(finite) or 1)
    squares = ((shares + shares.T) / 2) ** 2
    values, vectors = np.linalg.eigh(squares.mean(0) + squares.mean(1)[:, None] - squares - squares.mean())
    return np.resize(vectors[:, ::-1].T * np.sqrt(np.abs(values[::-1, None])), (2, len(matrix))).T


def point_feature(position: list[float], properties: dict[str, Any]) -> Feature:
    return _feature("Point", position, properties)


def line_feature(path: list[list[float]], metric: str | None, properties: dict[str, Any]) -> Feature:
    pieces = _cut_at_antimeridian(path) if on_globe(metric) else [path]
    shape, line = ("LineString", path) if len(pieces) == 1 else ("MultiLineString", pieces)
    return _feature(shape, line, properties)


def geojson_bytes(features: list[Feature], metric: str | None) -> bytes:
    system = {} if on_globe(metric) else {"crs": {"type": "name", "properties": {"name": PLANE}}}
    return orjson.dumps({"type": "FeatureCollection", **system, "features": features})


def _feature(shape: str, coordinates: Any, properties: dict[str, Any]) -> Feature:
    return {"type": "Feature", "geometry": {"type": shape, "coordinates": coordinates}, "properties": properties}


def _cut_at_antimeridian(path: Sequence[list[float]]) -> list[list[list[float]]]:
    """The pieces of a line, none of which crosses longitude 180."""
    pieces = [[path[0]]]
    for (lon, lat), (next_lon, next_lat) in pairwise(path):
        if abs(next_lon - lon) > 180:
            edge, width = (180.0 if lon > 0 else -180.0), 360 - abs(next_lon - lon)
            crossing = lat + (next_lat - lat) * (abs(edge - lon) / width if width else 0)
            pieces[-1].append([edge, crossing])
            pieces.append([[-edge, crossing]])
        pieces[-1].append([next_lon, next_lat])
    return pieces
