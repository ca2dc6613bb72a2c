"""A network of one product as a `FlowGraph`, and a flow in that graph as a plan.

The root supplies each node, and makes up its unmet demand. A node with a capacity is split into an entrance and an
exit, with an arc between them. Each lane's minimum is sent in advance.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.flow.graph import SHORTFALL, FlowGraph
from solvers.transportation.model.graph import Mask
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.simplex.amounts import MARGIN, Unit
from solvers.transportation.simplex.pivoting import UNLIMITED

HEADROOM = 16  # the unit is coarse enough for this multiple of the most that flows


def most_shipped(network: NetworkInstance) -> Floats:
    """For each product, a limit on any lane's flow in some optimal plan, unless a cycle gains."""
    return np.minimum(network.supply.sum(axis=0), network.demand.sum(axis=0)) + network.minimum.sum()


class Reduction:
    """After the artificial arcs come the lanes, the arcs through split nodes, the supplies and the unmet demands."""

    def __init__(self, network: NetworkInstance, most: float, split: Mask | None = None) -> None:
        """`most` limits the flow on any lane. Further nodes are `split` if the caller needs an arc through them."""
        self.network, n = network, network.n
        # An amount such as 1e30, written to mean "plenty", must not coarsen the unit.
        plenty = 2 * most or 1.0
        supply, demand = np.minimum(network.supply[:, 0], plenty), np.minimum(network.demand[:, 0], plenty)
        self._beyond = network.demand[:, 0] - demand
        amounts = [supply, demand, network.minimum, network.capacity, network.node_capacity]
        self.unit = unit = Unit(amounts, HEADROOM * plenty, max(float(demand.sum()), HEADROOM * plenty))
        self._most, self._plenty = most, HEADROOM * plenty
        is_split = (network.node_capacity < np.inf) | (False if split is None else split)
        is_split[network.lane_tail[network.lane_tail == network.lane_head]] = True  # the pivots take no loops
        self.split, self._sources = np.flatnonzero(is_split), np.flatnonzero(supply)
        self._lacking = np.flatnonzero(network.may_lack[:, 0] & (demand > 0))
        self.exit = np.arange(n)
        self.exit[self.split] = np.arange(n, root := n + len(self.split))
        self._minimum = unit.in_units(network.minimum, 0.0)
        needs, tail = unit.in_units(demand, 0.0), self.exit[network.lane_tail]
        excess, floored = np.zeros(root, np.int64), np.flatnonzero(self._minimum)
        excess[self.exit] = -needs
        np.add.at(excess, network.lane_head[floored], self._minimum[floored])
        np.subtract.at(excess, tail[floored], self._minimum[floored])
        room = self._capacity(np.where(network.cost[:, 0] < np.inf, network.capacity, 0.0)) - self._minimum
        groups = (
            (tail, network.lane_head, network.signed_cost[:, 0], room),
            (self.split, self.exit[self.split], 0.0, self._capacity(network.node_capacity[self.split])),
            (root, self._sources, network.supply_cost[self._sources, 0], unit.in_units(supply[self._sources], MARGIN)),
            (root, self.exit[self._lacking], network.unmet_cost[self._lacking, 0], needs[self._lacking]),
        )
        tail, head, cost, capacity = map(np.concatenate, zip(*(np.broadcast_arrays(*g) for g in groups), strict=True))
        ends = np.cumsum([root, *(len(group[1]) for group in groups)]).tolist()
        self.lanes, self.passages, self._supplies, self._unmet = map(slice, ends, ends[1:])
        penalty = np.zeros(len(tail), np.int8)
        penalty[len(tail) - len(self._lacking) :] = SHORTFALL * (network.shortage_cost[self._lacking, 0] == np.inf)
        self.graph = FlowGraph.of(tail, head, cost, penalty, capacity, excess)

    def _capacity(self, capacity: Floats) -> Indices:
        limited = capacity < self._plenty
        return np.where(limited, self.unit.in_units(np.where(limited, capacity, 0.0), MARGIN), UNLIMITED)

    def for_check(self, values: np.ndarray) -> np.ndarray:
        """Values by node of the graph, as the proof numbers nodes: the entrances, the exits, and the root."""
        return np.concatenate([values[: self.network.n], values[self.exit], values[-1:]])

    def missing(self, flow: Indices) -> float:
        """The flow on artificial arcs."""
        return math.fsum(self.unit.from_units(flow[: self.graph.root][flow[: self.graph.root] > 0]))

    def plan(self, flow: Indices) -> NetworkPlan:
        network = self.network
        supplied, unmet = np.zeros((2, network.n))
        supplied[self._sources], unmet[self._lacking] = map(self._amounts, (flow[self._supplies], flow[self._unmet]))
        carried = np.clip(self._amounts(flow[self.lanes] + self._minimum), network.minimum, network.capacity)
        supplied, unmet = np.minimum(supplied[:, None], network.supply), (unmet + self._beyond)[:, None]
        return NetworkPlan(carried[:, None], supplied, np.minimum(unmet, network.demand))

    def _amounts(self, units: Indices) -> Floats:
        """Without the residues that the margin leaves."""
        amounts = self.unit.from_units(units)
        return amounts if self.unit.exact else np.where(amounts > 64 * MARGIN * self._most, amounts, 0.0)
