"""What the phases of one search share: the instance's data, each thread's solution, the clock and the best plan."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import clock
from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.kernels.rng import random_state
from solvers.routing.model.instance import Plan, RoutingInstance
from solvers.routing.search.data import data_of
from solvers.routing.search.neighbours import neighbours_of
from solvers.routing.search.plans import plan_of
from solvers.routing.search.recreate import insertion_orders
from solvers.routing.search.sequences import Sequences, best_routes, load
from solvers.routing.search.solution import Solution, empty_solution

SLICE_WORK = 300_000  # a few milliseconds
REPORT_SHARE = 0.02  # of the time, at most, goes to timing and offering plans
MIN_REPORT_SECONDS = 0.1
FAR_JOBS = 2  # where more than this many need not fit, trying each everywhere costs more than it finds


class SearchState:
    def __init__(self, problem: RoutingInstance, run: Run[Plan], start: Plan | None, hopeless: Indices) -> None:
        self.problem, self.run, self.budget, self.start = problem, run, run.budget, start
        self.data, self.numbering = data_of(problem)
        self.tasks = np.flatnonzero(~np.isin(problem.task_job[self.numbering.task], hopeless))  # that may be served
        self.random = np.random.default_rng(run.seed)
        self._neighbours, self._orders = neighbours_of(problem, self.data, self.numbering), insertion_orders(self.data)
        self._streams, self._far_rate = 0, 1.0
        self.solution, self._scratch = self.new_solution(), self.new_solution()
        self.best = Sequences.joined([])
        self.best_value = math.inf, math.inf  # the required work left out, and the objective
        self.start_cost = math.inf  # for each task that it serves, if the start is worth refining
        self.incomplete_start: Sequences | None = None  # its routes, if it also lacks required jobs
        self._report_due = 0.0

    def new_solution(self) -> Solution:
        self._streams += 1
        solution = empty_solution(self.data, self._neighbours, self._orders, random_state(self.run.seed, self._streams))
        committed = [stop for stops in self.problem.vehicle_committed for stop in stops]
        solution.nodes.committed[: self.data.tasks] = np.isin(self.numbering.task, committed)
        solution.far_rate = self._far_rate
        return solution

    def now(self) -> float:
        """The time that the search plans with: in rounds where it has to be repeatable, and else in seconds."""
        return self.budget.iterations if self.budget.reproducible else clock()

    def goes_on(self, until: float) -> bool:
        return not self.budget.exhausted() and self.now() < until

    def loaded(self, sequences: Sequences) -> Solution:
        """These routes as a solution, which lasts until the next call or offer."""
        load(self._scratch, sequences, self.tasks)
        return self._scratch

    def collect(self, solution: Solution, at_once: bool = True) -> None:
        """Keep and offer the best that a whole solution has met, if it is the best so far: now, or else at times."""
        value = solution.best.missing, solution.best.cost
        if value >= self.best_value or value[1] == math.inf or not (at_once or clock() >= self._report_due):
            return
        began = clock()
        self.best, self.best_value = best_routes(solution), value
        if self.problem.allow_unserved:
            left_out = solution.unserved_count if solution.best.missing else 0
            self._far_rate = self.solution.far_rate = FAR_JOBS / max(FAR_JOBS, left_out)
        if solution.best.missing == 0 or self.problem.allow_unserved:
            self.run.offer(*plan_of(self.problem, self.numbering, self.loaded(self.best), self.start))
        self._report_due = clock() + max(MIN_REPORT_SECONDS, (clock() - began) / REPORT_SHARE)

    def typical_cost(self) -> float:
        """The mean cost of going from one task to the next in the present solution: the unit of temperature."""
        solution, tasks, fleet = self.solution, self.data.tasks, self.data.fleet
        nodes, routes = solution.nodes, solution.routes
        inner = np.flatnonzero((nodes.route[:tasks] > 0) & (nodes.next[:tasks] < tasks))
        route = nodes.route[inner]
        by_time = (
            fleet.duration_cost[routes.vehicle[route]] + self.data.longest_route_cost / max(1, solution.used)
        ) * routes.pace[route]
        costs = routes.rate[route] * nodes.leg[inner] + by_time * nodes.drive[inner]
        costs = costs[costs > 0]
        if len(costs):
            return float(np.minimum(costs, 20 * np.median(costs)).mean())  # a few "no road" legs must not set it
        return (solution.cost + solution.penalties) / tasks or 1.0
