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


def violated_subtours(size: int, tails: Indices, heads: Indices, weights: Floats) -> Indices:
    """Rows of 0 and 1 that mark the sets. There is one at least if any subtour inequality is violated."""
    labels = components(size, tails, heads)
    if parts := labels.max():
        return (labels == np.arange(parts + (parts > 1))[:, None]).astype(np.int64)
    full = weights >= FULL
    labels = components(size, tails[full], heads[full])
    parts = labels.max() + 1
    between = np.zeros((parts, parts))
    np.add.at(between, (labels[tails], labels[heads]), weights)
    between += between.T
    np.fill_diagonal(between, 0.0)
    found = np.zeros((2 * parts, parts), np.int64)
    count = _contract(between, between.sum(axis=1), np.arange(parts), np.arange(parts), np.empty(parts), found)
    return np.ascontiguousarray(found[:count, labels])


@kernel
def _contract(between: Floats, degree: Floats, owner: Indices, live: Indices, pull: Floats, found: Indices) -> int:
    """Merge the nodes pair by pair, mark in `found` each cluster that is too light, and count those."""
    size = left = len(degree)
    count = 0
    for node in range(size):
        if size > 1 and degree[node] < 2 - VIOLATION:
            found[count, node] = 1
            count += 1
    while left > 2:
        # Order the clusters by maximum adjacency, stopping early at a pair that is safe to merge.
        for place in range(left):
            pull[live[place]] = 0.0
        place = 0
        while place < left - 1:
            latest, best = live[place], place + 1
            for later in range(place + 1, left):
                pull[live[later]] += between[latest, live[later]]
                if pull[live[later]] > pull[live[best]]:
                    best = later
            place += 1
            live[place], live[best] = live[best], live[place]
            if pull[live[place]] >= 2 - VIOLATION:  # no lighter cut parts the two (Nagamochi and Ibaraki)
                break
            if 2 * between[latest, live[place]] >= FULL * max(degree[latest], degree[live[place]]):
                break
        kept, gone = live[place - 1], live[place]
        left -= 1
        live[place] = live[left]
        live[0], live[place - 1] = kept, live[0]
        degree[kept] += degree[gone] - 2 * between[kept, gone]
        for node in range(size):
            between[kept, node] += between[gone, node]
            between[node, kept] = between[kept, node]
            if owner[node] == gone:
                owner[node] = kept
        if degree[kept] < 2 - VIOLATION:
            for node in range(size):
                found[count, node] = owner[node] == kept
            count += 1
    return count
