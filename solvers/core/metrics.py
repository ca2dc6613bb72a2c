"""Distances between points in plain numpy: the definitions that answers are checked against.

Search kernels have their own compiled versions, so that a slip in one is caught by the other.
The rounded metrics follow G. Reinelt, "TSPLIB 95".
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from solvers.core.errors import InvalidInput, some_of
from solvers.core.values import Floats

EARTH_RADIUS_KM = 6371.0088
GEO_RADIUS_KM = 6378.388  # TSPLIB's sphere
GEO_PI = 3.141592  # and its value of pi
GREAT_CIRCLE = "great_circle"  # the metric of `lat_lon`
FAR_DEGREES = 5.0  # from 0, 0 the nearest coast is this far
FAR_SPREADS = 3.0  # on a plane, in multiples of the other points' extent

UNROUNDED = ("euclidean", "manhattan", "chebyshev")
# TSPLIB's metrics, each with the number of coordinates that it takes.
ROUNDED = {
    "euc_2d": 2, "ceil_2d": 2, "att": 2, "geo": 2, "man_2d": 2, "max_2d": 2,
    "euc_3d": 3, "man_3d": 3, "max_3d": 3,
}  # fmt: skip
METRICS = (*UNROUNDED, *ROUNDED)
DIMACS = "dimacs"  # for routing only: Euclidean, cut off after one decimal


def require_dimensions(metric: str, dimensions: int) -> None:
    if ROUNDED.get(metric, dimensions) != dimensions:
        detail = f"{metric} needs {ROUNDED[metric]} coordinates a point; these have {dimensions}."
        raise InvalidInput(detail, "/metric")


def distances(a: Floats, b: Floats, metric: str) -> Floats:
    """Distances between the points of `a` and `b`, which broadcast; the last axis is the coordinate."""
    if metric == GREAT_CIRCLE:
        return _great_circle(np.radians(a), np.radians(b))
    if metric == "geo":
        return _geo(_geo_radians(a), _geo_radians(b))
    steps = np.abs(a - b)
    length: Floats
    if metric in ("manhattan", "man_2d", "man_3d"):
        length = steps.sum(axis=-1)
    elif metric in ("chebyshev", "max_2d", "max_3d"):
        length = steps.max(axis=-1)
    elif metric == "euclidean":
        length = np.hypot.reduce(steps, axis=-1)  # no underflow, however small the scale
    else:
        length = (steps * steps).sum(axis=-1)
        if metric != "sqeuclidean":
            length = np.sqrt(length / 10.0 if metric == "att" else length)
    if metric == DIMACS:
        return np.floor(10.0 * length) / 10.0
    if metric in ("ceil_2d", "att"):
        return np.ceil(length)
    return np.floor(length + 0.5) if metric in ROUNDED else length


def _great_circle(a: Floats, b: Floats) -> Floats:
    half = np.sin((b - a) / 2) ** 2
    haversine = half[..., 0] + np.cos(a[..., 0]) * np.cos(b[..., 0]) * half[..., 1]
    return np.asarray(2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0.0, 1.0))))


def _geo_radians(points: Floats) -> Floats:
    degrees = np.trunc(points)
    return GEO_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0


def _geo(a: Floats, b: Floats) -> Floats:
    q1, q2, q3 = np.cos(a[..., 1] - b[..., 1]), np.cos(a[..., 0] - b[..., 0]), np.cos(a[..., 0] + b[..., 0])
    angle = np.arccos(np.clip(0.5 * ((1.0 + q1) * q2 - (1.0 - q1) * q3), -1.0, 1.0))
    return np.asarray(np.floor(GEO_RADIUS_KM * angle + 1.0))


def zero_position_warnings(points: Floats | None, metric: str | None, names: Sequence[str] | None) -> list[str]:
    """A geocoder that finds no address often gives 0, 0."""
    if points is None or points[:, 0].all() or not (at_zero := ~points.any(axis=1)).any():
        return []
    others = points[~at_zero]
    if len(others) < 2:
        return []
    far = FAR_DEGREES if metric == GREAT_CIRCLE else FAR_SPREADS * max(map(np.ptp, others.T))
    if not (np.abs(others) > far).any(axis=1).all():
        return []
    which = some_of([names[k] if names and names[k] else f"stop {k + 1}" for k in np.flatnonzero(at_zero).tolist()])
    return [f"At 0, 0 and far from the other stops: {which}. Did geocoding fail? Correct or remove it."]
