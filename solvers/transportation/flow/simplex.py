"""The network simplex (Dantzig) on any graph, with the pivots of the two-layer engine.

The pivots see every arc turned round. Their strongly feasible tree then has room from the root to each node, so a
node's price is what one more unit there costs, even where the basis is degenerate.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.budget import Budget
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.simplex.initial_basis import tree_of
from solvers.transportation.simplex.pivoting import Arcs, BasisTree, pivot_to_optimum
from solvers.transportation.simplex.potentials import scale_costs, sum_and_error
from solvers.transportation.simplex.shortlist import MAX_TOLERANCE, ROUNDING_NOISE

PENALTY_COST = 2**60  # in the pivots' integer costs; reduced penalties lie within 6 of zero
PATH_BITS = 57  # no path's other costs reach this power of two
PRICE_NOISE = 2.0**-50  # of the numbers in a reduced cost: one that is smaller is a tie
BLOCK_FACTOR = 1.0  # times the root of the number of arcs: how many compete for one pivot


class Duals(NamedTuple):
    """An arc's reduced cost is its cost + price[tail] - price[head], and its reduced penalty likewise."""

    penalty: Indices
    price: Floats
    residue: Floats  # the rounding error of each price


class Simplex:
    def __init__(self, graph: FlowGraph, flow: Indices | None = None, basic: Indices | None = None) -> None:
        """Start from a flow, or else from that on the artificial arcs alone.

        `basic` holds the arc by which each node can receive more from its parent.
        """
        self.graph, nodes = graph, np.arange(graph.root)
        self.duals = Duals(np.zeros(graph.root + 1, np.int64), *np.zeros((2, graph.root + 1)))
        if flow is None or basic is None:
            flow, basic = np.pad(np.abs(graph.excess), (0, len(graph.tail) - graph.root)), nodes
        # Outside the tree an arc is empty or full, so one in between is doubled: the copy holds its flow.
        between = (flow > 0) & (flow < graph.capacity)
        between[basic] = False
        self._doubled = doubled = np.flatnonzero(between)
        if len(doubled):
            graph = FlowGraph._make([*(np.append(column, column[doubled]) for column in graph[:-1]), graph.excess])
            graph.capacity[doubled] -= flow[doubled]
            graph.capacity[len(flow) :] = flow[doubled]
            flow = np.append(flow * ~between, flow[doubled])
        self._graph = graph
        tail, head = np.where(flow > 0, graph.tail, graph.head), np.where(flow > 0, graph.head, graph.tail)
        self.arcs = Arcs(tail.astype(np.uint32), head.astype(np.uint32), np.empty_like(flow), graph.capacity)
        spare = graph.capacity[basic] - flow[basic]
        room = np.where(graph.head[basic] == nodes, spare, flow[basic])
        parent = graph.tail[basic] + graph.head[basic] - nodes
        self.tree = tree_of(parent, basic, room, graph.capacity[basic] - room)

    def flow(self) -> Indices:
        graph, tree, count = self._graph, self.tree, len(self.graph.tail)
        flow, basic = graph.capacity * (self.arcs.tail == graph.tail), tree.arc[:-1]
        flow[basic] = np.where(graph.tail[basic] == tree.parent[:-1], tree.room_down[:-1], tree.room_up[:-1])
        flow[self._doubled] += flow[count:]
        return flow[:count]

    def optimise(self, budget: Budget) -> None:
        """Pivot to the optimum, and leave its `duals`. Raises `OutOfBudget`.

        The pivots see reduced costs, rounded to integers. If that hid a gain, the next pass magnifies what is left.
        """
        graph, arcs, nodes = self._graph, self.arcs, self.graph.root + 1
        reduced, penalty, previous = np.empty(len(graph.cost)), np.empty_like(graph.penalty), math.inf
        block = max(16, int(BLOCK_FACTOR * math.sqrt(len(reduced))))
        while True:
            gain, largest, relieves = _price(graph, arcs, self.tree, self.duals, reduced, penalty)
            if not relieves and (gain == 0 or gain > previous / 2):  # the latter: precision is spent
                return
            previous = math.inf if relieves else gain
            # No cycle can pay for an arc that costs more than all its other arcs gain.
            reach = largest if relieves else min(largest, gain * nodes)
            scale_costs(reduced, reach, PATH_BITS - nodes.bit_length(), arcs.cost)
            _add_penalties(penalty, arcs.cost)
            self.tree.potential[:] = 0
            pivot_to_optimum(arcs, self.tree, block, ROUNDING_NOISE, budget)


@hot_kernel
def _price(
    graph: FlowGraph, arcs: Arcs, tree: BasisTree, duals: Duals, reduced: Floats, penalty: NDArray[np.int8]
) -> tuple[float, float, bool]:
    """Fill the duals, and each arc's reduced cost and penalty in the direction in which it has room.

    Returns the most that an arc improves, the largest reduced cost in size, and whether an arc lessens the penalties.
    """
    level, high, low = duals
    root = len(high) - 1
    node = tree.after[root]
    while node != root:
        parent, arc = tree.parent[node], tree.arc[node]
        sign = 1 if graph.head[arc] == node else -1
        total, error = sum_and_error(high[parent], sign * graph.cost[arc])
        high[node], low[node] = sum_and_error(total, error + low[parent])
        level[node] = level[parent] + sign * graph.penalty[arc]
        node = tree.after[node]
    gain = largest = 0.0
    relieves = False
    for arc in range(len(reduced)):
        tail, head, cost = arcs.head[arc], arcs.tail[arc], graph.cost[arc]
        sign = 1 if graph.tail[arc] == tail else -1
        step, error = sum_and_error(high[tail], -high[head])
        value = (step + sign * cost) + (error + (low[tail] - low[head]))
        if abs(value) <= min(PRICE_NOISE * (abs(high[tail]) + abs(high[head]) + abs(cost)), MAX_TOLERANCE):
            value = 0.0
        first = sign * graph.penalty[arc] + level[tail] - level[head]
        reduced[arc], penalty[arc] = value, first
        largest = max(largest, abs(value))
        gain = max(gain, -value if first == 0 else 0.0)
        relieves |= first < 0
    for node in range(root):
        reduced[tree.arc[node]] = 0.0
    return gain, largest, relieves


@hot_kernel
def _add_penalties(penalty: NDArray[np.int8], cost: Indices) -> None:
    for arc in range(len(cost)):
        cost[arc] += PENALTY_COST * penalty[arc]
