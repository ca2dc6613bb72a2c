"""The restricted problem on a shortlist of routes, with a basis that outlives additions to the list.

Nodes are numbered: the m sources, a dummy source that stands in for unmet demand, the n sinks, and
the root, which takes unused supply. Arcs are numbered: the shortage arc, by which the root feeds the
dummy; one for each node but the root; and then the routes. All but the first run from their lower
node to their higher.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Floats, Indices
from solvers.transportation.simplex.initial_basis import initial_basis
from solvers.transportation.simplex.pivoting import UNLIMITED, Arcs, pivot_to_optimum
from solvers.transportation.simplex.potentials import SHORTAGE_ARC, Prices, price_tree, round_costs
from solvers.transportation.simplex.routes import Routes, joined, taken

ROUNDING_NOISE = 64  # in integer costs; a cycle's rounding errors seldom add up to more
TOLERANCE = 2.0**-44  # of a typical cost: a smaller gain is a tie that rounding has broken
MAX_TOLERANCE = 1 / 16  # absolute, so that whole costs are solved exactly however large they are
BLOCK_FACTOR = 0.5  # times the root of the number of arcs: how many compete for one pivot


class Shortlist:
    def __init__(
        self, supply: Indices, demand: Indices, routes: Routes, capacity_units: Indices, order: Indices
    ) -> None:
        """The first basis fills `routes` greedily, in the given `order`."""
        self.m = m = len(supply)
        self.nodes = nodes = m + len(demand) + 2
        self.sinks = slice(m + 1, nodes - 1)
        self.routes = routes
        self.block_factor = BLOCK_FACTOR
        self.prices = Prices(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.bool_))
        self._cost = np.concatenate([np.zeros(nodes), routes.cost])
        self._reduced = np.empty(len(self._cost))
        # A source's own arc leads to the root, as does that of a sink without demand. Others leave the dummy.
        tail, head = np.arange(-1, nodes - 1).astype(np.uint32), np.full(nodes, nodes - 1, np.uint32)
        tail[SHORTAGE_ARC], head[SHORTAGE_ARC] = nodes - 1, m
        wanting = np.flatnonzero(demand) + m + 1
        tail[wanting + 1], head[wanting + 1] = m, wanting
        own = Arcs(tail, head, np.zeros(nodes, np.int64), np.full(nodes, UNLIMITED))
        self.arcs = joined(own, self._as_arcs(routes, capacity_units))
        self.tree = initial_basis(self.arcs, order + nodes, supply, demand)

    def _as_arcs(self, routes: Routes, capacity_units: Indices) -> Arcs:
        head = (routes.sink + (self.m + 1)).astype(np.uint32)
        return Arcs(routes.source.astype(np.uint32), head, np.zeros_like(capacity_units), capacity_units)

    def add(self, routes: Routes, capacity_units: Indices) -> None:
        self.arcs = joined(self.arcs, self._as_arcs(routes, capacity_units))
        self.routes = joined(self.routes, routes)
        self._cost = np.concatenate([self._cost, routes.cost])
        self._reduced = np.empty(len(self._cost))

    @property
    def shortage(self) -> int:
        """The unmet demand that has not been accepted, in units."""
        return int(self.tree.room_up[self.m]) if self.tree.arc[self.m] == SHORTAGE_ARC else 0

    def accept_shortage(self) -> None:
        """Give the dummy the present shortage as a supply of its own."""
        tree, dummy = self.tree, self.m
        tree.arc[dummy], tree.room_up[dummy], tree.room_down[dummy] = dummy + 1, UNLIMITED, 0

    def flows(self) -> tuple[Routes, Indices]:
        """The routes in use, and the units on each."""
        flow = self._flow_on_arcs()[self.nodes :]
        used = np.flatnonzero(flow > 0)
        return taken(self.routes, used), flow[used]

    def _flow_on_arcs(self) -> Indices:
        arcs, tree = self.arcs, self.tree
        flow = arcs.capacity * (arcs.tail > arcs.head)
        flow[tree.arc] = np.where(tree.parent > np.arange(self.nodes), tree.room_down, tree.room_up)
        return flow

    @property
    def reduced_costs(self) -> Floats:
        """Of the routes, each in the direction in which it has room, as `optimise` left them."""
        return self._reduced[self.nodes :]

    def optimise_below(self, u: Floats, v: Floats, budget: Budget) -> None:
        """Optimise with no price above its limit in `u` or `v`; a limit of -inf marks an idle place.

        A place at its limit trades with the root instead, which leaves a shortage. The tree thus stays
        a forest of small trees, where pivots are cheap: R. E. Marsten, W. W. Hogan and J. W. Blankenship,
        "The Boxstep Method for Large-Scale Optimization".
        """
        tree, dummy, ample = self.tree, self.m, UNLIMITED // 2
        tree.room_up[dummy], tree.room_down[dummy], tree.arc[dummy] = ample, ample - self.shortage, dummy + 1
        limits = np.concatenate([u, [0.0], v])
        self._cost[1 : self.nodes] = np.where(limits > -np.inf, limits, 0.0)
        try:
            self.optimise(budget)
        finally:
            self._cost[: self.nodes] = 0.0
            shortage = ample - int(tree.room_down[dummy])
            self.accept_shortage()
            if shortage > 0:
                tree.arc[dummy], tree.room_up[dummy] = SHORTAGE_ARC, shortage
                tree.room_down[dummy] = UNLIMITED - shortage

    def optimise(self, budget: Budget) -> None:
        """Pivot to the optimum of the list, and leave its `prices`. Raises `OutOfBudget`.

        The pivots see reduced costs, rounded to integers. If that rounding hid a gain, the next pass
        magnifies what is left, so costs of any range are resolved.
        """
        previous = math.inf
        while True:
            gain, largest, relieves = price_tree(self.arcs, self.tree, self._cost, self.prices, self._reduced)
            tolerance = self._tolerance() if gain > 0 and not relieves else 0.0
            if not relieves and (gain <= tolerance or gain > previous / 2):  # the latter: precision is spent
                return
            previous = math.inf if relieves else gain
            # No cycle can pay for an arc that costs more than all its other arcs gain.
            reach = largest if relieves else min(largest, gain * self.nodes)
            exponent = round_costs(self.arcs, self.tree, self.prices, self._reduced, reach)
            self._pivot(budget, max(ROUNDING_NOISE, int(math.ldexp(min(tolerance, reach) / 2, exponent))))

    def cost_scales(self) -> tuple[float, float]:
        """In size: a cost that is low in the basis and on the list, and the mean cost of a unit shipped."""
        low = _low_among(np.append(self._cost[self.tree.arc], self.routes.cost[:: len(self._cost) // self.nodes]))
        flow = self._flow_on_arcs()[self.nodes :].astype(np.float64)
        return low, float(np.abs(self.routes.cost) @ flow / max(1.0, flow.sum()))

    def _tolerance(self) -> float:
        return min(TOLERANCE * min(self.cost_scales()), MAX_TOLERANCE)

    def _pivot(self, budget: Budget, tolerance: int) -> None:
        block = max(16, int(self.block_factor * math.sqrt(len(self._cost))))
        pivot_to_optimum(self.arcs, self.tree, block, tolerance, budget)


def _low_among(costs: Floats) -> float:
    sizes = np.abs(costs[costs != 0])
    return float(np.partition(sizes, len(sizes) // 16)[len(sizes) // 16]) if len(sizes) else 0.0
