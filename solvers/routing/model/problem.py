"""The vehicle-routing problem: an instance from a request, and a plan from and to JSON."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, ClassVar

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from solvers.core.metrics import GREAT_CIRCLE, zero_position_warnings
from solvers.core.problem import Verdict, require_name_lengths
from solvers.core.values import Floats, Places
from solvers.routing.model.check import check_plan
from solvers.routing.model.fields import not_negative
from solvers.routing.model.instance import Plan, RoutingInstance
from solvers.routing.model.instance_json import write_instance
from solvers.routing.model.request import read_places, read_profiles, read_speed, read_work
from solvers.routing.model.solution_json import PlanReader, write_plan
from solvers.routing.model.start import usable_start
from solvers.routing.model.timing import timed


@dataclass(frozen=True, kw_only=True, eq=False)
class RoutingProblem(RoutingInstance):
    """Serve stops and shipments with a fleet, at least cost. An answer is a `Plan`."""

    repairs_starts: ClassVar[bool] = True

    @classmethod
    def create(
        cls,
        *,
        vehicles: Any,
        stops: Any = None,
        shipments: Any = None,
        coordinates: Any = None,
        metric: Any = None,
        lat_lon: Any = None,
        matrix: Any = None,
        durations: Any = None,
        speed: Any = None,
        names: Any = None,
        profiles: Any = None,
        longest_route_cost: Any = None,
        allow_unserved: Any = None,
        roads: Any = None,
    ) -> RoutingProblem:
        """Validate the fields of a request. Points and matrices may be numpy arrays. Raises `InvalidInput`."""
        fields = read_places(coordinates, metric, lat_lon, matrix, durations, names)
        fields |= read_profiles(profiles, fields["matrix"], fields["durations"])
        count = len(fields["points" if matrix is None else "matrix"])
        problem = cls(
            **fields,
            **read_work(Places("place", count, fields["names"]), list(fields["profiles"]), vehicles, stops, shipments),
            speed=None if speed is None else read_speed(speed, "/speed"),
            longest_route_cost=float(not_negative([longest_route_cost], lambda _: "/longest_route_cost", 0)[0]),
            allow_unserved=allow_unserved is not None and values.flag(allow_unserved, "/allow_unserved"),
            roads=roads is not None and values.flag(roads, "/roads"),
            warnings=zero_position_warnings(fields["points"], fields["metric"], fields["names"]),
        )
        if not problem.allow_unserved and (problem.job_priority != 1).any():
            problem.warnings.append("priority was not used: without allow_unserved, all required work is served.")
        if problem.roads:
            if lat_lon is None or matrix is not None or durations is not None:
                raise InvalidInput("roads needs the places by latitude and longitude, and no matrices.", "/roads")
            if speed is not None:
                problem.warnings.append("speed was not used: travel times come from the roads.")
            return problem
        if durations is not None and speed is not None:
            problem.warnings.append("speed was not used: travel times come from durations.")
        if lat_lon is not None and matrix is None and durations is None and speed is None:
            if problem.times_matter:
                raise InvalidInput("Times matter here, so lat_lon needs a speed in km/h, or durations.", "/speed")
            problem.warnings.append(
                "No speed was given, so the times are those at 1 km/h. They do not affect the routes."
            )
        return problem

    @property
    def road_points(self) -> Floats | None:
        return self.points if self.roads else None

    @property
    def awaits_roads(self) -> bool:
        return self.roads and self.matrix is None

    def on_roads(self, kilometres: Floats, minutes: Floats) -> RoutingProblem:
        return replace(self, matrix=kilometres, durations=minutes)

    @property
    def times_matter(self) -> bool:
        """Whether a route's times can make it infeasible or dearer."""
        limits = self.windows[:, 1], self.vehicle_shift[:, 1], self.vehicle_max_duration, self.vehicle_max_driving
        priced = self.longest_route_cost or self.vehicle_duration_cost.any() or self.vehicle_driving_cost.any()
        return bool(priced or any(self.vehicle_breaks) or any(np.isfinite(each).any() for each in limits))

    @property
    def wrap_up_seconds(self) -> float:
        return 8e-6 * len(self.task_place)

    def sizes(self) -> dict[str, int]:
        shipments = {"shipments": self.shipment_count} if self.shipment_count else {}
        fleet = {"vehicles": int(self.vehicle_count.sum())} if np.isfinite(self.vehicle_count).all() else {}
        return {"places": self.place_count, "stops": self.stop_count, **shipments, **fleet}

    def require_within(self, limits: Limits) -> None:
        positions = "/lat_lon" if self.metric == GREAT_CIRCLE else "/coordinates"
        limits.require("cities", self.place_count, positions if self.matrix is None else "/matrix")
        limits.require("cells", 0 if self.matrix is None else self.matrix.size, "/matrix")
        limits.require("cells", 0 if self.durations is None else self.durations.size, "/durations")
        limits.require("stops", len(self.task_place), "/stops" if self.stop_count > limits.stops else "/shipments")
        limits.require("vehicles", len(self.vehicle_count), "/vehicles")
        require_name_lengths(limits, self.names, "/names")
        require_name_lengths(limits, filter(None, self.job_names[: self.stop_count]), "/stops")
        require_name_lengths(limits, filter(None, self.job_names[self.stop_count :]), "/shipments")
        require_name_lengths(limits, filter(None, self.vehicle_names), "/vehicles")
        require_name_lengths(limits, chain(*self.skill_sets, self.profiles, filter(None, self.vehicle_type_names)), "")

    def to_json(self) -> dict[str, Any]:
        return write_instance(self)

    def read_solution(self, solution: Any, pointer: str) -> Plan:
        return timed(self, PlanReader(self, lenient=False).read(solution, pointer))

    def read_start(self, solution: Any, pointer: str) -> tuple[Plan, list[str]]:
        reader = PlanReader(self, lenient=True)
        return usable_start(self, reader.read(solution, pointer)), reader.warnings

    def write_solution(self, answer: Plan) -> dict[str, Any]:
        return write_plan(self, answer)

    def check(self, answer: Plan) -> Verdict:
        return check_plan(self, answer)

    def shortfall(self, answer: Plan) -> float:
        return (
            float((self.job_required * self.job_priority)[self.unserved(answer)].sum()) if self.allow_unserved else 0.0
        )
