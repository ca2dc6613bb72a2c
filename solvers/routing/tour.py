"""An instance that is really a plain tour, handed to the tour engine."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solvers.core.metrics import DIMACS
from solvers.core.options import Options
from solvers.core.run import Best, Outcome, Run
from solvers.core.values import Indices
from solvers.routing.model.instance import NOWHERE, Plan, VisitKind
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.model.wording import job_name, place_name
from solvers.tsp import auto
from solvers.tsp.model.problem import TspProblem

MAX_TABULATED_STOPS = 2_000  # where the tour engine has no metric for the instance's costs


def is_plain(problem: RoutingProblem) -> bool:
    """Whether one vehicle must make every stop, in any order, at a cost that is a sum over its legs."""
    if problem.vehicle_count.tolist() != [1] or problem.shipment_count or not problem.job_required.all():
        return False
    limits = problem.vehicle_shift[0, 1], problem.vehicle_max_duration[0], problem.vehicle_max_distance[0]
    tables = problem.tables(problem.vehicle_profile[0])
    fullest = np.maximum(problem.task_delivery, problem.task_pickup).sum(axis=0)
    may_be_cut_off = problem.allow_unserved and tables[0] is not None and np.isinf(tables[0].max())
    return not (
        np.isfinite(limits).any()
        or np.isfinite(problem.vehicle_max_driving[0])
        or problem.stays_vary
        or np.isfinite(problem.windows).any()
        or problem.vehicle_max_stops[0] < problem.stop_count
        or (fullest > problem.vehicle_capacity[0]).any()
        or not problem.equipped()[problem.job_skills, 0].all()
        or problem.vehicle_breaks[0]
        or problem.vehicle_reload_places[0]
        or problem.vehicle_committed[0]
        or may_be_cut_off
        or (problem.matrix is None and _needs_table(problem) and problem.stop_count > MAX_TABULATED_STOPS)
    )


def _time_cost(problem: RoutingProblem) -> float:
    return float(problem.vehicle_duration_cost[0] + problem.longest_route_cost)


def _by_durations(problem: RoutingProblem) -> bool:
    """Whether the cost of a leg is no multiple of its distance."""
    return bool(problem.profiles) or (
        problem.durations is not None and _time_cost(problem) + problem.vehicle_driving_cost[0] > 0
    )


def _needs_table(problem: RoutingProblem) -> bool:
    """Under `geo`, the tour engine would charge for going from a place to itself."""
    return problem.matrix is not None or problem.metric in (DIMACS, "geo") or _by_durations(problem)


def solve(problem: RoutingProblem, run: Run[Plan]) -> Outcome:
    tour_run = _TourRun(problem, run)
    try:
        return auto.solve(tour_run.tsp, tour_run)
    finally:
        run.method = tour_run.method


@dataclass(frozen=True, kw_only=True, eq=False)
class _Tour(TspProblem):
    """Its cities are the stops, and then the vehicle's start and end."""

    routing: RoutingProblem
    places: Indices

    def describe(self, city: int) -> str:
        return (
            job_name(self.routing, city)
            if city < self.routing.stop_count
            else place_name(self.routing, self.places[city])
        )


class _TourRun(Run[Indices]):
    """Passes each tour on as a plan, and each bound in the plan's costs."""

    def __init__(self, problem: RoutingProblem, run: Run[Plan]) -> None:
        self._problem, self._run = problem, run
        start, end, stops = problem.vehicle_start[0], problem.vehicle_end[0], problem.stop_count
        closed = bool(start == end != NOWHERE)
        ends = np.array([place for place in ([start] if closed else [start, end]) if place != NOWHERE], np.int64)
        places = np.concatenate([problem.task_place, ends])
        per_drive = _time_cost(problem) / problem.vehicle_speed_factor[0]
        by_time = per_drive + problem.vehicle_driving_cost[0] / problem.vehicle_speed_factor[0]
        self._rate = problem.vehicle_distance_cost[0] + by_time * problem.time_per_distance
        per_service = _time_cost(problem) + problem.vehicle_service_cost[0]
        self._constant = problem.vehicle_fixed_cost[0] + per_service * problem.task_service.sum()
        matrix = None
        if _needs_table(problem):
            matrix, drive = problem.legs(places[:, None], places[None], 0)
            if _by_durations(problem):
                matrix, self._rate = problem.leg_costs(places[:, None], places[None], 0), 1.0
                matrix += per_drive * np.where(np.isinf(drive), 0.0, drive)
        self.tsp = _Tour(
            routing=problem,
            places=places,
            points=problem.points[places] if matrix is None and problem.points is not None else None,
            metric=problem.metric if matrix is None else None,
            matrix=matrix,
            names=None,
            start=None if start == NOWHERE else stops,
            end=None if closed or end == NOWHERE else len(places) - 1,
            closed=closed,
            fixed_edges=np.zeros((0, 2), np.int64),
        )
        super().__init__(self.tsp, Options(seed=run.seed, threads=run.threads), run.budget)
        self.details, self.warnings = run.details, run.warnings
        if (plan := run.best.answer) is not None and len(plan.index) == stops:
            cities, first = np.arange(len(places)), stops + (start != NOWHERE)
            tour = np.concatenate([cities[stops:first], plan.index, cities[first:]])
            self.offer(tour, self.tsp.check(tour).objective or 0.0)

    def end_setup(self) -> None:
        self._run.end_setup()

    def record(self, **series: float | None) -> None:
        self._run.record(**series)

    def _update(self, best: Best[Indices], series: dict[str, float]) -> None:
        earlier, self.best, self._run.method = self.best, best, self.method
        if best.answer is not None and best.objective is not None and best.answer is not earlier.answer:
            plan, objective = self._plan(best.answer), self._constant + self._rate * best.objective
            self._run.offer(plan, objective, replace=True, **series)
        if best.bound is not None:
            self._run.tighten(self._constant + self._rate * best.bound)

    def _plan(self, tour: Indices) -> Plan:
        problem = self._problem
        stops = tour[tour < problem.stop_count]
        places = np.concatenate([problem.vehicle_start, problem.task_place[stops], problem.vehicle_end])
        drives = problem.legs(places[:-1], places[1:], 0)[1] / problem.vehicle_speed_factor[0]
        departure = max(problem.vehicle_shift[0, 0], problem.task_release.max())
        starts = departure + np.cumsum(drives + np.append(0.0, problem.task_service[stops]))
        return Plan(
            vehicle=np.zeros(1, np.int64),
            departure=np.array([departure]),
            finish=starts[-1:],
            first_visit=np.array([0, len(stops)]),
            kind=np.full(len(stops), VisitKind.STOP),
            index=stops,
            start=starts[:-1],
        )
