"""Clusters of nodes with little weight leaving them: the halves of dominoes, and sets to branch on.

Each clustering merges nodes pair by pair, greedily but with noise, so that several give many sets.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, kernel
from solvers.kernels.rng import RandomState, random_unit
from solvers.tsp.exact.support import SupportGraph

CLUSTERINGS = 4
MAX_NOISE = 1.2  # added to the weight leaving a union, in the last clustering
MAX_DOMINO_WEIGHT = 0.8  # one of weight 1 or more is in no violated inequality
DOMINO_PENALTY = 1e-3  # added to each domino's weight, so that of equal inequalities the simplest wins
HASH_FACTOR = 0x2545F4914F6CDD1D


class Items(NamedTuple):
    """The support's edges, and after them the dominoes."""

    weights: Floats
    signatures: Indices  # (items, words); a domino's is the sum of its edges from A to B, plus bit 0
    halves: Indices  # (items, 3): a domino's clustering, and its two clusters
    parents: Indices  # (clusterings, 2 * nodes): the later cluster that each was merged into, or 0
    degrees: Floats  # (clusterings, 2 * nodes): the weight that leaves each cluster
    table: Indices  # a hash table of the dominoes by signature; 0 is an empty slot


def clustered_items(support: SupportGraph, rng: np.random.Generator) -> Items:
    (edges, words), nodes = support.signatures.shape, len(support.order)
    room = 4 * CLUSTERINGS * edges
    items = Items(
        np.empty(room),
        np.empty((room, words), np.int64),
        np.empty((room, 3), np.int64),
        np.zeros((CLUSTERINGS, 2 * nodes), np.int64),
        np.full((CLUSTERINGS, 2 * nodes), 2.0),
        np.zeros(2 << room.bit_length(), np.int64),
    )
    items.weights[:edges], items.signatures[:edges], count = support.weights, support.signatures, edges
    state = rng.integers(1 << 63, size=1, dtype=np.uint64)
    for clustering in range(CLUSTERINGS):
        graph = SupportGraph._make(np.copy(array) for array in support)
        noise = MAX_NOISE * (clustering + rng.random()) / CLUSTERINGS
        count = _cluster(graph, items, count, clustering, noise, state, np.full(2 * nodes, -1), np.empty(edges))
    return items._replace(weights=items.weights[:count], signatures=items.signatures[:count])


def branching_sets(support: SupportGraph, max_count: int, rng: np.random.Generator) -> Indices:
    """Up to `max_count` sets, as rows of 0 and 1, that the solution enters about one and a half times."""
    items, nodes = clustered_items(support, rng), len(support.order)
    distance = np.abs(items.degrees - 3).ravel()
    picks = np.argsort(distance + 0.3 * rng.random(len(distance)))[:max_count]
    clusterings, clusters = np.divmod(picks[distance[picks] < 0.75], 2 * nodes)
    parents = items.parents[clusterings]
    above = np.tile(np.arange(nodes), (len(clusters), 1))
    inside = np.zeros(above.shape, bool)
    while (above := np.take_along_axis(parents, above, axis=1)).any():
        inside |= above == clusters[:, None]
        above[above == 0] = 2 * nodes - 1  # a cluster that is never made, and so has no parent
    return inside.take(support.labels, axis=1).astype(np.int64)


@hot
def _note_domino(graph: SupportGraph, edge: int, weight: float, clustering: int, items: Items, count: int) -> int:
    """Record the two ends of an edge as a domino, unless a lighter one has its signature. Returns the new count."""
    signatures, key = items.signatures, 0
    if weight > MAX_DOMINO_WEIGHT or count == len(signatures):
        return count
    for word in range(signatures.shape[1]):
        signatures[count, word] = graph.signatures[edge, word] | (word == 0)
        key = (key ^ key >> 29 ^ signatures[count, word]) * HASH_FACTOR
    slot = ((key ^ key >> 29) * HASH_FACTOR) >> 32
    while True:
        slot = (slot + 1) & (len(items.table) - 1)
        item, difference = items.table[slot], 0
        if item == 0:
            item = items.table[slot] = count
            items.weights[item] = np.inf
        for word in range(signatures.shape[1]):
            difference |= signatures[item, word] ^ signatures[count, word]
        if difference == 0:
            break
    weight = max(weight, 0.0) + DOMINO_PENALTY
    if weight < items.weights[item] - DOMINO_PENALTY:
        items.weights[item] = weight
        items.halves[item, 0] = clustering
        items.halves[item, 1] = graph.tails[edge]
        items.halves[item, 2] = graph.heads[edge]
    return count + (item == count)


@kernel
def _cluster(
    graph: SupportGraph,
    items: Items,
    count: int,
    clustering: int,
    noise: float,
    state: RandomState,
    slots: Indices,
    scores: Floats,
) -> int:
    """Merge clusters, first those whose union has the least weight leaving it, and note adjacent ones as dominoes.

    This uses up `graph`. Returns the new number of items.
    """
    tails, heads, weights, signatures, _, _, _ = graph
    degrees = items.degrees[clustering]
    nodes, live, unscored = len(graph.order), len(tails), 0
    for merged in range(nodes, 2 * nodes - 2):
        for edge in range(unscored, live):
            both = degrees[tails[edge]] + degrees[heads[edge]]
            scores[edge] = both - 2 * weights[edge] + noise * random_unit(state)
            if merged > nodes or clustering == 0:
                count = _note_domino(graph, edge, both - weights[edge] - 3, clustering, items, count)
        best, least = 0, np.inf
        for edge in range(live):
            if scores[edge] < least:
                best, least = edge, scores[edge]
        a, b = tails[best], heads[best]
        items.parents[clustering, a] = items.parents[clustering, b] = merged
        degrees[merged] = degrees[a] + degrees[b]
        # The edges that meet the new cluster go to the end of the list, where parallel ones are added up.
        unscored = live
        for edge in range(live - 1, -1, -1):
            tail, head = tails[edge], heads[edge]
            if (tail == a) | (tail == b) | (head == a) | (head == b):
                unscored -= 1
                tails[edge], heads[edge], scores[edge] = tails[unscored], heads[unscored], scores[unscored]
                tails[unscored] = head if (tail == a) | (tail == b) else tail
                weights[edge], weights[unscored] = weights[unscored], weights[edge]
                for word in range(signatures.shape[1]):
                    moved = signatures[edge, word]
                    signatures[edge, word] = signatures[unscored, word]
                    signatures[unscored, word] = moved
        listed, live = live, unscored
        for edge in range(unscored, listed):
            other, weight = tails[edge], weights[edge]
            if (other == a) | (other == b):
                degrees[merged] -= 2 * weight
                continue
            is_new = slots[other] < 0
            if is_new:
                slots[other], tails[live], heads[live], weights[live] = live, other, merged, 0.0
                live += 1
            weights[slots[other]] += weight
            for word in range(signatures.shape[1]):
                signatures[slots[other], word] = signatures[edge, word] ^ (
                    0 if is_new else signatures[slots[other], word]
                )
        for edge in range(unscored, live):
            slots[tails[edge]] = -1
    return count
