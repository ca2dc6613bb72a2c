"""Separation of subtour elimination constraints (Dantzig, Fulkerson and Johnson), by minimum cuts.

Edges of full weight are contracted first (Padberg and Rinaldi, "An Efficient Algorithm for the
Minimum Capacity Cut Problem"), and the rest as in Stoer and Wagner, "A Simple Min-Cut Algorithm".
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import kernel
from solvers.kernels.union_find import components

VIOLATION = 1e-4  # absolute; a set is reported if the edges that leave it weigh this much less than 2
FULL = 1 - 1e-7  # an edge of this weight counts as wholly used
# Weights become whole multiples of MAX_NODES. With a node's number added, one SIMD maximum finds the heaviest node.
MAX_NODES = 1 << 14
UNIT = 1 << 47
ENOUGH = int((2 - VIOLATION) * UNIT)
ORDERED = -MAX_NODES * UNIT


def violated_subtours(size: int, tails: Indices, heads: Indices, weights: Floats) -> Indices:
    """Rows of 0 and 1 that mark the sets. There is one at least if any subtour inequality is violated."""
    labels = components(size, tails, heads)
    if parts := labels.max():
        return (labels == np.arange(parts + (parts > 1))[:, None]).astype(np.int64)
    full = weights >= FULL
    labels = components(size, tails[full], heads[full])
    parts = labels.max() + 1
    between = np.zeros((parts, parts), np.int64)
    np.add.at(between, (labels[tails], labels[heads]), (weights * (UNIT // MAX_NODES)).astype(np.int64) * MAX_NODES)
    between += between.T
    np.fill_diagonal(between, 0)
    found = np.zeros((2 * parts, parts), np.int64)
    count = _contract(between, between.sum(axis=1), np.arange(parts), np.empty(parts, np.int64), found)
    return np.ascontiguousarray(found[:count, labels])


@kernel
def _contract(between: Indices, degree: Indices, owner: Indices, pull: Indices, found: Indices) -> int:
    """Merge the nodes pair by pair, mark in `found` each cluster that is too light, and count those."""
    size = len(degree)
    count = latest = 0
    for node in range(size):
        if size > 1 and degree[node] < ENOUGH:
            found[count, node] = 1
            count += 1
    for left in range(size, 2, -1):
        # Order the clusters by maximum adjacency, stopping early at a pair that is safe to merge.
        for cluster in range(left):
            pull[cluster] = cluster
        for _ in range(left - 1):
            before, pull[latest], best = latest, ORDERED, 0
            for cluster in range(left):
                pull[cluster] += between[before, cluster]
                best = max(best, pull[cluster])
            latest = best % MAX_NODES
            if best >= ENOUGH:  # no lighter cut parts the two (Nagamochi and Ibaraki)
                break
            if 2 * between[before, latest] >= FULL * max(degree[before], degree[latest]):
                break
        kept, gone, last = min(before, latest), max(before, latest), left - 1
        degree[kept] += degree[gone] - 2 * between[kept, gone]
        for cluster in range(left):
            between[kept, cluster] = between[cluster, kept] = between[kept, cluster] + between[gone, cluster]
        degree[gone], latest = degree[last], kept  # the last cluster takes the number that is free
        for cluster in range(left):
            between[gone, cluster] = between[cluster, gone] = between[last, cluster]
        between[kept, kept] = between[gone, gone] = 0
        for node in range(size):
            owner[node] = kept if owner[node] == gone else gone if owner[node] == last else owner[node]
        if degree[kept] < ENOUGH:
            for node in range(size):
                found[count, node] = owner[node] == kept
            count += 1
    return count
