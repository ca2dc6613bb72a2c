"""A circuit as an undirected graph, which is all that branch-and-cut knows.

With asymmetric costs each stop becomes two nodes, one that arcs leave and one that they enter, and a
fixed edge joins the two: Jonker and Volgenant, "Transforming Asymmetric into Symmetric Traveling
Salesman Problems".
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Indices
from solvers.tsp.exact.circuit import Circuit


class Graph:
    """The usable edges in order of (tail, head), with tail < head."""

    def __init__(self, circuit: Circuit) -> None:
        problem, stops, costs = circuit.problem, circuit.size, circuit.costs
        self.circuit = circuit
        self.directed = not problem.symmetric
        self.size = 2 * stops if self.directed else stops
        self.blocks: list[list[int]] = []  # sets of nodes that a tour must visit in one stretch
        if self.directed:
            costs = costs.copy()
            np.fill_diagonal(costs, 0.0)
            tails, heads = np.nonzero(costs < np.inf)
            self.costs, self.fixed = costs[tails, heads], tails == heads
            self.tails, self.heads = tails.copy(), heads + stops
            self.blocks = [[a, b, a + stops, b + stops] for a, b in problem.fixed_edges.tolist()]
            return
        pairs = problem.fixed_edges.tolist()
        if not problem.closed:
            costs = costs.copy()
            costs[:, -1] = 0.0
            pairs += [[end, problem.n] for end in (problem.start, problem.end) if end is not None]
        tails, heads = np.nonzero(np.triu(costs < np.inf, 1))
        self.tails, self.heads, self.costs = tails.copy(), heads.copy(), costs[tails, heads]
        self.fixed = np.isin(tails * stops + heads, [a * stops + b for a, b in pairs])

    def ends_along(self, cycle: Indices) -> tuple[Indices, Indices]:
        """The tails and heads of the edges that a cycle of the circuit pays for."""
        following = np.roll(cycle, -1)
        if self.directed:
            return cycle, following + self.circuit.size
        return np.minimum(cycle, following), np.maximum(cycle, following)

    def cycle_along(self, tails: Indices, heads: Indices) -> Indices:
        """The circuit's cycle, given the edges of a cycle through all nodes."""
        neighbours: list[list[int]] = [[] for _ in range(self.size)]
        for a, b in zip(tails.tolist(), heads.tolist(), strict=True):
            neighbours[a].append(b)
            neighbours[b].append(a)
        stops = self.circuit.size
        order = [stops, 0] if self.directed else [0, neighbours[0][0]]
        while len(order) < self.size:
            order.append(sum(neighbours[order[-1]]) - order[-2])
        cycle = np.array(order[1::2] if self.directed else order, np.int64)
        # An undirected cycle may run from an open path's end to its start.
        return cycle if self.directed or self.circuit.legs(cycle).max() < np.inf else cycle[::-1]
