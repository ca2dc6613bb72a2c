"""Node weights that raise the minimum 1-tree towards a tour, by subgradient steps on a sparse graph.

See Held and Karp, "The Traveling-Salesman Problem and Minimum Spanning Trees: Part II". Steps on
single nodes take very long to lift a whole cluster, so each cluster of the single-linkage hierarchy
takes steps too, in proportion to the gap around it.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.jit import hot, kernel
from solvers.tsp.heuristic.forest import root
from solvers.tsp.heuristic.packed import Int32s, Int64s, packed
from solvers.tsp.heuristic.space import NEVER, SPAN, TWIN_REWARD, Space, edge_costs

INERTIA = 0.7  # the share of its last heading that a step keeps
_COST_BITS = (2 * TWIN_REWARD).bit_length()


@packed
class Ascent:
    nodes: int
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
    piece_of: Int32s
    leader: Int32s
    label: Int32s
    # Clusters are numbered after the nodes, and after all that they contain.
    clusters: int
    parent: Int32s
    reach: Floats  # the size of each one's steps
    excess: Int32s  # of its degrees over 2
    heading: Floats
    lift: Floats
    is_tour: int = 0


def new_ascent(space: Space, edges: Int64s, weights: Int64s) -> Ascent:
    """`edges` are as `graph.union` lists them, and hold a 1-tree."""
    nodes, size = space.nodes, len(edges)
    ascent = Ascent(
        nodes=nodes,
        inner=int(np.count_nonzero(edges[:, 1] < nodes - 1)),
        size=size,
        edges=edges.astype(np.int32),
        costs=edge_costs(space, *edges.T),
        index_bits=size.bit_length(),
        dropped_bits=max(0, size.bit_length() + _COST_BITS - 60),
        weights=weights.copy(),
        tree=np.zeros(nodes, np.int32),
        keys=np.zeros(size, np.int64),
        tails=np.zeros(size, np.int32),
        heads=np.zeros(size, np.int32),
        cheapest=np.zeros(nodes, np.int64),
        piece_of=np.zeros(nodes, np.int32),
        leader=np.zeros(nodes, np.int32),
        label=np.zeros(nodes, np.int32),
        clusters=nodes,
        parent=np.full(nodes + 1, nodes, np.int32),
        reach=np.zeros(nodes + 1),
        excess=np.zeros(3 * nodes, np.int32),
        heading=np.zeros(3 * nodes),
        lift=np.zeros(3 * nodes),
    )
    climb(ascent, 1, 0.0)
    return ascent


@hot
def _span(ascent: Ascent) -> None:
    """Find the minimum 1-tree. The loops over edges have no branches, which is most of the speed."""
    keys, tails, heads, cheapest = ascent.keys, ascent.tails, ascent.heads, ascent.cheapest
    leader, label, weights = ascent.leader, ascent.label, ascent.weights
    bits, dropped, size, pieces, taken = ascent.index_bits, ascent.dropped_bits, ascent.inner, ascent.nodes - 1, 0
    for piece in range(pieces):
        cheapest[piece] = NEVER
    for i in range(size):
        a, b = ascent.edges[2 * i], ascent.edges[2 * i + 1]
        key = (ascent.costs[i] + weights[a] + weights[b]) >> dropped << bits | i
        keys[i], tails[i], heads[i] = key, a, b
        cheapest[a], cheapest[b] = min(cheapest[a], key), min(cheapest[b], key)
    for node in range(pieces):
        ascent.piece_of[node] = node
    while size:
        count = 0
        for piece in range(pieces):
            i = cheapest[piece] & ((1 << bits) - 1)
            other = ascent.piece_of[ascent.edges[2 * i]] + ascent.piece_of[ascent.edges[2 * i + 1]] - piece
            leads = (cheapest[other] == cheapest[piece]) & (piece < other)
            leader[piece], label[piece], ascent.tree[taken] = piece if leads else other, count, i
            count, taken = count + leads, taken + 1 - leads
        for _ in range(2):
            for piece in range(pieces):
                leader[piece] = leader[leader[piece]]
        for piece in range(pieces):
            top = leader[leader[piece]]
            while leader[top] != top:
                top = leader[top]
            leader[piece], label[piece], cheapest[piece] = top, label[top], NEVER
        for node in range(ascent.nodes - 1):
            ascent.piece_of[node] = label[ascent.piece_of[node]]
        kept = 0
        for i in range(size):
            a, b = label[tails[i]], label[heads[i]]
            keys[kept], tails[kept], heads[kept] = keys[i], a, b
            kept += a != b
        size, pieces = kept, count
        for i in range(size):
            a, b, key = tails[i], heads[i], keys[i]
            cheapest[a], cheapest[b] = min(cheapest[a], key), min(cheapest[b], key)
    least, second = NEVER, NEVER
    for i in range(ascent.inner, ascent.size):
        key = (ascent.costs[i] + weights[ascent.edges[2 * i]]) >> dropped << bits | i
        least, second = min(least, key), min(second, max(least, key))
    ascent.tree[taken], ascent.tree[taken + 1] = least & ((1 << bits) - 1), second & ((1 << bits) - 1)


@kernel
def climb(ascent: Ascent, steps: int, rate: float) -> None:
    """Take steps of `rate` times each cluster's reach. At a rate of 0, only find the 1-tree."""
    nodes, excess, heading, lift, parent = ascent.nodes, ascent.excess, ascent.heading, ascent.lift, ascent.parent
    for _ in range(steps):
        _span(ascent)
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
            pull = max(-2, min(excess[cluster], 2))  # a cluster lifted too far sheds all its edges at once
            heading[cluster] = INERTIA * heading[cluster] + (1 - INERTIA) * pull
            lift[cluster] = lift[parent[cluster]] + rate * ascent.reach[cluster] * heading[cluster]
        for node in range(nodes):
            ascent.weights[node] = max(-4 * SPAN, min(4 * SPAN, ascent.weights[node] + int(lift[node])))


@kernel
def _merge_in_order(edges: Int64s, leader: Int32s, parent: Int32s) -> None:
    nodes = len(edges) + 2
    for i in range(len(edges)):
        a, b = root(leader, edges[i, 0]), root(leader, edges[i, 1])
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
