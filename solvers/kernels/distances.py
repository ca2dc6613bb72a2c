"""Distances between two sets of points, a few rows or pairs at a time. For searches: checks use `core.metrics`."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.metrics import GEO_PI, GEO_RADIUS_KM
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, hot_kernel, inline

SQUARES, SUM, LARGEST, SPHERE = range(4)  # how the coordinates' differences combine
PLAIN, ROOT, NEAREST, NEAREST_ROOT, CEILING_ROOT, ATT = range(6)  # and what is then done to the result

_RECIPES = {
    "sqeuclidean": (SQUARES, PLAIN),
    "euclidean": (SQUARES, ROOT),
    "manhattan": (SUM, PLAIN),
    "chebyshev": (LARGEST, PLAIN),
    "euc_2d": (SQUARES, NEAREST_ROOT),
    "euc_3d": (SQUARES, NEAREST_ROOT),
    "ceil_2d": (SQUARES, CEILING_ROOT),
    "att": (SQUARES, ATT),
    "man_2d": (SUM, NEAREST),
    "man_3d": (SUM, NEAREST),
    "max_2d": (LARGEST, NEAREST),
    "max_3d": (LARGEST, NEAREST),
    "geo": (SPHERE, PLAIN),
}
TILE = 512  # sinks whose distances are computed together, so that they stay in the nearest cache
ROOT_BITS = 490  # Euclidean coordinates are scaled to this power of two, where no square overflows or vanishes


class Geometry(NamedTuple):
    sources: Floats  # (m, d)
    sink_axes: Floats  # (d, n)
    combine: int
    finish: int
    unit: float  # of the coordinates, where they were scaled


def geometry_of(sources: Floats, sinks: Floats, metric: str) -> Geometry:
    unit = 1.0
    if metric == "geo":
        sources, sinks = geo_radians(sources), geo_radians(sinks)
    elif metric == "euclidean":
        unit = 2.0 ** max(-1000, math.frexp(max(np.abs(sources).max(), np.abs(sinks).max()))[1] - ROOT_BITS)
    return Geometry(np.ascontiguousarray(sources / unit), np.ascontiguousarray(sinks.T / unit), *_RECIPES[metric], unit)


def diameter(sources: Floats, sinks: Floats, metric: str) -> float:
    """A distance that no pair exceeds."""
    if metric == "geo":
        return math.pi * GEO_RADIUS_KM + 1
    points, length = np.vstack([sources, sinks]), np.empty((1, 1))
    fill_rows(geometry_of(points.min(axis=0)[None], points.max(axis=0)[None], metric), length, 0)
    return float(length[0, 0])


def geo_radians(points: Floats) -> Floats:
    """From TSPLIB's degrees and minutes."""
    degrees = np.trunc(points)
    return GEO_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0


@hot_kernel
def fill_rows(geometry: Geometry, rows: Floats, first: int) -> None:
    """Write the distances from the sources from `first` on to every sink."""
    for j in range(0, rows.shape[1], TILE):
        for i in range(len(rows)):
            fill_run(geometry, rows[i][j : j + TILE], first + i, j)


@hot_kernel
def fill_pairs(geometry: Geometry, lengths: Floats, source: Indices, sink: Indices) -> None:
    for k in range(len(lengths)):
        fill_run(geometry, lengths[k : k + 1], source[k], sink[k])


@hot
def fill_run(geometry: Geometry, row: Floats, i: int, first_sink: int) -> None:
    """Write the distances from source i to a run of sinks."""
    sources, sink_axes, combine, finish, unit = geometry
    if combine == SPHERE:
        for j in range(len(row)):
            to = first_sink + j
            row[j] = _on_sphere(sources[i, 0], sources[i, 1], sink_axes[0, to], sink_axes[1, to])
        return
    for axis in range(len(sink_axes)):
        x, ys = sources[i, axis], sink_axes[axis][first_sink:]
        if combine == SQUARES:
            for j in range(len(row)):
                row[j] = (row[j] if axis else 0.0) + (x - ys[j]) * (x - ys[j])
        else:
            for j in range(len(row)):
                so_far, step = row[j] if axis else 0.0, abs(x - ys[j])
                row[j] = so_far + step if combine == SUM else max(so_far, step)
    if finish == ROOT:
        for j in range(len(row)):
            row[j] = np.sqrt(row[j]) * unit
    elif finish != PLAIN:
        for j in range(len(row)):
            length = row[j] if finish == NEAREST else np.sqrt(row[j] / 10.0 if finish == ATT else row[j])
            row[j] = np.ceil(length) if finish >= CEILING_ROOT else np.floor(length + 0.5)


@inline
def _on_sphere(latitude: float, longitude: float, to_latitude: float, to_longitude: float) -> float:
    across = np.cos(longitude - to_longitude)
    cosine = 0.5 * ((1.0 + across) * np.cos(latitude - to_latitude) - (1.0 - across) * np.cos(latitude + to_latitude))
    return np.floor(GEO_RADIUS_KM * np.arccos(min(1.0, max(-1.0, cosine))) + 1.0)
