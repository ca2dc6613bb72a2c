"""The support graph: the edges that a solution of the relaxation uses, prepared for separation.

An edge's signature is the set of fundamental cycles through it. A set of edges is the boundary of a
set of nodes exactly when their signatures cancel modulo 2.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel
from solvers.kernels.union_find import components
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.subtours import FULL


class SupportGraph(NamedTuple):
    tails: Indices
    heads: Indices
    weights: Floats
    signatures: Indices  # (edges, words); bit 0 is left free to count dominoes modulo 2
    order: Indices  # the nodes of a spanning tree, each after its parent
    links: Indices  # each node's edge to its parent
    labels: Indices  # for each node of the whole graph, the node here that holds it


class FractionalSolution(NamedTuple):
    """A solution's edges and their weights, on the graph's nodes or on groups of them."""

    groups: Indices  # the group of each node, from 0 up
    tails: Indices
    heads: Indices
    weights: Floats

    def grouped(self, labels: Indices) -> FractionalSolution:
        """The flow once the groups that have one label are merged."""
        one, other, count = labels[self.tails], labels[self.heads], len(labels)
        between = one != other
        keys, edges = np.unique((np.minimum(one, other) * count + np.maximum(one, other))[between], return_inverse=True)
        weights = np.asarray(np.bincount(edges, self.weights[between]), float)
        return FractionalSolution(labels[self.groups], keys // count, keys % count, weights)


def views(graph: Graph, tails: Indices, heads: Indices, weights: Floats) -> list[FractionalSolution]:
    """The flows in which to look for cuts: none if the solution is a tour or falls apart.

    With asymmetric costs, the strongest cuts are mostly those that ignore direction. They are far easier
    to find once the two nodes of each stop are one again, so that view comes first.
    """
    if weights.min() >= FULL or components(graph.size, tails, heads).any():
        return []
    flow = FractionalSolution(np.arange(graph.size), tails, heads, weights)
    flows = [flow.grouped(flow.groups % graph.circuit.size), flow] if graph.directed else [flow]
    return [each for each in flows if each.weights.min() < FULL]


def shrunk(flow: FractionalSolution) -> FractionalSolution:
    """The flow with each path of full edges shrunk to one edge."""
    full, size = flow.weights >= FULL, int(flow.groups.max()) + 1
    tails, heads = flow.tails[full], flow.heads[full]
    degrees = np.bincount(np.concatenate((tails, heads)), minlength=size)
    at_end = np.flatnonzero((degrees[tails] == 1) | (degrees[heads] == 1))
    merged = np.ones(len(tails), bool)
    merged[at_end[np.unique(components(size, tails, heads)[tails[at_end]], return_index=True)[1]]] = False
    return flow.grouped(components(size, tails[merged], heads[merged]))


def support_of(flow: FractionalSolution) -> SupportGraph:
    nodes, edges = int(flow.groups.max()) + 1, len(flow.tails)
    words = (edges - nodes + 1) // 64 + 1
    signatures, order, links = np.zeros((edges, words), np.int64), np.zeros(nodes, np.int64), np.full(nodes, -1)
    support = SupportGraph(flow.tails, flow.heads, flow.weights, signatures, order, links, flow.groups)
    _sign_edges(support, np.zeros((nodes, words), np.int64))
    return support


@kernel
def _sign_edges(support: SupportGraph, sums: Indices) -> None:
    """Fill in the tree and the signatures. `sums` starts as zeros, a row for each node."""
    tails, heads, _, signatures, order, links, _ = support
    links[0], reached = len(tails), 1
    for _sweep in range(len(order)):
        for edge in range(len(tails) * (reached < len(order))):
            if (links[tails[edge]] < 0) != (links[heads[edge]] < 0):
                order[reached] = tails[edge] if links[tails[edge]] < 0 else heads[edge]
                links[order[reached]] = edge
                reached += 1
    cycles = 0
    for edge in range(len(tails)):
        if links[tails[edge]] != edge and links[heads[edge]] != edge:
            cycles += 1
            word, bit = cycles >> 6, 1 << (cycles & 63)
            signatures[edge, word] = bit
            sums[tails[edge], word] ^= bit
            sums[heads[edge], word] ^= bit
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        edge = links[node]
        for word in range(sums.shape[1]):
            signatures[edge, word] = sums[node, word]
            sums[tails[edge] + heads[edge] - node, word] ^= sums[node, word]
