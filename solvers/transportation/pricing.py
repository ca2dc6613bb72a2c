"""Pricing every route of an instance, whichever form its costs have."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.budget import Budget
from solvers.transportation.picking import Best, Scan, scan_routes, scan_rows
from solvers.transportation.point_costs import PointCosts
from solvers.transportation.problem import TransportationProblem
from solvers.transportation.shortlist import Routes
from solvers.values import Floats, Indices

SLICE_CELLS = 2_000_000  # routes priced between looks at the budget
BLOCK_CELLS = 32_768  # distances computed at once: they stay in the processor's cache
_NO_TABLE = np.empty((0, 0))


class OutOfBudget(Exception):
    """A limit of the run has fired."""


class Picks(NamedTuple):
    routes: Routes  # in order of source and sink
    source_least: Floats  # each source's least reduced cost, or the threshold
    sink_least: Floats


class Pricer:
    def __init__(self, problem: TransportationProblem, budget: Budget) -> None:
        self._problem, self._budget = problem, budget
        self.m, self.n = problem.shape
        if problem.route_source is not None:
            assert problem.route_capacity is not None and problem.route_cost is not None
            self._route_start = np.searchsorted(problem.route_source, np.arange(self.m + 1))
            self._route_keys = problem.route_source * self.n + np.asarray(problem.route_sink)
            self._route_cost = np.where(problem.route_capacity > 0, problem.route_cost, np.inf)
        elif problem.source_points is not None:
            assert problem.sink_points is not None and problem.metric is not None
            self._points = PointCosts(problem.source_points, problem.sink_points, problem.metric)

    def pick(self, u: Floats, v: Floats, threshold: float, counts: tuple[int, int], listed: Routes) -> Picks:
        """The best `counts` routes of each source and each sink, among those below `threshold` and not `listed`."""
        m, n = self.m, self.n
        keys = np.sort(listed.source * n + listed.sink)
        capacities = _NO_TABLE if self._problem.capacities is None else self._problem.capacities
        of_source, of_sink = _no_best(m, min(counts[0], n), threshold), _no_best(n, min(counts[1], m), threshold)
        start = np.searchsorted(keys, np.arange(m + 1) * n)
        scan = Scan(u, v, float(self._problem.sign), start, keys % n, v.copy(), capacities, of_source, of_sink)
        for _ in self._scan_in_slices(scan):
            if self._budget.exhausted():
                raise OutOfBudget
        rows, columns = of_source.partner >= 0, of_sink.partner >= 0
        keys = np.concatenate(
            [np.nonzero(rows)[0] * n + of_source.partner[rows], of_sink.partner[columns] * n + np.nonzero(columns)[0]]
        )
        keys, first = np.unique(keys, return_index=True)
        cost = np.concatenate([of_source.cost[rows], of_sink.cost[columns]])[first]
        source, sink = np.divmod(keys, n)
        routes = Routes(source, sink, cost, self._capacity(source, sink))
        return Picks(routes, of_source.reduced[:, 0], of_sink.reduced[:, 0])

    def _capacity(self, source: Indices, sink: Indices) -> Floats:
        problem = self._problem
        if problem.route_capacity is not None:
            return problem.route_capacity[np.searchsorted(self._route_keys, source * self.n + sink)]
        return np.full(len(source), np.inf) if problem.capacities is None else problem.capacities[source, sink]

    def _scan_in_slices(self, scan: Scan) -> Iterator[None]:
        problem, m, n = self._problem, self.m, self.n
        if problem.route_sink is not None:
            step = max(1, m * SLICE_CELLS // (8 * len(problem.route_sink) + 1))
            for first in range(0, m, step):
                yield
                scan_routes(scan, self._route_start, problem.route_sink, self._route_cost, first, min(first + step, m))
        elif problem.costs is not None:
            step = max(1, SLICE_CELLS // n)
            for first in range(0, m, step):
                yield
                scan_rows(scan, problem.costs[first : first + step], first)
        else:
            block = np.empty((min(m, max(1, BLOCK_CELLS // n)), n))
            for first in range(0, m, len(block)):
                yield
                self._points.fill(block[: m - first], first)
                scan_rows(scan, block[: m - first], first)


def _no_best(places: int, count: int, threshold: float) -> Best:
    shape = places, count
    return Best(np.full(shape, threshold), np.full(shape, -1), np.empty(shape), np.full(places, threshold))
