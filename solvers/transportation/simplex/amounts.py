"""Supplies, demands and capacities as whole numbers of one unit, so that flows are exact."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import MAX_EXACT, Floats, Indices
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex.pivoting import UNLIMITED
from solvers.transportation.simplex.routes import Routes

TOTAL_BITS = 60  # the total demand stays below this power of two
DECIMAL_TOTAL = 2.0**50  # decimals are counted exactly while their total stays below this many units
MAX_DECIMALS = 12
# Other fractions carry rounding errors. Supplies and capacities are raised by this share, so that
# such an error never forces a tiny flow over a costly route.
MARGIN = 2.0**-50


class Unit:
    """The unit is 1 for whole numbers, a power of ten for short decimals, and else a power of two."""

    def __init__(self, columns: list[Floats], amount_cap: float, total: float) -> None:
        """It serves for the amounts in `columns` that are below `amount_cap`, and for sums up to `total`."""
        decimals = _decimals(columns, amount_cap, total)
        self.exact = decimals is not None
        self.whole = decimals == 0
        self._per_unit = 10.0 ** (decimals or 0)
        self._exponent = 0 if self.exact else TOTAL_BITS - math.frexp(total or 1.0)[1]

    def in_units(self, amounts: Floats, margin: float) -> Indices:
        if self.exact:
            return np.rint(amounts * self._per_unit).astype(np.int64)
        return np.maximum(np.ceil(np.ldexp(amounts, self._exponent) * (1 + margin)), amounts > 0).astype(np.int64)

    def from_units(self, units: Indices | int) -> Floats:
        counted = np.asarray(units, np.float64)
        return counted / self._per_unit if self.exact else np.ldexp(counted, -self._exponent)


class Amounts(Unit):
    def __init__(self, problem: TransportationProblem) -> None:
        self._given = supply, demand = problem.supply, problem.demand
        self.capacities = capacities = problem.capacities if problem.route_capacity is None else problem.route_capacity
        self.max_flow = float(min(supply.sum(), demand.sum()))  # no plan ships more
        if self.max_flow > MAX_EXACT:
            self.max_flow = min(self.max_flow, _max_on_routes(problem))
        # An amount such as 1e18, written to mean "plenty", must not coarsen the unit.
        self._amount_cap = 2 * self.max_flow or 1.0
        supply, demand = np.minimum(supply, self._amount_cap), np.minimum(demand, self._amount_cap)
        columns = [supply, demand, np.empty(0) if capacities is None else capacities]
        super().__init__(columns, self._amount_cap, float(demand.sum()))
        self.supply, self.demand = self.in_units(supply, MARGIN), self.in_units(demand, 0.0)

    def capacity_in_units(self, routes: Routes) -> Indices:
        """A capacity above its route's supply or demand counts as none: rounding must not make it bind."""
        capacity, units = routes.capacity, np.full(len(routes.capacity), UNLIMITED)
        limited = np.flatnonzero(capacity < self._amount_cap)
        limited = limited[capacity[limited] <= self._max_between(routes.source[limited], routes.sink[limited])]
        units[limited] = self.in_units(capacity[limited], MARGIN)
        return units

    def _max_between(self, source: Indices, sink: Indices) -> Floats:
        return np.minimum(self._given[0][source], self._given[1][sink])

    def of_flows(self, routes: Routes, units: Indices) -> Floats:
        """Flows in the caller's terms, without the residues that the margin leaves."""
        amount = self.from_units(units)
        if self.exact:
            return amount
        limit = np.minimum(self._max_between(routes.source, routes.sink), routes.capacity)
        residue = amount <= np.minimum(4 * MARGIN * self.max_flow, limit / 1024)
        return np.where(residue, 0.0, np.minimum(amount, limit))


def _max_on_routes(problem: TransportationProblem) -> float:
    """The sum of what each route could carry alone."""
    cost: Floats | None
    if problem.route_cost is not None:
        cost, capacity = problem.route_cost, problem.route_capacity
        limit = np.minimum(problem.supply[problem.route_source], problem.demand[problem.route_sink])
    elif problem.costs is None and problem.capacities is None:
        return math.inf
    else:
        cost, capacity, limit = problem.costs, problem.capacities, np.minimum.outer(problem.supply, problem.demand)
    if capacity is not None:
        np.minimum(limit, capacity, out=limit)
    return float(limit.sum(where=True if cost is None else cost < np.inf))


def _decimals(columns: list[Floats], amount_cap: float, total: float) -> int | None:
    """The fewest decimal places that write every amount below `amount_cap`, or None if they are too many."""
    places = 0
    for column in columns:
        if amount_cap > MAX_EXACT and ((column > MAX_EXACT) & (column < amount_cap)).any():
            return None  # such a number is whole only because it was rounded
        column = column[(column != np.rint(column)) & (column < amount_cap)]
        while len(column := column[np.rint(column * 10.0**places) / 10.0**places != column]):
            places += 1
            if places > MAX_DECIMALS or total * 10.0**places > DECIMAL_TOTAL:
                return None
    return places if total < 2.0**TOTAL_BITS else None
