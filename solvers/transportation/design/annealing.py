"""Simulated annealing over the bases of a network of one product, at their true costs with the fixed ones.

Some optimal plan is a basic flow, so a move is a pivot.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot_kernel, inline
from solvers.kernels.rng import random_below, random_state, random_unit
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.flow.reduction import Reduction
from solvers.transportation.flow.simplex import Simplex
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.simplex.pivoting import UNLIMITED, Arcs, BasisTree, enter, find_apex

CANDIDATES = 8  # lanes for each node that may enter the basis: those of least reduced cost
HOT, COLD = 0.4, 0.06  # temperatures, as shares of the mean fixed cost that is paid
SLICE_MOVES = 20_000
FIRST_SLICES = 4  # of the first cooling; each later one is longer
GROWTH = 1.5


class Annealing:
    def __init__(self, network: NetworkInstance, most: float, limits: Floats, seed: int, budget: Budget) -> None:
        """`limits` holds the most that each lane can carry, and then each node."""
        self._reduction = reduction = Reduction(network, most, split=network.node_fixed_cost > 0)
        graph, lanes = reduction.graph, len(network.lane_tail)
        self._fixed, spread = np.zeros(len(graph.cost)), np.ones(len(graph.cost))
        self._fixed[reduction.lanes] = network.fixed_cost * (network.minimum == 0)
        self._fixed[reduction.passages] = network.node_fixed_cost[reduction.split]
        spread[reduction.lanes], spread[reduction.passages] = limits[:lanes], limits[lanes:][reduction.split]
        linear = graph.cost + self._fixed / np.where(spread > 0, spread, 1.0)
        self._simplex = Simplex(graph._replace(cost=linear))
        self._simplex.optimise(budget)
        self._graph = graph._replace(cost=graph.cost * reduction.unit.from_units(1))
        self._flow, price = self._simplex.flow(), self._simplex.duals.price
        dearness = ((linear + price[graph.tail] - price[graph.head]) * spread)[reduction.lanes]
        dearness[self._flow[reduction.lanes] > 0] = -np.inf
        cheap = np.argsort(dearness)[: CANDIDATES * graph.root] + graph.root
        self._candidates = np.append(cheap, np.arange(reduction.lanes.stop, len(graph.cost)))
        paid = self._fixed[(self._flow > 0) & (self._fixed > 0)]
        self._scale = float(paid.mean()) if len(paid) else 0.0
        self._best, self._costs = self._flow.copy(), np.zeros(2)  # the present and the least, from the first
        self._random, self._slices, self._done = random_state(seed), FIRST_SLICES, 0

    def advance(self) -> bool:
        """Work for a slice. True if that ends a cooling."""
        temperature = self._scale * HOT * (COLD / HOT) ** (self._done / self._slices)
        state = self._simplex.arcs, self._simplex.tree, self._flow, self._best, self._costs, self._random
        _anneal(self._graph, self._fixed, self._candidates, *state, temperature, SLICE_MOVES)
        self._done += 1
        if self._done <= self._slices:
            return False
        self._slices, self._done = math.ceil(GROWTH * self._slices), 0
        return True

    def plan(self) -> NetworkPlan:
        return self._reduction.plan(self._best)


@hot_kernel
def _anneal(
    graph: FlowGraph,
    fixed: Floats,
    candidates: Indices,
    arcs: Arcs,
    tree: BasisTree,
    flow: Indices,
    best: Indices,
    costs: Floats,
    random: np.ndarray,
    temperature: float,
    moves: int,
) -> None:
    """The arcs and the tree are turned round, as `Simplex` keeps them."""
    down, up, stamp = tree.paths[0], tree.paths[1], 1
    for k in range(len(tree.trail)):
        tree.trail[k] = 0
    for _ in range(moves):
        entering = candidates[random_below(random, len(candidates))]
        tail, head = arcs.tail[entering], arcs.head[entering]
        if entering in (tree.arc[tail], tree.arc[head]):
            continue
        downs, ups = find_apex(tree, tail, head, stamp)
        stamp += max(downs, ups) + 2
        amount = graph.capacity[entering]
        for k in range(downs):
            amount = min(amount, tree.room_down[down[k]])
        for k in range(ups):
            amount = min(amount, tree.room_up[up[k]])
        if amount > UNLIMITED // 2:
            continue
        change, penalty = 0.0, 0
        for k in range(downs + ups + 1 if amount else 0):
            arc, step = _cycle_arc(graph, tree, entering, head, k, downs, ups)
            penalty += step * graph.penalty[arc]
            step *= amount
            change += step * graph.cost[arc] + fixed[arc] * (np.int64(flow[arc] == 0) - np.int64(flow[arc] == -step))
        if penalty > 0 or (change > 0 and change > -temperature * math.log(random_unit(random))):
            continue
        if change > 0 and costs[0] < costs[1]:
            costs[1] = costs[0]
            for arc in range(len(flow)):
                best[arc] = flow[arc]
        for k in range(downs + ups + 1 if amount else 0):
            arc, step = _cycle_arc(graph, tree, entering, head, k, downs, ups)
            flow[arc] += step * amount
        costs[0] += change
        stamp += enter(arcs, tree, entering, 0, stamp) + 2


@inline
def _cycle_arc(
    graph: FlowGraph, tree: BasisTree, entering: int, head: int, k: int, downs: int, ups: int
) -> tuple[int, int]:
    """The k-th arc of the cycle that `find_apex` traced, and 1 if the pivot adds to its flow or else -1."""
    if k == downs + ups:
        return np.int64(entering), 1 if graph.tail[entering] == head else -1  # type: ignore[return-value]
    node = tree.paths[0, k] if k < downs else tree.paths[1, k - downs]
    arc = np.int64(tree.arc[node])
    return arc, 1 if (graph.tail[arc] == node) == (k < downs) else -1  # type: ignore[return-value]
