"""Column generation (Dantzig and Wolfe): optimise the shortlist, price every route, list those that improve."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.simplex.amounts import Amounts
from solvers.transportation.simplex.coarsening import Level
from solvers.transportation.simplex.costs import EnteringRoutes, ListedCosts
from solvers.transportation.simplex.routes import Flows, Routes, joined, taken
from solvers.transportation.simplex.shortlist import MAX_TOLERANCE, TOLERANCE, Shortlist

FIRST_ROUTES = 6  # routes listed for each source and each sink at the start
LATER_ROUTES = 5  # and in each round
ROUNDS_BEFORE_GROWTH = 8  # after so many, each round may list more
MAX_ADDED_ROUTES = 500_000  # but no more than this in all
UNGUIDED_BLOCK_FACTOR = 1.2  # far from the optimum, a more careful choice of pivots pays
MIN_BOXSTEP_NODES = 5_000  # with fewer, pivots are cheap anyway and the prices are not held back
STEP_SHARE = 0.6  # of the spread of the first list's reduced costs: how far a price may rise in one step
MAX_BOXSTEPS = 24
PRICE_AT = 0.01  # once only this share of the demand is unmet, steps are mixed with pricing, where that is cheap
SURPLUS_SHARE = 1e-9  # of the demand: a smaller surplus is rounding
NEAR_MISSES = 1.6  # a route is listed ahead of need if only this many a node, on the list, have less reduced cost
PRICE_NOISE = 2.0**-51  # of the largest price: the rounding error of a reduced cost in plain floats
GAP_NOISE = 2.0**-33  # of the mean cost of a unit: what may be left to gain, well within the gap that is optimal
MAX_NOISE = 2.0**-26  # of a low cost; beyond it, routes that look tied are listed and settled there
MAX_TIES = 2_000_000  # but only until the list is this long


class Priced(NamedTuple):
    """Prices, with what a pass over every route showed about them. A place without an amount has -inf."""

    u: Floats
    v: Floats
    listed: Routes
    least: Floats  # for each source, no route that is not `listed` has a lower reduced cost


class ColumnGeneration:
    def __init__(self, level: Level, amounts: Amounts, spread: float = 1.0) -> None:
        """`spread` is the number of routes over which capacities spread a typical flow."""
        self.level, self.amounts = level, amounts
        self._idle = np.where(level.supply > 0, 0.0, -np.inf), np.where(level.demand > 0, 0.0, -np.inf)
        self._spread = spread
        self._step = 0.0
        self._additions = 0
        # Total demand less total supply. A supply too large to add up leaves no lack.
        overflows = level.supply.sum(dtype=np.float64) >= 2.0**62
        self._lack = int(level.demand.sum()) - (2**62 if overflows else int(level.supply.sum()))
        self.shortlist: Shortlist
        self.priced: Priced

    def start(self, u: Floats, v: Floats, known: Flows) -> None:
        """List the routes that look best at the estimated prices, and those of a known plan."""
        costs, supply, demand = self.level
        u, v = u + self._idle[0], v + self._idle[1]
        listed = costs.routes(known.source, known.sink)
        usable = (
            (listed.cost < np.inf) & (listed.capacity > 0) & (supply[listed.source] > 0) & (demand[listed.sink] > 0)
        )
        listed = taken(listed, usable)
        entering = costs.price(u, v, math.inf, self._counts(FIRST_ROUTES, 2.0), listed)
        self.priced = Priced(u, v, listed, entering.least)
        order = np.argsort(np.append(listed.cost - u[listed.source] - v[listed.sink], entering.reduced))
        routes = joined(listed, costs.routes(entering.source, entering.sink))
        self.shortlist = Shortlist(supply, demand, routes, self.amounts.capacity_in_units(routes), order)
        if len(known.units) == 0:
            self.shortlist.block_factor = UNGUIDED_BLOCK_FACTOR
        if len(entering.reduced):
            ranks = [len(entering.reduced) // 10, len(entering.reduced) // 2]
            self._step = STEP_SHARE * float(np.diff(np.partition(entering.reduced, ranks)[ranks])[0])

    def _boxstep(self) -> None:
        """Let the estimated prices rise in small steps until little demand is unmet. It saves the costliest pivots."""
        costs, _, demand = self.level
        shortlist, step, (u, v) = self.shortlist, self._step, self.priced[:2]
        ceiling = 0.0 if self._lack < -SURPLUS_SHARE * demand.sum() else math.inf
        price_at = PRICE_AT * demand.sum() if isinstance(costs, ListedCosts) else 0
        before = math.inf
        for _ in range(MAX_BOXSTEPS):
            shortlist.optimise_below(np.minimum(u + step, ceiling), v + step, costs.budget)
            u, v = self._prices()
            unmet = shortlist.shortage - max(0, self._lack)
            if unmet in (0, before):
                return
            if unmet < price_at:
                price_at = unmet / 16
                self._add(costs.price(u, v, self._near_miss(), self._later_counts(), shortlist.routes))
            step *= 1.5 if unmet > 0.6 * before else 1
            before = unmet

    def _counts(self, base: int, per_spread: float) -> tuple[int, int]:
        """Routes to list for each source and for each sink. The more numerous side needs fewer."""
        m, n = len(self.level.supply), len(self.level.demand)
        extra = per_spread * (self._spread - 1) * max(m, n)
        return math.ceil(base * min(1, 0.3 + n / m) + extra / m), math.ceil(base * min(1, 0.3 + m / n) + extra / n)

    def _later_counts(self) -> tuple[int, int]:
        growth = 1.25 ** min(max(0, self._additions - ROUNDS_BEFORE_GROWTH), 40)
        limit = max(LATER_ROUTES, MAX_ADDED_ROUTES // self.shortlist.nodes)
        return self._counts(min(int(LATER_ROUTES * growth), limit), 0.5)

    def ship_all(self, *, find_cause: bool = False) -> Indices:
        """Grow the list until it ships as much as any plan can. What is left is the list's `shortage`.

        Returns sinks that together lack all of it: with `find_cause`, as few as possible.
        """
        costs, _, demand = self.level
        shortlist = self.shortlist
        if self._step > 0 and shortlist.nodes >= MIN_BOXSTEP_NODES:
            self._boxstep()
        shortlist.optimise(costs.budget)
        while shortlist.shortage:
            if shortlist.shortage == self._lack and not find_cause:
                return np.flatnonzero(demand)
            u, v = self._prices()
            short_source, short_sink = shortlist.prices.short[: len(u)], shortlist.prices.short[shortlist.sinks]
            # A premium on the short side puts the routes that relieve it first, and still finds other gains.
            premium = 4 * float(np.abs(shortlist.prices.high).max() + np.abs(shortlist.routes.cost).max(initial=0))
            counts = self._later_counts()
            threshold = -PRICE_NOISE * 8 * premium
            entering = costs.price(
                u - premium * short_source, v + premium * short_sink, threshold, counts, shortlist.routes
            )
            if not (short_sink[entering.sink] > short_source[entering.source]).any():
                u, v = np.where(short_source, -np.inf, u), np.where(short_sink, v, -np.inf)
                entering = costs.price(u, v, math.inf, counts, shortlist.routes)
                if len(entering.source) == 0:
                    break
            self._add(entering)
            shortlist.optimise(costs.budget)
        return np.flatnonzero(shortlist.prices.short[shortlist.sinks])

    def improve(self) -> Iterator[None]:
        """Reach the optimum, leaving unmet whatever `ship_all` did. Yields whenever `priced` is new."""
        costs, shortlist = self.level.costs, self.shortlist
        if shortlist.shortage:
            shortlist.accept_shortage()
            shortlist.optimise(costs.budget)
        while True:
            u, v = self._prices()
            threshold = self._threshold()
            lowered = (_less_noise(u), _less_noise(v)) if threshold < 0 else (u, v)
            entering = costs.price(*lowered, threshold + self._near_miss(), self._later_counts(), shortlist.routes)
            self.priced = Priced(u, v, shortlist.routes, entering.least)
            if entering.least.min() >= threshold:
                return
            yield
            self._add(entering)
            shortlist.optimise(costs.budget)

    def _add(self, entering: EnteringRoutes) -> None:
        self._additions += 1
        routes = self.level.costs.routes(entering.source, entering.sink)
        self.shortlist.add(routes, self.amounts.capacity_in_units(routes))

    def _prices(self) -> tuple[Floats, Floats]:
        high = self.shortlist.prices.high
        return self._idle[0] - high[: self.shortlist.m], self._idle[1] + high[self.shortlist.sinks]

    def _threshold(self) -> float:
        """The reduced cost below which a route has to be listed."""
        shortlist = self.shortlist
        largest, cost = float(np.abs(shortlist.prices.high).max()), shortlist.routes.cost
        if largest < 2.0**52 and (cost == np.rint(cost)).all():
            return 0.0
        low, mean = shortlist.cost_scales()
        noise = PRICE_NOISE * largest
        if noise > min(MAX_NOISE * low, MAX_TOLERANCE) and len(cost) < MAX_TIES:
            return 2 * noise
        return -min(max(noise, TOLERANCE * low), GAP_NOISE * mean, MAX_TOLERANCE)

    def _near_miss(self) -> float:
        reduced, rank = self.shortlist.reduced_costs, int(NEAR_MISSES * self.shortlist.nodes)
        return max(0.0, float(np.partition(reduced, rank)[rank])) if rank < len(reduced) else 0.0


def _less_noise(prices: Floats) -> Floats:
    """Prices lowered by their own rounding error, so that ties do not pass for gains."""
    return prices - np.minimum(PRICE_NOISE * np.abs(prices), MAX_TOLERANCE / 2)
