"""Distances, travel times and lines along real roads, from the operator's OSRM server. No request can name another."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any, TypeVar

import numpy as np
import orjson
import urllib3
from numpy.typing import NDArray

from service.intake.submission import Submission
from solvers import KINDS, InvalidInput, Limits, Map, Problem, initial_answer, resolve_options, shown

Floats = NDArray[np.float64]
Item = TypeVar("Item")

TILE = 100  # places each way; by default the server answers for 10,000 pairs
MAX_WAYPOINTS = 500  # and for a route through this many
MAX_SNAP_METRES = 1_000
CONNECTIONS = 4
TIMEOUT = urllib3.Timeout(connect=5, read=60)


class RoadsUnavailable(OSError):
    """The road server does not answer as one, or has no route where one is needed."""


class RoadServer:
    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/")
        self._pool = urllib3.PoolManager(maxsize=CONNECTIONS, timeout=TIMEOUT, retries=False)
        self.seconds = 0.0  # spent waiting for tables and lines

    def _each(self, fetch: Callable[[Item], Any], items: Iterable[Item]) -> list[Any]:
        began = time.monotonic()
        with ThreadPoolExecutor(CONNECTIONS) as threads:
            fetched = list(threads.map(fetch, items))
        self.seconds += time.monotonic() - began
        return fetched

    def table(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Kilometres and minutes between the points, infinite where no road leads; and each one's metres to a road."""
        count = len(points)
        metres, seconds, snaps = np.empty((count, count)), np.empty((count, count)), np.empty(count)

        def fill(corner: tuple[int, ...]) -> None:
            rows, columns = (slice(first, first + TILE) for first in corner)
            both = np.concatenate([points[rows], points[columns]])
            numbers, split = list(map(str, range(len(both)))), len(points[rows])
            ends = f"sources={';'.join(numbers[:split])}&destinations={';'.join(numbers[split:])}"
            reply = self._ask("table", both, f"annotations=duration,distance&{ends}")
            metres[rows, columns], seconds[rows, columns] = (
                np.array(reply[k], float) for k in ("distances", "durations")
            )
            snaps[rows] = [each["distance"] for each in reply["sources"]]

        self._each(fill, product(range(0, count, TILE), repeat=2))
        no_road = np.isnan(metres) | np.isnan(seconds)
        kilometres, minutes = (np.where(no_road, np.inf, np.maximum(each, 0)) for each in (metres / 1000, seconds / 60))
        for matrix in (kilometres, minutes):
            np.fill_diagonal(matrix, 0)
        return kilometres, minutes, snaps

    def joined_table(self, points: Floats, names: list[str]) -> tuple[Floats, Floats]:
        """Kilometres and minutes between points that must all be near a road, and joined by roads."""
        if not self._url:
            raise RoadsUnavailable("This request needs a road server, and TOURFLOW_OSRM_URL names none.")
        kilometres, minutes, snaps = self.table(points)
        if far := _far_from_roads(snaps, names.__getitem__):
            raise RoadsUnavailable(f"{far} Does longitude come first, and does the road map reach there?")
        if cut_off := _cut_off(kilometres, names.__getitem__):
            raise RoadsUnavailable(cut_off[0])
        return kilometres, minutes

    def lines(self, paths: Iterable[Floats]) -> list[list[list[float]]]:
        return self._each(self.line, paths)

    def line(self, points: Floats) -> list[list[float]]:
        """The longitudes and latitudes of the fastest drive through the points."""
        line: list[list[float]] = []
        for first in range(0, len(points) - 1, MAX_WAYPOINTS - 1):
            query = "overview=full&geometries=geojson&continue_straight=false"
            piece = self._ask("route", points[first : first + MAX_WAYPOINTS], query)["routes"][0]["geometry"]
            line += piece["coordinates"][bool(line) :]
        return line or points[:, ::-1].tolist() * 2

    def _ask(self, service: str, points: Floats, query: str) -> dict[str, Any]:
        if not self._url:
            raise InvalidInput("roads needs a road server, and TOURFLOW_OSRM_URL names none.", "/roads")
        listed = ";".join(f"{(lon + 180) % 360 - 180:.6f},{lat:.6f}" for lat, lon in points.tolist())
        try:
            url = f"{self._url}/{service}/v1/car/{listed}?generate_hints=false&{query}"
            response = self._pool.request("GET", url, redirect=False)
        except urllib3.exceptions.HTTPError:
            raise RoadsUnavailable("The road server does not answer. Is OSRM running at TOURFLOW_OSRM_URL?") from None
        try:
            reply = orjson.loads(response.data)
            code = reply["code"]
        except (ValueError, TypeError, KeyError):
            raise RoadsUnavailable(f"TOURFLOW_OSRM_URL answers {response.status}, and not as OSRM does.") from None
        if code != "Ok":
            raise RoadsUnavailable(f"The road server refused with {shown(code)}: {shown(reply.get('message'), 200)}.")
        return reply


def on_roads(submission: Submission, url: str, limits: Limits) -> Submission:
    """With the distances and travel times that its instance still needs, if it asks for roads."""
    problem = submission.problem
    if problem.road_points is None or not problem.awaits_roads:
        # It may be an earlier job's instance, and that job's wait is not this one's.
        return replace(submission, problem=replace(problem, road_seconds=0.0)) if problem.road_seconds else submission
    limits.require("cells", len(problem.road_points) ** 2, "/roads")
    server, name = RoadServer(url), partial(_name, problem)
    kilometres, minutes, snaps = server.table(problem.road_points)
    if far := _far_from_roads(snaps, name):
        pointer = f"/lat_lon/{(snaps > MAX_SNAP_METRES).argmax()}"
        raise InvalidInput(f"{far} Does latitude come first, and does the road map reach there?", pointer)
    warnings = [*problem.warnings, *_cut_off(kilometres, name)]
    problem = replace(problem.on_roads(kilometres, minutes), warnings=warnings, road_seconds=server.seconds)
    options = resolve_options(problem, submission.options, limits)  # a method may need positions, or no gaps
    initial_answer(problem, options)
    return replace(submission, problem=problem, options=options)


def _far_from_roads(snaps: Floats, name: Callable[[int], str]) -> str | None:
    if not (far := np.flatnonzero(snaps > MAX_SNAP_METRES).tolist()):
        return None
    others = f", and so do {len(far) - 1:,} more" if len(far) > 1 else ""
    return f"{name(far[0])} lies {snaps[far[0]] / 1000:,.1f} km from the nearest road{others}."


def _cut_off(kilometres: Floats, name: Callable[[int], str]) -> list[str]:
    """A warning about the places that are not joined both ways to the best connected one."""
    joined = np.isfinite(kilometres) & np.isfinite(kilometres.T)
    centre = int(joined.sum(axis=1).argmax())
    if not len(apart := np.flatnonzero(~joined[centre])):
        return []
    names = ", ".join(map(name, apart[:5].tolist())) + f" and {len(apart) - 5:,} more" * (len(apart) > 5)
    return [f"No road leads both ways between {name(centre)} and {names}."]


def _name(problem: Problem[Any], place: int) -> str:
    names: Sequence[str] | None = getattr(problem, "names", None)
    return shown(names[place]) if names and names[place] else f"Place {place}"


def with_lines(problem: Problem[Any], result: dict[str, Any], url: str) -> dict[str, Any]:
    """The result with `lines`: the way of each route along the streets, if the instance is on roads."""
    if (points := problem.road_points) is None or result["solution"] is None:
        return result
    figure = KINDS[problem.kind].figure(problem, result["solution"])
    assert isinstance(figure, Map)
    return result | {"lines": RoadServer(url).lines(points[list(path)] for path in figure.paths)}
