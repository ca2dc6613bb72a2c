"""What one more unit of demand or capacity changes, by shortest paths in the residual graph of an optimal flow."""

from __future__ import annotations

import heapq

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.flow.graph import ARTIFICIAL, SHORTFALL
from solvers.transportation.flow.reduction import Reduction
from solvers.transportation.flow.simplex import Simplex
from solvers.transportation.model.network.instance import Sensitivity

MAX_SEARCHED_ARCS = 20_000  # in a larger graph a capacity's price is its dual value, which may overstate the gain
MAX_STEPS = 200_000  # and so it is once the searches have looked at this many arcs

Key = tuple[int, float]  # a reduced penalty and a reduced cost


def sensitivity(reduction: Reduction, simplex: Simplex, flow: Indices) -> Sensitivity:
    network, duals = reduction.network, simplex.duals
    penalty, price = duals.penalty[reduction.exit], duals.price[reduction.exit]
    # The further unit may also go unmet.
    own_penalty, own_price = SHORTFALL * (network.shortage_cost[:, 0] == np.inf), network.unmet_cost[:, 0]
    unmet = network.may_lack[:, 0] & ((own_penalty < penalty) | ((own_penalty == penalty) & (own_price < price)))
    demand = np.where(unmet, own_price, np.where(penalty < ARTIFICIAL, price, np.nan))
    changes = network.sign * _capacity_prices(simplex, flow, reduction.passages.stop) + 0.0
    nodes = np.full(network.n, np.nan)
    nodes[reduction.split] = changes[reduction.passages]
    return Sensitivity(network.sign * demand[:, None] + 0.0, nodes, changes[reduction.lanes])


def _capacity_prices(simplex: Simplex, flow: Indices, end: int) -> Floats:
    """For each full arc before `end`, the cost of the best cycle through it, or 0 if none gains."""
    graph, changes = simplex.graph, np.full(end, np.nan)
    full = np.flatnonzero(flow[:end] == graph.capacity[:end])
    penalty, reduced = _reduced(simplex, full)
    gains = (penalty < 0) | ((penalty == 0) & (reduced < 0))
    changes[full] = np.where(gains, reduced, 0.0)
    if len(flow) <= MAX_SEARCHED_ARCS and gains.any():
        paths = _ShortestPaths(simplex, flow)
        for arc, first, second in zip(*(each[gains].tolist() for each in (full, penalty, reduced)), strict=True):
            back = paths.length(graph.head[arc], graph.tail[arc])
            changes[arc] = second + back[1] if (first + back[0], second + back[1]) < (0, 0.0) else 0.0
    return changes


def _reduced(simplex: Simplex, arcs: Indices) -> tuple[Indices, Floats]:
    graph, (penalty, price, _) = simplex.graph, simplex.duals
    tail, head = graph.tail[arcs], graph.head[arcs]
    return graph.penalty[arcs] + penalty[tail] - penalty[head], graph.cost[arcs] + (price[tail] - price[head])


class _ShortestPaths:
    """Dijkstra's algorithm on reduced costs. Nodes that basic arcs join with room both ways count as one."""

    def __init__(self, simplex: Simplex, flow: Indices) -> None:
        graph, tree = simplex.graph, simplex.tree
        group = np.where((tree.room_up > 0) & (tree.room_down > 0), tree.parent, np.arange(graph.root + 1))
        while (group != (higher := group[group])).any():
            group = higher
        self._group, self._steps = group, 0
        self._leaving: dict[int, list[tuple[int, int, float]]] = {}
        self._from: dict[int, dict[int, Key]] = {}
        for arcs, sign in zip(graph.residual(flow), (1, -1), strict=True):
            arcs = arcs[group[graph.tail[arcs]] != group[graph.head[arcs]]]
            ends = (group[graph.tail[arcs]], group[graph.head[arcs]])[::sign]
            columns = (each.tolist() for each in (*ends, *(sign * each for each in _reduced(simplex, arcs))))
            for tail, head, penalty, reduced in zip(*columns, strict=True):
                self._leaving.setdefault(tail, []).append((head, penalty, reduced))

    def length(self, start: int, end: int) -> Key:
        """Or 0, which is no more than the length, once the work allowed is spent."""
        start, end = int(self._group[start]), int(self._group[end])
        if start == end or (start not in self._from and self._steps > MAX_STEPS):
            return 0, 0.0
        if start not in self._from:
            settled = self._from[start] = {}
            queue = [(0, 0.0, start)]
            while queue:
                penalty, cost, node = heapq.heappop(queue)
                if node not in settled:
                    settled[node], leaving = (penalty, cost), self._leaving.get(node, [])
                    self._steps += len(leaving)
                    for head, first, second in leaving:
                        if head not in settled:
                            heapq.heappush(queue, (penalty + first, cost + second, head))
        return self._from[start].get(end, (4 * ARTIFICIAL, 0.0))
