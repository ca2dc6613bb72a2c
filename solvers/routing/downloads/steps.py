"""A solution as people read it: each route under its vehicle's name, step by step from departure to finish."""

from __future__ import annotations

import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from solvers.core.kind import Solution
from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.values import plain, plain_list
from solvers.routing.model.instance import NOWHERE
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.wording import job_name, place_name

DAY = 1440


class Step(NamedTuple):
    kind: str  # a visit's, or "start" or "end"
    label: str
    place: int | None
    arrival: float
    start: float
    end: float
    load: list[float]  # afterwards
    distance: float  # since the departure
    task: int | None = None
    visit: dict[str, Any] | None = None  # as the solution has it


class Route(NamedTuple):
    label: str
    steps: list[Step]  # without a start or an end that is at no place
    given: dict[str, Any]  # as the solution has it

    @property
    def places(self) -> list[int]:
        return [step.place for step in self.steps if step.place is not None]

    @property
    def stops(self) -> int:
        return sum(step.task is not None for step in self.steps)


class Unserved(NamedTuple):
    label: str
    places: list[int]
    given: dict[str, Any]


def routes_of(problem: RoutingProblem, solution: Solution) -> list[Route]:
    routes, used = [], Counter[int]()
    for number, route in enumerate(solution["routes"], 1):
        vehicle = route["vehicle"]
        used[vehicle] += 1
        label = problem.vehicle_names[vehicle] or f"Vehicle {number}"
        if problem.vehicle_names[vehicle] and problem.vehicle_count[vehicle] > 1:
            label += f" {used[vehicle]}"
        routes.append(Route(label, _steps(problem, route), route))
    return routes


def unserved_of(problem: RoutingProblem, solution: Solution) -> list[Unserved]:
    left = []
    for each in solution["unserved"]:
        job = each["index"] + (problem.stop_count if each["kind"] == "shipment" else 0)
        tasks = dict.fromkeys(ends[job] for ends in problem.job_tasks)
        left.append(Unserved(job_name(problem, job), [int(problem.task_place[task]) for task in tasks], each))
    return left


def _steps(problem: RoutingProblem, route: dict[str, Any]) -> list[Step]:
    vehicle, visits = route["vehicle"], route["visits"]
    places = [int(problem.vehicle_start[vehicle])]
    for visit in visits:
        places.append(visit.get("place", places[-1]))  # a break adds no distance
    places.append(int(problem.vehicle_end[vehicle]))
    so_far = plain_list(np.cumsum(problem.legs(np.array(places[:-1]), np.array(places[1:]), vehicle)[0]).round(9))

    def at_depot(kind: str, place: int, time: float, load: list[float], distance: float) -> list[Step]:
        if place == NOWHERE:
            return []
        return [Step(kind, place_name(problem, place), place, time, time, time, load, distance)]

    steps = at_depot("start", places[0], route["departure"], route["load"], 0)
    for visit, distance in zip(visits, so_far, strict=False):
        label, task, service = _work(problem, vehicle, visit)
        times = visit["arrival"], visit["start"], visit.get("end", plain(round(visit["start"] + service, 9)))
        steps.append(Step(visit["kind"], label, visit.get("place"), *times, visit["load"], distance, task, visit))
    return steps + at_depot("end", places[-1], route["finish"], visits[-1]["load"], so_far[-1])


def _work(problem: RoutingProblem, vehicle: int, visit: dict[str, Any]) -> tuple[str, int | None, float]:
    """A visit's label, its task, and how long it takes."""
    kind = visit["kind"]
    if kind == "break":
        return "Break", None, problem.vehicle_breaks[vehicle][visit["index"]][2]
    place = visit.get("place_name") or place_name(problem, visit["place"])
    if kind == "reload":
        return f"Reload at {place}", None, float(problem.vehicle_reload_service[vehicle])
    if kind == "stop":
        return visit.get("name") or place, visit["index"], float(problem.task_service[visit["index"]])
    task, shipment = problem.stop_count + 2 * visit["index"] + (kind == "delivery"), f"shipment {visit['index']}"
    label = f"{'Collect' if kind == 'pickup' else 'Deliver'} {visit.get('name') or shipment} at {place}"
    return label, task, float(problem.task_service[task])


def has_times(problem: RoutingProblem) -> bool:
    """On the globe, times without a speed are only distances under another name."""
    return (
        problem.metric != GREAT_CIRCLE
        or problem.roads
        or any(e is not None for e in (problem.speed, problem.durations, problem.matrix))
    )


def on_clock(problem: RoutingProblem) -> bool:
    """Whether times are minutes of the day: on the globe, and wherever the shifts lie as a day's would."""
    begins, ends = problem.vehicle_shift.T
    return problem.metric == GREAT_CIRCLE or bool(((begins >= 60) & (begins < DAY) & (ends <= 2 * DAY)).all())


def clock_time(minutes: float) -> str:
    day, minute = divmod(math.floor(minutes + 0.5), DAY)
    return f"{minute // 60:02}:{minute % 60:02}" + (f" +{day}" if day else "")


def printable(text: str) -> str:
    """XML cannot hold control characters."""
    return text if text.isprintable() else "".join(each if each.isprintable() else " " for each in text)
