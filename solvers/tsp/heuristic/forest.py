"""The greedy-edge tour and the minimum 1-tree of the complete graph, both by Boruvka's algorithm.

Both grow in rounds. Each component finds its nearest outside node, and the edges are taken cheapest first.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.kernels.jit import kernel
from solvers.kernels.kd_tree import ANYWHERE, summarise_cells
from solvers.kernels.points import INFINITE
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.kernels.union_find import find_root
from solvers.tsp.heuristic.neighbours import NeighbourFinder, find
from solvers.tsp.heuristic.symmetric_tsp import edge_costs

NODES_PER_SLICE = 512


@struct
class Forest:
    nodes: int
    paths_only: int  # 1 keeps every degree at 2 or less
    leader: Int32s  # union-find
    links: Int32s  # (nodes, 2), for paths; -1 where an end is free
    size: int
    edges: Int64s  # (nodes, 2); the first `size` are taken
    nearest: Int32s  # each node's nearest foreign node when it last looked, or -1
    at_least: Int64s  # and a floor under the cost of that edge
    cheapest: Int64s  # of each component, in this round
    offered: Int64s  # (nodes, 2): each component's edge of that cost


def _new_forest(nodes: int, paths_only: bool) -> Forest:
    return Forest(
        nodes=nodes,
        paths_only=paths_only,
        leader=np.arange(nodes, dtype=np.int32),
        links=np.full((nodes, 2), -1, np.int32),
        size=0,
        edges=np.zeros((nodes, 2), np.int64),
        nearest=np.full(nodes, -1, np.int32),
        at_least=np.full(nodes, -INFINITE, np.int64),
        cheapest=np.zeros(nodes, np.int64),
        offered=np.zeros((nodes, 2), np.int64),
    )


@kernel
def _take(forest: Forest, edges: Int64s) -> None:
    """Take each edge in turn that joins two components. Leaves `leader` pointing straight at the roots."""
    links = forest.links
    for i in range(len(edges)):
        a, b = edges[i, 0], edges[i, 1]
        if links[2 * a + 1] >= 0 or links[2 * b + 1] >= 0:
            continue
        first, second = find_root(forest.leader, a), find_root(forest.leader, b)
        if first != second:
            forest.leader[max(first, second)] = min(first, second)
            forest.edges[forest.size, 0], forest.edges[forest.size, 1] = a, b
            forest.size += 1
            if forest.paths_only:
                links[2 * a + (links[2 * a] >= 0)] = b
                links[2 * b + (links[2 * b] >= 0)] = a
    for node in range(forest.nodes):
        forest.leader[node] = forest.leader[forest.leader[node]]


@kernel
def _find_nearest_outside(forest: Forest, finder: NeighbourFinder, low: int, high: int) -> None:
    for a in range(low, high):
        component = a if forest.paths_only else forest.leader[a]  # both ends of a path make an offer
        weight, b = finder.weight[a], forest.nearest[a]
        if weight == INFINITE or forest.at_least[a] >= forest.cheapest[component]:
            continue
        if b < 0 or forest.leader[b] == forest.leader[a] or finder.weight[b] == INFINITE:
            find(finder, a, 1, forest.cheapest[component] - weight, ANYWHERE)
            b = forest.nearest[a] = finder.found[0]
            forest.at_least[a] = finder.found_cost[0] + weight
        if b >= 0:
            forest.cheapest[component] = forest.at_least[a]
            forest.offered[component, 0], forest.offered[component, 1] = a, b


def _grow(forest: Forest, finder: NeighbourFinder, stop: Callable[[], bool]) -> bool:
    """One round. False if it was stopped."""
    finder.group = forest.leader
    summarise_cells(finder)
    forest.cheapest.fill(INFINITE // 2)
    for low in range(0, forest.nodes, NODES_PER_SLICE):
        if low and stop():
            return False
        _find_nearest_outside(forest, finder, low, min(forest.nodes, low + NODES_PER_SLICE))
    components = np.flatnonzero(forest.cheapest < INFINITE // 2)
    _take(forest, forest.offered[components[np.argsort(forest.cheapest[components], kind="stable")]])
    return True


def greedy_tour(finder: NeighbourFinder, edges: Int64s, weights: Int64s) -> Int64s:
    """Take what fits of `edges` in their order, then join the paths by their nearest ends."""
    nodes = finder.tsp.nodes
    forest = _new_forest(nodes, paths_only=True)
    _take(forest, edges)
    while forest.size < nodes - 1:
        finder.weight = np.where(forest.links[:, 1] < 0, weights, INFINITE)
        _grow(forest, finder, lambda: False)
    ends = np.flatnonzero(forest.links[:, 1] < 0)
    forest.links[ends, 1] = ends[::-1]
    return order_of(forest.links)


def minimum_one_tree(
    finder: NeighbourFinder, weights: Int64s, rewarded: Int64s, stop: Callable[[], bool]
) -> Int64s | None:
    """The edges of a minimum spanning tree of all nodes but the last, then the last one's two cheapest.

    `rewarded` lists the fixed and twin edges. Returns None if it was stopped.
    """
    tsp, last = finder.tsp, finder.tsp.nodes - 1
    forest = _new_forest(tsp.nodes, paths_only=False)
    inner = rewarded[(rewarded != last).all(axis=1)]
    _take(forest, inner[np.argsort(edge_costs(tsp, *inner.T) + weights[inner].sum(axis=1), kind="stable")])
    finder.weight = np.append(weights[:last], INFINITE)
    while forest.size < last - 1:
        if not _grow(forest, finder, stop):
            return None
    from_last = edge_costs(tsp, np.full(last, last), np.arange(last)) + weights[:last]
    forest.edges[-2:, 0], forest.edges[-2:, 1] = last, np.argpartition(from_last, 1)[:2]
    return forest.edges


@kernel
def _follow(links: Int32s, order: Int64s) -> None:
    before, node = links[0, 0], 0
    for i in range(len(order)):
        order[i] = node
        before, node = node, links[node, 0] + links[node, 1] - before


def order_of(links: Int32s) -> Int64s:
    """The nodes of a tour in order, from each node's two neighbours."""
    order = np.empty(len(links), np.int64)
    _follow(links, order)
    return order


def links_of(order: Int64s) -> Int32s:
    links = np.empty((len(order), 2), np.int32)
    links[order, 0], links[order, 1] = np.roll(order, 1), np.roll(order, -1)
    return links
