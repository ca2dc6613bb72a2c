"""Breadth-first search in plain numpy, a whole frontier at a time."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Indices

Mask = NDArray[np.bool_]


class Adjacency:
    """Arcs grouped by their tails."""

    def __init__(self, tail: Indices, nodes: int) -> None:
        self._order = np.argsort(tail, kind="stable")
        self._degree = np.bincount(tail, minlength=nodes)
        self._first = np.cumsum(self._degree) - self._degree

    def arcs_from(self, nodes: Indices) -> Indices:
        """The arcs of the first node, then those of the second, and so on."""
        degree = self._degree[nodes]
        offsets = np.repeat(self._first[nodes] - (np.cumsum(degree) - degree), degree)
        return self._order[offsets + np.arange(len(offsets))]


def newly_marked(marks: Mask, nodes: Indices) -> Indices:
    """Mark the nodes, and return those that had no mark, each once."""
    new = np.unique(nodes[~marks[nodes]])
    marks[new] = True
    return new


def reachable(tail: Indices, head: Indices, start: Mask) -> Mask:
    adjacency, seen, frontier = Adjacency(tail, len(start)), start.copy(), np.flatnonzero(start)
    while len(frontier):
        frontier = newly_marked(seen, head[adjacency.arcs_from(frontier)])
    return seen
