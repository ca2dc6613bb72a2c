"""What follows from a plan: where each vehicle is, when, with what on board, and at what cost."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.routing.model.instance import NOWHERE, Plan, RoutingInstance, VisitKind

DEPARTURE, FINISH = len(VisitKind), len(VisitKind) + 1  # kinds of event, beside those of the visits


class Timeline:
    """The arrays are by event: each route's departure, its visits, and its finish. `route_...` are by route."""

    def __init__(self, problem: RoutingInstance, plan: Plan) -> None:
        self.problem, self.plan = problem, plan
        routes = np.arange(len(plan.vehicle))
        self.route = routes.repeat(np.diff(plan.first_visit) + 2)
        self.departures, self.finishes = plan.first_visit[:-1] + 2 * routes, plan.first_visit[1:] + 2 * routes + 1
        self.visits = np.arange(len(plan.kind)) + 2 * plan.route + 1
        self.vehicle = plan.vehicle[self.route]
        self.kind = self._events(DEPARTURE, plan.kind, FINISH).astype(np.int64)
        self.index = self._events(0, plan.index, 0).astype(np.int64)
        self.start = self._events(plan.departure, plan.start, plan.finish)
        self.task = problem.tasks_of(self.kind, self.index)
        self.work = np.flatnonzero(self.task >= 0)  # the events that serve a job
        self.breaks = np.flatnonzero(self.kind == VisitKind.BREAK)
        rests = zip(self.vehicle[self.breaks].tolist(), self.index[self.breaks].tolist(), strict=True)
        self.break_terms = np.array([problem.vehicle_breaks[vehicle][k] for vehicle, k in rests]).reshape(-1, 3)
        self._stay()
        self._travel()
        self._load()
        self._price()

    def _events(self, at_departure: Floats | int, at_visits: Floats | Indices, at_finish: Floats | int) -> Floats:
        events = np.zeros(len(self.route))
        events[self.departures], events[self.visits], events[self.finishes] = at_departure, at_visits, at_finish
        return events

    def _stay(self) -> None:
        problem, tasks, reloads = self.problem, self.task[self.work], self.kind == VisitKind.RELOAD
        self.place = np.where(reloads, self.index, NOWHERE)
        self.place[self.departures] = problem.vehicle_start[self.plan.vehicle]
        self.place[self.finishes] = problem.vehicle_end[self.plan.vehicle]
        self.place[self.work] = problem.task_place[tasks]
        self.service = np.where(reloads, problem.vehicle_reload_service[self.vehicle], 0.0)
        self.service[self.work], self.service[self.breaks] = problem.task_service[tasks], self.break_terms[:, 2]

    def _travel(self) -> None:
        """A break has no place: the leg that it lies on takes longer by it."""
        stays = np.flatnonzero(self.kind != VisitKind.BREAK)
        onward = self.kind[stays[1:]] != DEPARTURE
        tails, heads = stays[:-1][onward], stays[1:][onward]
        self.came_from, self.leg, self.drive = np.full(len(self.route), NOWHERE), *np.zeros((2, len(self.route)))
        self.came_from[heads] = self.place[tails]
        self.leg[heads], time = self.problem.legs(self.place[tails], self.place[heads])
        self.drive[heads] = np.where(np.isinf(time), 0.0, time) / self.problem.vehicle_speed_factor[self.vehicle[heads]]
        ends = self.start + self.service
        rest = np.bincount(np.searchsorted(heads, self.breaks), self.service[self.breaks], len(heads))
        self.arrival = np.where(self.kind == DEPARTURE, self.start, np.roll(ends, 1))
        self.arrival[heads] = np.maximum(self.arrival[heads], ends[tails] + rest + self.drive[heads])

    def _load(self) -> None:
        """The load after each event. A trip's deliveries board as it begins, and its pickups leave as it ends."""
        problem, tasks = self.problem, self.task[self.work]
        begins = (self.kind == DEPARTURE) | (self.kind == VisitKind.RELOAD)
        self.trip_begins, self.trip = np.flatnonzero(begins), np.cumsum(begins) - 1
        trip_ends = np.flatnonzero((self.kind == FINISH) | (self.kind == VisitKind.RELOAD))
        change = np.zeros((len(self.route), problem.vehicle_capacity.shape[1]), np.longdouble)
        change[self.work] = problem.task_pickup[tasks].astype(np.longdouble) - problem.task_delivery[tasks]
        if len(change):
            for amounts, events, sign in (
                (problem.task_delivery, self.trip_begins, 1),
                (problem.task_pickup, trip_ends, -1),
            ):
                own = np.zeros_like(change)
                own[self.kind == VisitKind.STOP] = amounts[self.task[self.kind == VisitKind.STOP]]
                change[events] += sign * np.add.reduceat(own, self.trip_begins)
        total = np.cumsum(change, axis=0)
        self.load = (total - (total - change)[self.departures][self.route]).astype(np.float64)

    def _price(self) -> None:
        problem, plan, tasks = self.problem, self.plan, self.task[self.work]
        vehicle, rate = plan.vehicle, problem.task_lateness_cost[tasks]
        late = np.maximum(0.0, self.start[self.work] - problem.windows[problem.first_window[tasks + 1] - 1, 1])
        self.lateness = np.zeros(len(self.route))
        self.lateness[self.work] = np.where(np.isinf(rate), 0.0, late)
        self.route_distance = np.add.reduceat(np.where(np.isinf(self.leg), 0.0, self.leg), self.departures)
        self.route_duration = plan.finish - plan.departure
        self.route_cost = (
            problem.vehicle_fixed_cost[vehicle]
            + problem.vehicle_distance_cost[vehicle] * self.route_distance
            + problem.vehicle_duration_cost[vehicle] * self.route_duration
            + np.bincount(self.route[self.work], np.where(np.isinf(rate), 0.0, rate) * late, len(vehicle))
        )
        self.unserved = problem.unserved(plan)
        penalties = problem.job_penalty[self.unserved]
        longest = problem.longest_route_cost * self.route_duration.max(initial=0.0)
        self.objective = math.fsum([*self.route_cost.tolist(), *penalties[np.isfinite(penalties)].tolist(), longest])
