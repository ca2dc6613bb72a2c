"""One exchange with a client of VROOM, from its request to its reply."""

from __future__ import annotations

from collections.abc import Callable
from operator import itemgetter
from typing import Any

from solvers.core.errors import InvalidInput
from solvers.core.kind import Solution
from solvers.core.limits import Limits
from solvers.core.method import DEFAULT_SECONDS
from solvers.core.options import Options
from solvers.core.values import Floats
from solvers.routing.methods import MIN_PLANNED_SECONDS, SECONDS_A_TASK
from solvers.routing.vroom.instance import instance_of, priced_loops
from solvers.routing.vroom.places import Locations, RoadTable, profile_tables
from solvers.routing.vroom.plan_mode import timed_steps
from solvers.routing.vroom.reply import Reply, polyline
from solvers.routing.vroom.request import MAX_EXPLORATION, Request

# From the latitudes and longitudes of each route to the longitudes and latitudes of its way along the roads.
RoadLines = Callable[[list[Floats]], list[list[list[float]]]]


class VroomExchange:
    """Reads a request, and raises `InvalidInput`. Unless it is in `plan_mode`, solve `problem` with `options`."""

    def __init__(self, document: Any, limits: Limits, roads: RoadTable | None = None) -> None:
        self._request = request = Request(document)
        if not any(request.index_by_id.values()):
            raise InvalidInput("Give at least one job or shipment.", "/jobs")
        limits.require("stops", len(request.tasks), "/jobs")
        limits.require("vehicles", len(request.vehicles), "/vehicles")
        self.plan_mode, self.options, self._locations = request.plan_mode, _options(request, limits), Locations(request)
        limits.require("cells", (max(self._locations.pointers) + 1) ** 2, "/matrices")
        if request.geometry:
            self._locations.lat_lon(list(self._locations.pointers))
        profiles = profile_tables(request, self._locations, roads)
        for _, pointer in priced_loops(self._locations, profiles):
            raise InvalidInput("Going from a place to itself is free here, so the diagonal must be 0.", pointer)
        self._has_distances = all("distances" in each for each in profiles.values())
        self.problem = instance_of(request, self._locations, profiles)
        self.problem.require_within(limits)

    def reply(self, solution: Solution | None, lines: RoadLines | None = None) -> dict[str, Any]:
        """For a result's `solution`, or in plan mode for None. `lines` is asked if the request wants geometry."""
        request, problem = self._request, self.problem
        if solution is None:
            plan = timed_steps(problem, request.steps)
        else:
            plan = problem.read_solution({"routes": sorted(solution["routes"], key=itemgetter("vehicle"))}, "")
        reply = Reply(request, problem, plan, self._has_distances)
        body = reply.to_json()
        if request.geometry and lines is not None:
            ways = lines([self._locations.lat_lon(path) for path in reply.paths()])
            for route, way in zip(body["routes"], ways, strict=True):
                route["geometry"] = polyline(way) if way else ""
        return body


def _options(request: Request, limits: Limits) -> Options:
    """As in VROOM, the exploration level says how much to search, and `l` only cuts that short."""
    given = request.options
    effort = (1 + given.whole("x", MAX_EXPLORATION, most=MAX_EXPLORATION)) / (1 + MAX_EXPLORATION)
    planned = max(MIN_PLANNED_SECONDS, effort * SECONDS_A_TASK * len(request.tasks))
    seconds = min(planned, max(MIN_PLANNED_SECONDS, given.number("l", DEFAULT_SECONDS)), limits.time_limit)
    return Options(time_limit=seconds, threads=min(given.whole("t", 1, 1), limits.threads))
