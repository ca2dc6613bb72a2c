"""A timed plan as VROOM's reply: whole seconds and metres, with its violations."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from solvers.core.values import Floats, plain_list
from solvers.routing.model.instance import NOWHERE, Plan, RoutingInstance, VisitKind
from solvers.routing.model.schedule import with_slack
from solvers.routing.model.timeline import DEPARTURE, FINISH, Timeline
from solvers.routing.vroom.plan_mode import windows_of
from solvers.routing.vroom.request import Item, Request

Object = dict[str, Any]

NOISE = 1e-5  # absolute; what sums of hundredths may stray by, even when times count from 1970
_SUMS = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")
_AMOUNTS = ("delivery", "amount", "pickup")


def _nearest(value: float) -> int:
    return math.floor(value + 0.5 + NOISE)


def polyline(lon_lat: list[list[float]]) -> str:
    """Google's encoded polyline, to five decimals."""
    text = []
    for step in np.diff(np.rint(1e5 * np.array(lon_lat)[:, ::-1]).astype(np.int64), axis=0, prepend=0).ravel().tolist():
        bits = ~(2 * step) if step < 0 else 2 * step
        while bits >= 32:
            text.append(chr(95 + bits % 32))
            bits //= 32
        text.append(chr(63 + bits))
    return "".join(text)


def _merged(violations: Iterable[Object]) -> list[Object]:
    durations = Counter[str]()
    for each in violations:
        durations[each["cause"]] += each.get("duration", 0)
    return [{"cause": cause} | ({"duration": time} if time else {}) for cause, time in durations.items()]


class Reply:
    def __init__(self, request: Request, problem: RoutingInstance, plan: Plan, has_distances: bool) -> None:
        self._request, self._problem, self._line = request, problem, Timeline(problem, plan)
        self._has_distances, self._has_loads = has_distances, any(each.get("capacity") for each in request.vehicles)
        self._equipped = problem.equipped()
        self._event = np.full(len(problem.task_place), -1)
        self._event[self._line.task[self._line.work]] = self._line.work

    def paths(self) -> list[list[int]]:
        """The places of each route."""
        routes = np.split(self._line.place, self._line.departures)[1:]
        return [own[own != NOWHERE].tolist() for own in routes]

    def to_json(self) -> Object:
        request, routes = self._request, [self._route(r) for r in range(len(self._line.departures))]
        unassigned = [
            self._named(request.tasks[task]) | self._located(request.tasks[task]) | {"type": request.type_of(task)}
            for task in np.flatnonzero(self._event < 0).tolist()
        ]
        sums = [name for name in _SUMS if name != "distance" or self._has_distances]
        summary: Object = {name: sum(route[name] for route in routes) for name in sums}
        for name in _AMOUNTS * self._has_loads:
            summary[name] = plain_list(sum((route[name] for route in routes), np.zeros(self._line.load.shape[1])))
        summary["violations"] = _merged(each for route in routes for each in route["violations"])
        summary |= {"routes": len(routes), "unassigned": len(unassigned)}
        return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}

    def _named(self, item: Item) -> Object:
        return {field: item.get(field) for field in ("id", "description") if item.get(field) not in (None, "")}

    def _located(self, item: Item, field: str = "location") -> Object:
        given = {"location": item.get(field), "location_index": item.get(f"{field}_index")}
        return {name: value for name, value in given.items() if value is not None}

    def _route(self, r: int) -> Object:
        request, problem, line = self._request, self._problem, self._line
        vehicle, events = int(line.plan.vehicle[r]), range(line.departures[r], line.finishes[r] + 1)
        tasks = [task for task in line.task[events].tolist() if task >= 0]
        steps, named = list(self._steps(vehicle, events, tasks)), self._named(request.vehicles[vehicle])
        on_site = problem.vehicle_service_cost[vehicle] * line.service[events].sum()
        route: Object = {
            "vehicle": named.pop("id"),
            **named,
            "cost": math.floor(on_site + NOISE) + _nearest(line.route_cost[r] - on_site),
            **{name: sum(step[name] for step in steps) for name in ("setup", "service", "waiting_time")},
            **{name: steps[-1][name] for name in ("duration", "distance") if name in steps[-1]},
            "priority": sum(request.owners[task].whole("priority") for task in tasks),
        }
        if self._has_loads:
            amounts = problem.task_delivery, problem.task_delivery, problem.task_pickup
            route |= {name: plain_list(each[tasks].sum(axis=0)) for name, each in zip(_AMOUNTS, amounts, strict=True)}
        missing = len(events) - 2 - len(tasks) < len(request.breaks[vehicle])
        violations = [each for step in steps for each in step["violations"]] + [{"cause": "missing_break"}] * missing
        return route | {"violations": _merged(violations), "steps": steps}

    def _steps(self, vehicle: int, events: range, tasks: list[int]) -> Iterator[Object]:
        """A vehicle drives on until a break starts."""
        line, free = self._line, self._line.start[events[0]]
        driving = distance = driven = 0.0  # the first two up to the leg at hand, and the last on it
        served = 0
        for event in events:
            head = next(each for each in range(event, events[-1] + 1) if line.kind[each] != VisitKind.BREAK)
            part = (
                line.drive[head] - driven if event == head else min(line.drive[head] - driven, line.start[event] - free)
            )
            arrival, driven, served = _nearest(free + part), driven + part, served + (line.task[event] >= 0)
            if event == head:
                driving, distance, driven = driving + driven, distance + line.leg[event], 0.0
            so_far = driving + driven, distance + (line.leg[head] * driven / line.drive[head] if driven else 0.0)
            load = line.load[event - (line.kind[event] == FINISH)].round(9)
            start = _nearest(line.start[event])
            yield {
                **self._identity(vehicle, event, tasks),
                "setup": _nearest(line.setup[event]),
                "service": _nearest(line.service[event] - line.setup[event]),
                "waiting_time": max(0, start - arrival),
                "arrival": min(start, arrival),
                "duration": _nearest(so_far[0]),
                **({"distance": _nearest(so_far[1])} if self._has_distances else {}),
                **({"load": plain_list(load)} if self._has_loads else {}),
                "violations": self._violations(event, load, served, *so_far) if self._request.plan_mode else [],
            }
            free = line.start[event] + line.service[event]

    def _identity(self, vehicle: int, event: int, tasks: list[int]) -> Object:
        request, kind, task = self._request, self._line.kind[event], int(self._line.task[event])
        if kind == VisitKind.BREAK:
            return {"type": "break", **self._named(request.breaks[vehicle][self._line.index[event]])}
        if task >= 0:
            item = request.tasks[task]
            return {"type": request.type_of(task), **self._named(item), "job": item.get("id"), **self._located(item)}
        end, beside = ("start", tasks[:1]) if kind == DEPARTURE else ("end", tasks[-1:])
        where = self._located(request.vehicles[vehicle], end)
        return {"type": end, **(where or (self._located(request.tasks[beside[0]]) if beside else {}))}

    def _violations(self, event: int, load: Floats, served: int, driving: float, distance: float) -> list[Object]:
        problem, line = self._problem, self._line
        vehicle, kind, task = line.vehicle[event], line.kind[event], line.task[event]
        most = problem.vehicle_break_max_loads[vehicle][line.index[event]] if kind == VisitKind.BREAK else []
        pickup = self._event[task - (kind == VisitKind.DELIVERY)]
        delivery = self._event[task + (kind == VisitKind.PICKUP)]
        is_whole = 0 <= pickup <= delivery and line.route[pickup] == line.route[delivery]
        causes = {
            "load": (load > with_slack(problem.vehicle_capacity[vehicle])).any(),
            "max_load": most and (load > with_slack(np.array(most))).any(),
            "max_tasks": task >= 0 and served > problem.vehicle_max_stops[vehicle],
            "skills": task >= 0 and not self._equipped[problem.job_skills[problem.task_job[task]], vehicle],
            "precedence": task >= 0 and not is_whole,
            "max_travel_time": driving > problem.vehicle_max_driving[vehicle] + NOISE,
            "max_distance": distance > problem.vehicle_max_distance[vehicle] + NOISE,
        }
        violations: list[Object] = [{"cause": cause} for cause, found in causes.items() if found]
        opens, closes = windows_of(line, event).T
        early, late = opens - line.start[event], line.start[event] - closes
        k = np.maximum(early, late).argmin()
        if time := _nearest(max(0.0, early[k], late[k])):
            violations.append({"cause": "lead_time" if early[k] > 0 else "delay", "duration": time})
        return violations
