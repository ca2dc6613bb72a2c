"""Points in up to three dimensions, with their distances scaled and rounded down to whole numbers."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import EARTH_RADIUS_KM, GEO_RADIUS_KM, GREAT_CIRCLE, ROUNDED
from solvers.core.values import Floats
from solvers.kernels.distances import geo_radians
from solvers.kernels.jit import hot, inline
from solvers.kernels.structs import struct

MAX_COST = 2**38  # no scaled distance is larger
INFINITE = 2**60  # above any cost or gain
EUCLIDEAN, MANHATTAN, CHEBYSHEV, ATT, SPHERE, GEO = range(6)
GEO_SLACK_KM = 1e-7  # keeps our rounding of a geo distance from ever passing TSPLIB's


_NORMS = {
    "manhattan": MANHATTAN, "man_2d": MANHATTAN, "man_3d": MANHATTAN,
    "chebyshev": CHEBYSHEV, "max_2d": CHEBYSHEV, "max_3d": CHEBYSHEV,
    "att": ATT, "geo": GEO, GREAT_CIRCLE: SPHERE,
}  # fmt: skip

_HALVES = {"ceil_2d": -1.0, "att": -1.0, "geo": 1.0}


@struct
class PointSet:
    norm: int  # how an offset becomes a distance
    count: int
    points: Floats  # (count, 3); places on the globe lie on the unit sphere
    half: float  # added to a distance before it is rounded down; -1 rounds it up instead
    scale: float


def point_set(given: Floats, metric: str) -> tuple[PointSet, int]:
    """The points under a metric, and the power of two by which their distances are scaled."""
    norm, points = norm_of(metric), embedded(given, metric)
    widest = float(np.ptp(points, axis=0).sum()) * (2 * EARTH_RADIUS_KM if norm in (SPHERE, GEO) else 1)
    exponent, half, scale = scaling_exponent(widest + (metric in ROUNDED)), 0.0, 1.0
    if metric in ROUNDED or metric == GREAT_CIRCLE:
        half, scale = _HALVES.get(metric, 0.5), math.ldexp(1.0, exponent)
    else:
        points = np.ldexp(points - points.min(axis=0), exponent)
    return PointSet(norm=norm, count=len(points), points=points, half=half, scale=scale), exponent


def scaling_exponent(widest: float) -> int:
    """The power of two that brings `widest` just under MAX_COST."""
    return min(1000, MAX_COST.bit_length() - 1 - math.frexp(widest)[1])


def norm_of(metric: str) -> int:
    return _NORMS.get(metric, EUCLIDEAN)


def embedded(points: Floats, metric: str) -> Floats:
    """The points in three dimensions. Places on the globe lie on the unit sphere."""
    if norm_of(metric) not in (SPHERE, GEO):
        return np.column_stack([points, np.zeros((len(points), 3 - points.shape[1]))])
    latitude, longitude = (np.radians(points) if metric == GREAT_CIRCLE else geo_radians(points)).T
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


@inline
def offset(places: PointSet, a: int, b: int) -> tuple[float, float, float]:
    at, i, j = places.points, 3 * a, 3 * b
    return at[j] - at[i], at[j + 1] - at[i + 1], at[j + 2] - at[i + 2]


@inline
def rounded_cost(places: PointSet, distance: float) -> int:
    return int((np.ceil(distance) if places.half < 0 else np.floor(distance + places.half)) * places.scale)


@hot
def _other_offset_cost(places: PointSet, x: float, y: float, z: float) -> int:
    if places.norm == MANHATTAN:
        return rounded_cost(places, abs(x) + abs(y) + abs(z))
    if places.norm == CHEBYSHEV:
        return rounded_cost(places, max(abs(x), abs(y), abs(z)))
    square = x * x + y * y + z * z
    if places.norm == ATT:
        return rounded_cost(places, math.sqrt(square / 10.0))
    angle = 2.0 * math.asin(min(1.0, 0.5 * math.sqrt(square)))
    if places.norm == SPHERE:
        return int(EARTH_RADIUS_KM * angle * places.scale)
    return rounded_cost(places, max(0.0, GEO_RADIUS_KM * angle - GEO_SLACK_KM))


@inline
def offset_cost(places: PointSet, x: float, y: float, z: float) -> int:
    """The cost between two points that lie so far apart. It never falls as an offset grows."""
    if places.norm == EUCLIDEAN:
        return rounded_cost(places, math.sqrt(x * x + y * y + z * z))
    return _other_offset_cost(places, x, y, z)
