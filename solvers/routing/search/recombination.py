"""Recombining the routes of many solutions by set partitioning.

See Subramanian, Uchoa and Ochi, "A Hybrid Algorithm for a Class of Vehicle Routing Problems".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.routing.search.search_state import SearchState
from solvers.routing.search.sequences import Sequences, current_routes
from solvers.routing.search.solution import Solution
from solvers.transportation.design.integer_program import IntegerProgram
from solvers.transportation.design.linear import Rows

MAX_COLUMNS = 1_000
MAX_NODES = 200
MAX_EXCESS = 0.03  # over the best, of a solution whose routes are kept


class _Route(NamedTuple):
    cost: float
    vehicle: int
    visits: Indices


class RoutePool:
    """The cheapest route met for each vehicle type and set of tasks; of all those, the ones from the best solutions."""

    def __init__(self, state: SearchState) -> None:
        self._state = state
        self._hashes = np.append(np.random.default_rng(0).integers(2**62, size=state.data.tasks), 0)  # 0 for a reload
        self._routes: dict[int, _Route] = {}
        self._least_total: dict[int, float] = {}  # of a solution with the route

    def add(self, solution: Solution) -> list[int]:
        """Returns the keys of its routes, if they are kept."""
        total, max_total = solution.cost + solution.penalties, (1 + MAX_EXCESS) * self._state.best_value[1]
        if solution.infeasible or solution.missing or not solution.active or total > max_total:
            return []
        if len(self._routes) > 5 * MAX_COLUMNS:
            self._trim()
        routes, costs = current_routes(solution), solution.routes.cost[solution.routes.order[: solution.active]]
        first = routes.first_visit.tolist()
        keys = (np.add.reduceat(self._hashes[np.maximum(routes.visits, -1)], first[:-1]) + routes.vehicle).tolist()
        for k, (key, cost) in enumerate(zip(keys, costs.tolist(), strict=True)):
            if key not in self._routes or cost < self._routes[key].cost:
                self._routes[key] = _Route(cost, routes.vehicle[k], routes.visits[first[k] : first[k + 1]].copy())
            self._least_total[key] = min(total, self._least_total.get(key, total))
        return list(keys)

    def recombine(self, until: float) -> None:
        """Offer the cheapest choice of routes that serves each required job once, and no other job twice."""
        state, data = self._state, self._state.data
        if not state.goes_on(until):
            return
        self._trim()
        if not (best := self.add(state.loaded(state.best))):
            return
        costs, vehicles, visits = zip(*self._routes.values(), strict=True)
        routes = Sequences(np.array(vehicles), np.cumsum([0, *map(len, visits)]), np.concatenate(visits))
        columns, jobs = np.arange(len(costs)), state.tasks[data.lead[state.tasks] == state.tasks]
        is_job, is_required = np.isin(routes.visits, jobs), np.isinf(data.penalty[jobs])
        row, column = np.searchsorted(jobs, routes.visits[is_job]), columns.repeat(np.diff(routes.first_visit))[is_job]
        saved = np.bincount(column, np.where(is_required, 0, data.penalty[jobs])[row], len(columns))
        rows = Rows.of(len(jobs), is_required, 1, (row, column, 1.0))
        rows |= Rows.of(data.fleet.types, 0, data.fleet.count, (routes.vehicle, columns, 1.0))

        def found(values: Floats) -> None:
            state.collect(state.loaded(routes.select(np.flatnonzero(values > 0.5))))

        cost = np.array(costs) - saved
        program = IntegerProgram(cost, np.ones(len(cost)), 0, rows, state.run, found, max_nodes=MAX_NODES)
        program.suggest(np.isin(list(self._routes), best).astype(float))
        program.solve(lambda: not state.goes_on(until))

    def _trim(self) -> None:
        kept = sorted(self._least_total, key=self._least_total.__getitem__)[:MAX_COLUMNS]
        self._routes = {key: self._routes[key] for key in kept}
        self._least_total = {key: self._least_total[key] for key in kept}
