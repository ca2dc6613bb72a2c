"""A plan as the `solution` of a result, and a caller's solution as a plan."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, shown
from solvers.core.values import Floats, Places
from solvers.routing.model.fields import minutes
from solvers.routing.model.instance import Plan, RoutingInstance, Visit, VisitKind
from solvers.routing.model.obstacles import reasons
from solvers.routing.model.timeline import Timeline
from solvers.routing.model.wording import a_few

VISIT_KINDS = {kind.name.lower(): kind for kind in VisitKind}
_ROUTE = frozenset({"vehicle", "vehicle_name", "departure", "finish", "distance", "duration", "cost", "load", "visits"})
_VISIT = frozenset({"kind", "index", "name", "place", "place_name", "arrival", "start", "end", "lateness", "load"})


def _tidy(numbers: Floats) -> list[Any]:
    """Without the noise that sums of decimals leave in their last digits, and with whole numbers as ints."""
    rounded = np.round(numbers, 6)
    numbers = np.where(np.abs(rounded - numbers) <= np.minimum(1e-10, 1e-13 * np.abs(numbers)), rounded, numbers)
    cells, whole = numbers.astype(object), (numbers == np.rint(numbers)) & (np.abs(numbers) <= values.MAX_EXACT)
    cells[whole] = numbers[whole].astype(np.int64)
    return cells.tolist()


def write_plan(problem: RoutingInstance, plan: Plan) -> dict[str, Any]:
    line = Timeline(problem, plan)
    noise = 1e-13 * np.abs(line.load).max(axis=0, initial=0.0)
    load = np.where(np.abs(line.load) <= noise, 0.0, line.load)
    visits, first = _visits(problem, line, load), plan.first_visit.tolist()
    figures = {
        "departure": plan.departure,
        "finish": plan.finish,
        "distance": line.route_distance,
        "duration": line.route_duration,
        "cost": line.route_cost,
        "load": load[line.departures],
    }
    routes = []
    for r, (vehicle, *own) in enumerate(zip(plan.vehicle.tolist(), *map(_tidy, figures.values()), strict=True)):
        name = {} if problem.vehicle_names[vehicle] is None else {"vehicle_name": problem.vehicle_names[vehicle]}
        routes.append(
            {
                "vehicle": vehicle,
                **name,
                **dict(zip(figures, own, strict=True)),
                "visits": visits[first[r] : first[r + 1]],
            }
        )
    unserved = []
    for job, (reason, detail) in zip(line.unserved.tolist(), reasons(problem, line.unserved), strict=True):
        kind, index = ("stop", job) if job < problem.stop_count else ("shipment", job - problem.stop_count)
        name = {} if problem.job_names[job] is None else {"name": problem.job_names[job]}
        unserved.append({"kind": kind, "index": index, **name, "reason": reason, "detail": detail})
    return {"routes": routes, "unserved": unserved}


def _arrivals(line: Timeline) -> Floats:
    """A vehicle drives on until a break starts. If it gets to the end of the leg sooner, it waits from then."""
    arrival, stays, driven = line.arrival.copy(), np.flatnonzero(line.kind != VisitKind.BREAK), 0.0
    for event, head in zip(line.breaks.tolist(), stays[np.searchsorted(stays, line.breaks)].tolist(), strict=True):
        driven = driven if line.kind[event - 1] == VisitKind.BREAK else 0.0
        arrival[event] += max(0.0, line.drive[head] - driven)
        driven += line.start[event] - line.arrival[event]
    return arrival


def _visits(problem: RoutingInstance, line: Timeline, load: Floats) -> list[dict[str, Any]]:
    words, at = list(VISIT_KINDS), line.visits
    arrival = np.minimum(_arrivals(line), line.start)
    columns = [each[at].tolist() for each in (line.kind, line.index, line.place)]
    columns += [_tidy(each[at]) for each in (arrival, line.start, load)]
    visits = [
        {"kind": words[kind], "index": index, "place": place, "arrival": arrival, "start": start, "load": load}
        for kind, index, place, arrival, start, load in zip(*columns, strict=True)
    ]
    for kind, field in ((VisitKind.BREAK, "place"), (VisitKind.RELOAD, "index")):
        for k in np.flatnonzero(line.plan.kind == kind).tolist():
            del visits[k][field]
    if problem.stays_vary:
        for visit, end in zip(visits, _tidy((line.start + line.service)[at]), strict=True):
            visit["end"] = end
    late = np.flatnonzero(line.lateness[at])
    for k, lateness in zip(late.tolist(), _tidy(line.lateness[at][late]), strict=True):
        visits[k]["lateness"] = lateness
    if any(problem.job_names):
        work = np.flatnonzero(line.task[at] >= 0)
        for k, job in zip(work.tolist(), problem.task_job[line.task[line.work]].tolist(), strict=True):
            if problem.job_names[job] is not None:
                visits[k]["name"] = problem.job_names[job]
    if problem.names is not None:
        for visit in visits:
            if "place" in visit:
                visit["place_name"] = problem.names[visit["place"]]
    return visits


class _Missing(InvalidInput):
    """A solution points at something that the instance does not have."""


class _Known:
    """The stops, shipments, vehicles or places. A name outranks an index beside it, which may be of an older list."""

    def __init__(self, noun: str, count: int, names: list[str | None] | list[str] | None) -> None:
        self._noun, self._count = noun, count
        self._names = [name or "" for name in names] if names and any(names) else None
        self._places = Places(noun, count, self._names)

    def find(self, reference: Any, name: Any, pointer: str) -> int:
        named = self._names is not None and isinstance(name, str) and name
        if type(reference) is int and 0 <= reference < self._count and (not named or self._names[reference] == name):  # type: ignore[index]
            return reference
        reference = name if named or reference is None else reference
        if not (isinstance(reference, str) or values.is_number(reference)):
            raise InvalidInput(f"Expected a {self._noun}'s name or its index; found {shown(reference)}.", pointer)
        try:
            return self._places.index(reference, pointer)
        except InvalidInput as error:
            raise _Missing(error.faults[0].detail, pointer) from None


class PlanReader:
    """Times that are left out become NaN. If `lenient`, what the instance does not have is passed over."""

    def __init__(self, problem: RoutingInstance, *, lenient: bool) -> None:
        self._problem, self._lenient, stops = problem, lenient, problem.stop_count
        self._stops = _Known("stop", stops, problem.job_names[:stops])
        self._shipments = _Known("shipment", problem.shipment_count, problem.job_names[stops:])
        self._vehicles = _Known("vehicle", len(problem.vehicle_count), problem.vehicle_names)
        self._places = _Known("place", problem.place_count, problem.names)
        self._missing: list[str] = []

    @property
    def warnings(self) -> list[str]:
        missing = list(dict.fromkeys(self._missing))
        text = "The initial solution has {}, which the instance does not have, or has twice. That was passed over."
        return [text.format(a_few(missing, len(missing)))] if missing else []

    def read(self, solution: Any, pointer: str) -> Plan:
        solution = values.record(solution, pointer, ["routes"], ["unserved"])
        routes: list[tuple[int, list[Visit]]] = []
        ends, starts = [], []
        for r, route in enumerate(values.listed(solution["routes"], f"{pointer}/routes")):
            at = f"{pointer}/routes/{r}"
            listed = values.listed(values.record(route, at, ["visits"], _ROUTE)["visits"], f"{at}/visits")
            reference, name = route.get("vehicle"), route.get("vehicle_name")
            if reference is None and name is None and len(self._problem.vehicle_count) == 1:
                reference = 0
            vehicle = self._find(self._vehicles, "vehicle", reference, name, f"{at}/vehicle")
            if vehicle is None or len(listed) == 0:
                continue
            routes.append((vehicle, []))
            ends.append([_time(route, field, at) for field in ("departure", "finish")])
            for k, item in enumerate(listed):
                if visit := self._visit(item, vehicle, here := f"{at}/visits/{k}"):
                    routes[-1][1].append(visit)
                    starts.append(_time(item, "start", here) if isinstance(item, Mapping) else math.nan)
        departure, finish = np.array(ends, np.float64).reshape(-1, 2).T.copy()
        return replace(Plan.untimed(routes), departure=departure, finish=finish, start=np.array(starts, np.float64))

    def _visit(self, item: Any, vehicle: int, pointer: str) -> Visit | None:
        """From an object, or from the bare name or index of a stop."""
        if type(item) is not dict or not item.keys() <= _VISIT:
            bare = isinstance(item, str) or values.is_number(item)
            item = {"index": item} if bare else values.record(item, pointer, (), _VISIT)
        word, reference = item.get("kind", "stop"), item.get("index")
        kind = VISIT_KINDS[values.choice(word, f"{pointer}/kind", VISIT_KINDS)]
        if kind is VisitKind.RELOAD:
            index = self._find(self._places, "place", item.get("place"), item.get("place_name"), f"{pointer}/place")
        elif kind is VisitKind.BREAK:
            breaks = _Known("break", len(self._problem.vehicle_breaks[vehicle]), None)
            index = self._find(breaks, "break", reference, None, f"{pointer}/index")
        else:
            known, noun = (self._stops, "stop") if kind is VisitKind.STOP else (self._shipments, "shipment")
            index = self._find(known, noun, reference, item.get("name"), f"{pointer}/index")
        return None if index is None else (kind, index)

    def _find(self, known: _Known, noun: str, reference: Any, name: Any, pointer: str) -> int | None:
        try:
            return known.find(reference, name, pointer)
        except _Missing as error:
            if not self._lenient:
                raise InvalidInput.of(error.faults) from None
            self._missing.append(f"the {noun} {shown(reference if name is None else name)}")
            return None


def _time(item: Mapping[str, Any], field: str, pointer: str) -> float:
    value = item.get(field)
    if type(value) in (int, float) and abs(value) <= values.MAX_MAGNITUDE:  # type: ignore[arg-type]
        return value  # type: ignore[return-value]
    return values.number(minutes(value, f"{pointer}/{field}"), f"{pointer}/{field}", math.nan)
