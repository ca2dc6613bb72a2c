"""The search's own distances between points, a few rows at a time."""

from __future__ import annotations

import math

import numpy as np

from solvers.jit import compiled, inline
from solvers.metrics import GEO_PI, GEO_RADIUS_KM
from solvers.values import Floats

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


class PointCosts:
    def __init__(self, sources: Floats, sinks: Floats, metric: str) -> None:
        self._combine, self._finish = _RECIPES[metric]
        self._unit = 1.0
        if metric == "geo":
            sources, sinks = _radians(sources), _radians(sinks)
        elif metric == "euclidean":  # measured in a power of two near their size, squares do not underflow
            self._unit = math.ldexp(1.0, math.frexp(max(np.abs(sources).max(), np.abs(sinks).max()))[1])
            sources, sinks = sources / self._unit, sinks / self._unit
        self._sources, self._sink_axes = np.ascontiguousarray(sources), np.ascontiguousarray(sinks.T)

    def fill(self, rows: Floats, first: int) -> None:
        """Write the costs of the sources from `first` on."""
        _fill(rows, self._sources[first : first + len(rows)], self._sink_axes, self._combine, self._finish, self._unit)


def _radians(points: Floats) -> Floats:
    degrees = np.trunc(points)
    return GEO_PI * (degrees + 5.0 * (points - degrees) / 3.0) / 180.0


@compiled(no_cfunc_wrapper=True, _nrt=False)
def _fill(rows: Floats, sources: Floats, sink_axes: Floats, combine: int, finish: int, unit: float) -> None:
    for i in range(len(rows)):
        row = rows[i]
        if combine == SPHERE:
            for j in range(len(row)):
                row[j] = _on_sphere(sources[i, 0], sources[i, 1], sink_axes[0, j], sink_axes[1, j])
            continue
        for axis in range(len(sink_axes)):
            x, ys = sources[i, axis], sink_axes[axis]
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
