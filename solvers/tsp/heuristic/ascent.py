"""Subgradient ascent (Held and Karp): node weights that raise the minimum 1-tree of a sparse graph towards a tour.

See Held and Karp, "The Traveling-Salesman Problem and Minimum Spanning Trees: Part II". Steps on
single nodes take very long to lift a whole cluster, so each cluster of the single-linkage hierarchy
takes steps too, in proportion to the gap around it.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, kernel
from solvers.kernels.points import INFINITE, MAX_COST
from solvers.kernels.structs import Int32s, Int64s, struct
from solvers.kernels.union_find import find_root
from solvers.tsp.heuristic.symmetric_tsp import TWIN_REWARD, SymmetricTsp, edge_costs

MOMENTUM = 0.7  # the share of its last direction that a step keeps
_COST_BITS = (2 * TWIN_REWARD).bit_length()


@struct
class Ascent:
    nodes: int
    avoided: int  # as the instance has it
    inner: int  # the edges before this one avoid the last node
    size: int
    edges: Int32s  # (size, 2)
    costs: Int64s
    index_bits: int  # a key is a weighted cost, less its lowest `dropped_bits`, above the edge's index
    dropped_bits: int
    weights: Int64s
    tree: Int32s  # the indices of the 1-tree's edges
    # Boruvka's algorithm contracts these.
    keys: Int64s
    tails: Int32s
    heads: Int32s
    cheapest: Int64s
    component_of: Int32s
    leader: Int32s
    label: Int32s
    # Clusters are numbered after the nodes, and after all that they contain.
    clusters: int
    parent: Int32s
    reach: Floats  # the size of each one's steps
    excess: Int32s  # of its degrees over 2
    direction: Floats
    lift: Floats
    is_tour: int = 0


def new_ascent(tsp: SymmetricTsp, edges: Int64s, weights: Int64s) -> Ascent:
    """`edges` are as `graph.union` lists them, and hold a 1-tree."""
    nodes, size = tsp.nodes, len(edges)
    ascent = Ascent(
        nodes=nodes,
        avoided=tsp.avoided,
        inner=int(np.count_nonzero(edges[:, 1] < nodes - 1)),
        size=size,
        edges=edges.astype(np.int32),
        costs=edge_costs(tsp, *edges.T),
        index_bits=size.bit_length(),
        dropped_bits=max(0, size.bit_length() + _COST_BITS - 60),
        weights=weights.copy(),
        tree=np.zeros(nodes, np.int32),
        keys=np.zeros(size, np.int64),
        tails=np.zeros(size, np.int32),
        heads=np.zeros(size, np.int32),
        cheapest=np.zeros(nodes, np.int64),
        component_of=np.zeros(nodes, np.int32),
        leader=np.zeros(nodes, np.int32),
        label=np.zeros(nodes, np.int32),
        clusters=nodes,
        parent=np.full(nodes + 1, nodes, np.int32),
        reach=np.zeros(nodes + 1),
        excess=np.zeros(3 * nodes, np.int32),
        direction=np.zeros(3 * nodes),
        lift=np.zeros(3 * nodes),
    )
    subgradient_steps(ascent, 1, 0.0)
    return ascent


@hot
def _find_one_tree(ascent: Ascent) -> None:
    """Find the minimum 1-tree. The loops over edges have no branches, which is most of the speed."""
    keys, tails, heads, cheapest = ascent.keys, ascent.tails, ascent.heads, ascent.cheapest
    leader, label, weights = ascent.leader, ascent.label, ascent.weights
    bits, dropped, size, components, taken = ascent.index_bits, ascent.dropped_bits, ascent.inner, ascent.nodes - 1, 0
    for component in range(components):
        cheapest[component] = INFINITE
    for i in range(size):
        a, b = ascent.edges[2 * i], ascent.edges[2 * i + 1]
        key = (ascent.costs[i] + weights[a] + weights[b]) >> dropped << bits | i
        keys[i], tails[i], heads[i] = key, a, b
        cheapest[a], cheapest[b] = min(cheapest[a], key), min(cheapest[b], key)
    for node in range(components):
        ascent.component_of[node] = node
    while size:
        count = 0
        for component in range(components):
            i = cheapest[component] & ((1 << bits) - 1)
            other = ascent.component_of[ascent.edges[2 * i]] + ascent.component_of[ascent.edges[2 * i + 1]] - component
            leads = (cheapest[other] == cheapest[component]) & (component < other)
            leader[component], label[component], ascent.tree[taken] = component if leads else other, count, i
            count, taken = count + leads, taken + 1 - leads
        for _ in range(2):
            for component in range(components):
                leader[component] = leader[leader[component]]
        for component in range(components):
            top = leader[leader[component]]
            while leader[top] != top:
                top = leader[top]
            leader[component], label[component], cheapest[component] = top, label[top], INFINITE
        for node in range(ascent.nodes - 1):
            ascent.component_of[node] = label[ascent.component_of[node]]
        kept = 0
        for i in range(size):
            a, b = label[tails[i]], label[heads[i]]
            keys[kept], tails[kept], heads[kept] = keys[i], a, b
            kept += a != b
        size, components = kept, count
        for i in range(size):
            a, b, key = tails[i], heads[i], keys[i]
            cheapest[a], cheapest[b] = min(cheapest[a], key), min(cheapest[b], key)
    least, second = INFINITE, INFINITE
    for i in range(ascent.inner, ascent.size):
        key = (ascent.costs[i] + weights[ascent.edges[2 * i]]) >> dropped << bits | i
        least, second = min(least, key), min(second, max(least, key))
    ascent.tree[taken], ascent.tree[taken + 1] = least & ((1 << bits) - 1), second & ((1 << bits) - 1)


@kernel
def subgradient_steps(ascent: Ascent, steps: int, rate: float) -> None:
    """Take steps of `rate` times each cluster's reach. At a rate of 0, only find the 1-tree."""
    nodes, excess, direction, lift, parent = ascent.nodes, ascent.excess, ascent.direction, ascent.lift, ascent.parent
    for _ in range(steps):
        _find_one_tree(ascent)
        for cluster in range(ascent.clusters + 1):
            excess[cluster] = -2 if cluster < nodes else 0
        for i in range(nodes):
            excess[ascent.edges[2 * ascent.tree[i]]] += 1
            excess[ascent.edges[2 * ascent.tree[i] + 1]] += 1
        uneven = 0
        for node in range(nodes):
            uneven |= excess[node]
        ascent.is_tour = uneven == 0
        if uneven == 0 or rate == 0:
            return
        for cluster in range(ascent.clusters):
            excess[parent[cluster]] += excess[cluster]
        for cluster in range(ascent.clusters - 1, -1, -1):
            subgradient = max(-2, min(excess[cluster], 2))  # a cluster lifted too far sheds all its edges at once
            direction[cluster] = MOMENTUM * direction[cluster] + (1 - MOMENTUM) * subgradient
            lift[cluster] = lift[parent[cluster]] + rate * ascent.reach[cluster] * direction[cluster]
        for node in range(nodes):
            ascent.weights[node] = max(-4 * MAX_COST, min(4 * MAX_COST, ascent.weights[node] + int(lift[node])))


@kernel
def _merge_in_order(edges: Int64s, leader: Int32s, parent: Int32s) -> None:
    nodes = len(edges) + 2
    for i in range(len(edges)):
        a, b = find_root(leader, edges[i, 0]), find_root(leader, edges[i, 1])
        leader[a] = leader[b] = parent[a] = parent[b] = nodes + i


def hierarchy(ascent: Ascent) -> tuple[Int32s, Int64s]:
    """Single linkage on the tree: each cluster's parent, and the weighted cost at which it forms.

    The first clusters are the nodes. The last node and the last cluster have no parent.
    """
    tree = ascent.tree[:-2]
    edges = ascent.edges[tree].astype(np.int64)
    heights = ascent.costs[tree] + ascent.weights[edges[:, 0]] + ascent.weights[edges[:, 1]]
    rising = np.argsort(heights, kind="stable")
    parent = np.full(2 * ascent.nodes - 2, -1, np.int32)
    _merge_in_order(edges[rising], np.arange(len(parent), dtype=np.int32), parent)
    return parent, heights[rising]
