"""Distances, travel times and lines along real roads, from the operator's OSRM server. No request can name another."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import orjson
import urllib3
from numpy.typing import NDArray

from service.intake.submission import Submission
from solvers import KINDS, InvalidInput, Limits, Map, Problem, initial_answer, resolve_options, shown

Floats = NDArray[np.float64]

TILE = 100  # places each way; by default the server answers for 10,000 pairs
MAX_WAYPOINTS = 500  # and for a route through this many
MAX_SNAP_METRES = 1_000
CONNECTIONS = 4
TIMEOUT = urllib3.Timeout(connect=5, read=60)


class RoadsUnavailable(OSError):
    """The road server does not answer as one."""


class RoadServer:
    def __init__(self, url: str) -> None:
        self._url = url.rstrip("/")
        self._pool = urllib3.PoolManager(maxsize=CONNECTIONS, timeout=TIMEOUT, retries=False)

    def table(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """Kilometres and minutes between the points, infinite where no road leads; and each one's metres to a road."""
        count = len(points)
        metres, seconds, snaps = np.empty((count, count)), np.empty((count, count)), np.empty(count)

        def fill(corner: tuple[int, int]) -> None:
            rows, columns = (slice(first, first + TILE) for first in corner)
            both = np.concatenate([points[rows], points[columns]])
            numbers, split = list(map(str, range(len(both)))), len(points[rows])
            ends = f"sources={';'.join(numbers[:split])}&destinations={';'.join(numbers[split:])}"
            reply = self._ask("table", both, f"annotations=duration,distance&{ends}")
            metres[rows, columns], seconds[rows, columns] = (
                np.array(reply[k], float) for k in ("distances", "durations")
            )
            snaps[rows] = [each["distance"] for each in reply["sources"]]

        with ThreadPoolExecutor(CONNECTIONS) as threads:
            list(threads.map(fill, product(range(0, count, TILE), repeat=2)))
        no_road = np.isnan(metres) | np.isnan(seconds)
        kilometres, minutes = (np.where(no_road, np.inf, np.maximum(each, 0)) for each in (metres / 1000, seconds / 60))
        return kilometres, minutes, snaps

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
        return submission
    limits.require("cells", len(problem.road_points) ** 2, "/roads")
    kilometres, minutes, snaps = RoadServer(url).table(problem.road_points)
    if len(far := np.flatnonzero(snaps > MAX_SNAP_METRES)):
        others = f", and so do {len(far) - 1:,} more" if len(far) > 1 else ""
        detail = f"{_name(problem, far[0])} lies {snaps[far[0]] / 1000:,.1f} km from the nearest road{others}."
        raise InvalidInput(
            f"{detail} Does latitude come first, and does the road map reach there?", f"/lat_lon/{far[0]}"
        )
    for matrix in (kilometres, minutes):
        np.fill_diagonal(matrix, 0)
    problem = replace(
        problem.on_roads(kilometres, minutes), warnings=[*problem.warnings, *_cut_off(problem, kilometres)]
    )
    options = resolve_options(problem, submission.options, limits)  # a method may need positions, or no gaps
    initial_answer(problem, options)
    return replace(submission, problem=problem, options=options)


def _cut_off(problem: Problem[Any], kilometres: Floats) -> list[str]:
    """A warning about the places that are not joined both ways to the best connected one."""
    joined = np.isfinite(kilometres) & np.isfinite(kilometres.T)
    centre = int(joined.sum(axis=1).argmax())
    if not len(apart := np.flatnonzero(~joined[centre])):
        return []
    names = ", ".join(_name(problem, place) for place in apart[:5]) + f" and {len(apart) - 5:,} more" * (len(apart) > 5)
    return [f"No road leads both ways between {_name(problem, centre)} and {names}."]


def _name(problem: Problem[Any], place: int) -> str:
    names: Sequence[str] | None = getattr(problem, "names", None)
    return shown(names[place]) if names and names[place] else f"Place {place}"


def with_lines(problem: Problem[Any], result: dict[str, Any], url: str) -> dict[str, Any]:
    """The result with `lines`: the way of each route along the streets, if the instance is on roads."""
    if (points := problem.road_points) is None or result["solution"] is None:
        return result
    figure, server = KINDS[problem.kind].figure(problem, result["solution"]), RoadServer(url)
    assert isinstance(figure, Map)
    with ThreadPoolExecutor(CONNECTIONS) as threads:
        return result | {"lines": list(threads.map(server.line, (points[list(path)] for path in figure.paths)))}
