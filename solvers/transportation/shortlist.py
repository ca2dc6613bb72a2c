"""The transportation problem on a shortlist of routes, with a basis that outlives changes to the list.

Nodes are numbered: the m sources, a phantom source that stands in for unmet demand, the n sinks, and
the root, which takes unused supply. Every arc runs from its lower node to its higher, except the
shortage arc, by which the root feeds the phantom. Arcs are numbered: the shortage arc, one for each
node but the root, and then the routes.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from solvers.budget import Budget
from solvers.transportation.pivoting import UNLIMITED, Arcs, Tree, pivot
from solvers.transportation.tree_prices import SHORTAGE_ARC, Prices, price_tree
from solvers.values import Floats, Indices

PATH_BITS = 59  # no path costs more than this power of two, in the pivots' integer costs
SHORTAGE_COST = 2**61
ROUNDING_NOISE = 64  # integer costs; a cycle's rounding errors seldom add up to more
TOLERANCE = 2.0**-44  # of a typical cost in use: a smaller gain is a tie that rounding has broken
SLICE_WORK = 2_000_000  # arcs and nodes visited between looks at the budget


class Routes(NamedTuple):
    source: Indices
    sink: Indices
    cost: Floats  # to be minimised
    capacity: Floats

    def take(self, which: np.ndarray) -> Routes:
        return Routes(*(column[which] for column in self))


NO_ROUTES = Routes(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0), np.empty(0))


class Shortlist:
    def __init__(self, supply: Indices, demand: Indices) -> None:
        self.m, self.n = m, n = len(supply), len(demand)
        self.supply, self.demand = supply, demand
        self.routes = NO_ROUTES
        self.nodes = nodes = m + n + 2
        self.sinks = slice(m + 1, nodes - 1)
        self.prices = Prices(np.zeros(nodes), np.zeros(nodes), np.zeros(nodes, np.bool_))
        self.tolerance = 0.0
        self.whole = True  # every cost so far is a whole number
        self._reduced = np.zeros(nodes)
        self._cost = np.zeros(nodes)
        self._plant()

    def _plant(self) -> None:
        """The first tree: nothing is shipped. A sink without demand hangs idle from the root."""
        m, nodes = self.m, self.nodes
        root, node = nodes - 1, np.arange(nodes, dtype=np.uint32)
        wanting = np.zeros(nodes, np.bool_)
        wanting[self.sinks] = self.demand > 0
        tail, head = np.where(wanting, m, node), np.where(wanting, node, root)
        self.arcs = Arcs(
            np.append(root, tail[:-1]).astype(np.uint32),
            np.append(m, head[:-1]).astype(np.uint32),
            np.zeros(nodes, np.int64),
            np.full(nodes, UNLIMITED),
        )
        flow = np.concatenate([self.supply, [self.demand.sum()], self.demand, [0]])
        arc, size, last = node + np.uint32(1), np.ones(nodes, np.uint32), node.copy()
        order = np.concatenate([[root], node[:-1][~wanting[:-1] & (node[:-1] != m)], [m], node[wanting]])
        size[m], size[root] = 1 + wanting.sum(), nodes
        last[m] = last[root] = order[-1]
        parent = np.where(wanting, m, root).astype(np.uint32)
        arc[root] = 0
        if wanting.any():
            arc[m], wanting[m] = SHORTAGE_ARC, True
        room_up = np.where(wanting, flow, UNLIMITED - flow)
        after, before = np.empty_like(node), np.empty_like(node)
        after[order[:-1]], after[order[-1]] = order[1:], root
        before[after] = node
        scratch = np.zeros(nodes, np.int64), np.empty((2, nodes), np.uint32)
        self.tree = Tree(parent, arc, room_up, UNLIMITED - room_up, size, after, before, last, *scratch)

    @property
    def shortage(self) -> int:
        """The unmet demand that has not been accepted, in units."""
        return int(self.tree.room_up[self.m]) if self.tree.arc[self.m] == SHORTAGE_ARC else 0

    def accept_shortage(self) -> None:
        """Give the phantom the present shortage as a supply of its own."""
        tree, phantom = self.tree, self.m
        tree.arc[phantom], tree.room_up[phantom], tree.room_down[phantom] = phantom + 1, UNLIMITED, 0

    def add(self, routes: Routes, capacity_units: Indices) -> None:
        self.whole = self.whole and bool((routes.cost == np.rint(routes.cost)).all())
        new = routes.source.astype(np.uint32), (routes.sink + self.m + 1).astype(np.uint32), routes.sink, capacity_units
        self.arcs = Arcs(*_joined(self.arcs, new))
        self.routes = Routes(*_joined(self.routes, routes))
        self._cost = np.concatenate([self._cost, routes.cost])
        self._reduced = np.empty(len(self._cost))

    def flows(self) -> tuple[Routes, Indices]:
        """The routes in use, and the units on each."""
        arcs, tree = self.arcs, self.tree
        flow = np.where(arcs.tail > arcs.head, arcs.capacity, 0)
        flow[tree.arc] = np.where(tree.parent > np.arange(self.nodes), tree.room_down, tree.room_up)
        used = np.flatnonzero(flow[self.nodes :])
        return self.routes.take(used), flow[self.nodes :][used]

    def optimise(self, budget: Budget) -> bool:
        """Pivot to the optimum of the list, and leave its `prices`. False if the budget ends first.

        The pivots see reduced costs, rounded to integers. If that rounding hid a gain, the next pass
        magnifies what is left, so costs of any range are resolved.
        """
        previous = math.inf
        while True:
            gain, largest, relieves = price_tree(self.arcs, self.tree, self._cost, self.prices, self._reduced)
            self.tolerance = 0.0 if self.whole else TOLERANCE * self._typical_cost()
            if not relieves and (gain <= self.tolerance or gain > previous / 2):
                return True
            previous = math.inf if relieves else gain
            # No cycle can pay for an arc that costs more than all its other arcs gain.
            reach = largest if relieves else min(largest, gain * self.nodes)
            if not self._pivot(budget, self._round_costs(reach)):
                return False

    def _typical_cost(self) -> float:
        costs = np.abs(self._cost[self.tree.arc])
        costs = costs[costs > 0]
        return float(np.partition(costs, len(costs) // 8)[len(costs) // 8]) if len(costs) else 0.0

    def _round_costs(self, reach: float) -> int:
        """Set the integer costs and potentials. Returns the tolerance in those terms."""
        exponent = PATH_BITS - self.nodes.bit_length() - math.frexp(reach)[1]
        scaled = np.ldexp(np.clip(self._reduced, -reach, reach), exponent)
        self.arcs.cost[:] = np.rint(scaled, out=scaled)
        self.arcs.cost[SHORTAGE_ARC] = SHORTAGE_COST
        np.multiply(self.prices.short, SHORTAGE_COST, out=self.tree.potential)
        return max(ROUNDING_NOISE, int(math.ldexp(min(self.tolerance, reach) / 2, exponent)))

    def _pivot(self, budget: Budget, tolerance: int) -> bool:
        block = max(16, int(0.25 * math.sqrt(len(self._cost))))
        cursor, done = 0, False
        work = max(SLICE_WORK, 2 * len(self._cost))
        while not done:
            if budget.exhausted():
                return False
            pivots, cursor, done = pivot(self.arcs, self.tree, cursor, block, tolerance, budget.iterations_left, work)
            budget.charge(pivots)
        return True


def _joined(columns: tuple[Any, ...], more: tuple[Any, ...]) -> list[Any]:
    return [np.concatenate(pair) for pair in zip(columns, more, strict=True)]
