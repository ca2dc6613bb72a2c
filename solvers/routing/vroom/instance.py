"""A request to VROOM as a routing instance."""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import replace
from typing import Any

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to
from solvers.core.readers import Reading
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.vroom.places import Locations, Tables, profile_of, profile_tables, require_road_profile
from solvers.routing.vroom.request import Item, Request

FOREVER = 2**32 - 1  # VROOM's last second
MAX_PRIORITY = 100
PER_HOUR = 3600  # VROOM's default: a second of travel costs 1
_OWN_NAMES = {
    "stops": "jobs", "windows": "time_windows", "shift": "time_window", "max_stops": "max_tasks",
    "service_by_type": "service_per_type", "setup_by_type": "setup_per_type", "max_driving": "max_travel_time",
    "profiles": "matrices",
}  # fmt: skip

Fields = dict[str, Any]


def is_vroom(document: Any) -> bool:
    if not isinstance(document, dict) or not isinstance(vehicles := document.get("vehicles"), list):
        return False
    has_ids = any(isinstance(each, dict) and "id" in each for each in vehicles[:1])
    return has_ids and document.keys().isdisjoint(("stops", "coordinates", "lat_lon"))


def read_vroom(document: Any, reading: Reading) -> RoutingProblem:
    """The instance alone, for an answer in Tourflow's own form."""
    request = Request(document)
    for flag in filter(request.options.flag, "gc"):
        raise InvalidInput(f"The option {flag} needs VROOM's own form of answer: post to /vroom.", f"/options/{flag}")
    if request.root.get("options"):
        reading.warn("VROOM's options were not applied. Give time_limit and threads in the query.")
    locations = Locations(request)
    if not request.has_matrices:
        reading.warn("On real roads, times are minutes and distances are kilometres.")
        return instance_of(request, locations, None)
    profiles = profile_tables(request, locations, None)
    for name, _ in priced_loops(locations, profiles):
        reading.warn(f"The diagonal of {name} was passed over: going from a place to itself is free.")
    return instance_of(request, locations, profiles)


def priced_loops(locations: Locations, profiles: dict[str, Tables]) -> list[tuple[str, str]]:
    """The name and pointer of each matrix whose diagonal is not 0 where a route may stay at a place."""
    uses = Counter([*locations.of_tasks, *{*locations.starts, *locations.ends}])
    shared = [place for place, count in uses.items() if count > 1 and place is not None]
    return [
        (name, pointer_to("/matrices", profile, name))
        for profile, tables in profiles.items()
        for name, table in tables.items()
        if table.diagonal()[shared].any()
    ]


def instance_of(request: Request, locations: Locations, profiles: dict[str, Tables] | None) -> RoutingProblem:
    """In seconds and metres. Without `profiles` it awaits the roads, and is in their minutes and kilometres."""
    work = _Translation(request, locations, profiles)
    fields = {
        "vehicles": [work.vehicle(k) for k in range(len(request.vehicles))],
        "stops": [work.stop(k) for k in range(len(request.jobs))],
        "shipments": [work.shipment(k) for k in range(len(request.jobs), len(request.tasks), 2)],
        **work.places(),
    }
    try:
        problem = RoutingProblem.create(**fields, allow_unserved=True)
    except InvalidInput as error:
        fault = error.faults[0]
        pointer = re.sub("[a-z_]+", lambda field: _OWN_NAMES.get(field[0], field[0]), fault.pointer or "")
        raise InvalidInput.of([replace(fault, pointer=pointer)]) from None
    return replace(
        problem, suggested=[[k, [list(map(int, each)) for each in visits]] for k, visits, _ in request.steps]
    )


class _Translation:
    def __init__(self, request: Request, locations: Locations, profiles: dict[str, Tables] | None) -> None:
        self._request, self._locations, self._profiles = request, locations, profiles or {}
        self._seconds, self._metres = (1, 1) if profiles else (60, 1000)  # in the instance's units
        # The first profile's distances and durations are the instance's own, so it needs a name only for its costs.
        self._named = [name for k, (name, own) in enumerate(self._profiles.items()) if k or "costs" in own]

    def places(self) -> Fields:
        located = self._locations.lon_lat
        if not self._profiles:
            return {"lat_lon": self._locations.lat_lon(list(located)), "roads": True}
        tables = {
            name: {"matrix": own.get("distances", own["durations"]), "durations": own["durations"]}
            for name, own in self._profiles.items()
        }
        first = next(iter(tables))
        fields, tables[first] = dict[str, Any](tables[first]), {}
        fields["profiles"] = {name: tables[name] | {"costs": self._profiles[name].get("costs")} for name in self._named}
        if len(located) == len(fields["matrix"]):
            fields["coordinates"] = [located[place] for place in sorted(located)]
        return fields

    def _time(self, value: Any, at: str) -> Any:
        """A time, or all those in a list or an object."""
        if isinstance(value, list):
            return [self._time(each, f"{at}/{k}") for k, each in enumerate(value)]
        if isinstance(value, dict):
            return {key: self._time(each, pointer_to(at, key)) for key, each in value.items()}
        return value if type(value) is int and self._seconds == 1 else values.number(value, at) / self._seconds

    def _times(self, item: Item, *fields: str) -> Fields:
        given = ((field, _OWN_NAMES.get(field, field)) for field in fields)
        return {
            field: self._time(item.get(own), f"{item.at}/{own}") for field, own in given if item.get(own) is not None
        }

    def _visit(self, task: int) -> Fields:
        times = self._times(
            self._request.tasks[task], "service", "setup", "service_by_type", "setup_by_type", "windows"
        )
        return {"place": self._locations.of_tasks[task], **times}

    def _job(self, task: int, tasks: int) -> Fields:
        """VROOM wants the highest sum of its tasks' priorities, and then the most tasks."""
        request, owner = self._request, self._request.owners[task]
        priority = tasks * (1 + owner.whole("priority", most=MAX_PRIORITY) * (len(request.tasks) + 1))
        return {"name": str(request.tasks[task].get("id")), "skills": owner.get("skills"), "priority": priority}

    def stop(self, task: int) -> Fields:
        job = self._request.jobs[task]
        if "amount" in job.fields and ("delivery" in job.fields or "pickup" in job.fields):
            raise InvalidInput("amount is the older name of delivery. Give one of them.", f"{job.at}/amount")
        amounts = {"delivery": job.get("delivery", job.get("amount")) or None, "pickup": job.get("pickup") or None}
        return self._job(task, 1) | self._visit(task) | amounts

    def shipment(self, pickup: int) -> Fields:
        ends = {"pickup": self._visit(pickup), "delivery": self._visit(pickup + 1)}
        return self._job(pickup, 2) | ends | {"amount": self._request.owners[pickup].get("amount") or None}

    def _break(self, given: Item) -> Fields:
        defaults = {"windows": [[0, FOREVER]], "service": 0, "max_load": given.get("max_load") or None}
        return defaults | self._times(given, "windows", "service")

    def vehicle(self, k: int) -> Fields:
        given, costs = self._request.vehicles[k], self._request.costs[k]
        if not self._profiles:
            require_road_profile(given)
        per_hour, per_km = costs.number("per_hour", PER_HOUR), costs.number("per_km")
        if "costs" in self._profiles.get(profile_of(given), ()):
            if per_hour != PER_HOUR or per_km:
                raise InvalidInput("A matrix of costs takes the place of per_hour and per_km.", costs.at)
            per_hour = 0
        hundredths = math.floor(100 / given.number("speed_factor", 1, 0.001, 5) + 0.5)  # as VROOM scales travel times
        max_distance = given.number("max_distance") / self._metres
        return {
            "name": str(given.get("id")),
            "type": given.get("type"),
            "profile": profile_of(given) if profile_of(given) in self._named else None,
            "start": self._locations.starts[k],
            "end": self._locations.ends[k],
            "capacity": given.get("capacity") or None,
            "skills": given.get("skills"),
            "breaks": [self._break(each) for each in self._request.breaks[k]],
            "max_stops": given.get("max_tasks"),
            "max_distance": None if given.get("max_distance") is None else max_distance,
            "speed_factor": 100 / hundredths,
            "fixed_cost": costs.number("fixed"),
            "distance_cost": per_km * self._metres / 1000,
            "driving_cost": per_hour * self._seconds / 3600,
            "service_cost": costs.number("per_task_hour") * self._seconds / 3600,
            **self._times(given, "shift", "max_driving"),
        }
