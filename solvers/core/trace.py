"""A convergence record of bounded size."""

from __future__ import annotations

from typing import Any

MAX_POINTS = 1_000

Point = dict[str, Any]


def thinned(points: list[Point]) -> list[Point]:
    """At most `MAX_POINTS` evenly spaced points, the first and the last among them."""
    if len(points) <= MAX_POINTS:
        return points
    return [points[i * (len(points) - 1) // (MAX_POINTS - 1)] for i in range(MAX_POINTS)]


class Trace:
    """Keeps every k-th point and the latest, doubling k whenever it fills."""

    def __init__(self) -> None:
        self._kept: list[Point] = []
        self._latest: Point | None = None
        self._seen = 0
        self._stride = 1

    def add(self, point: Point) -> None:
        if len(self._kept) == 2 * MAX_POINTS:
            self._kept = self._kept[::2]
            self._stride *= 2
        if self._seen % self._stride == 0:
            self._kept.append(point)
        self._seen += 1
        self._latest = point

    def points(self) -> list[Point]:
        kept = list(self._kept)
        if self._latest is not None and kept[-1] is not self._latest:
            kept.append(self._latest)
        return thinned(kept)
