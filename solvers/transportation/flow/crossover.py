"""From a nearly optimal flow to a basis: the tree of shortest paths from the root in its residual graph."""

from __future__ import annotations

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Indices
from solvers.kernels.jit import hot_kernel, inline
from solvers.transportation.flow.cost_scaling import FAR, Residual, nearly_optimal
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.flow.simplex import Simplex

MIN_SCALED_NODES = 4_000  # in a smaller graph, pivots alone are quicker


def started_simplex(graph: FlowGraph, budget: Budget) -> Simplex:
    """Raises `OutOfBudget`."""
    return (from_cost_scaling(graph, budget) if graph.root >= MIN_SCALED_NODES else None) or Simplex(graph)


def from_cost_scaling(graph: FlowGraph, budget: Budget) -> Simplex | None:
    if (residual := nearly_optimal(graph, budget)) is None:
        return None
    root, position = graph.root, residual.position
    flow = np.append(np.zeros(root, np.int64), (residual.capacity - residual.room)[position])
    # Until a real path is found, a node hangs from the root by its artificial arc, if that points its way.
    distance = np.append(np.where(graph.excess > 0, FAR, FAR // 2 - residual.price[:root]), 0)
    way_in, heap = np.full(root + 1, -1), np.argsort(distance)
    place = np.empty_like(heap)
    place[heap] = np.arange(root + 1)
    _dijkstra(residual, distance, way_in, heap, place)
    if (distance == FAR).any():
        return None
    arc_at = np.empty(len(residual.head), np.int64)
    arc_at[position] = arc_at[residual.reverse[position]] = np.arange(root, len(flow))
    return Simplex(graph, flow, np.where(way_in >= 0, arc_at[way_in], np.arange(root + 1))[:root])


@hot_kernel
def _dijkstra(graph: Residual, distance: Indices, way_in: Indices, heap: Indices, place: Indices) -> None:
    """`heap` begins as all nodes in order, and `place` holds their positions in it. No arc counts as below 0."""
    for size in range(len(heap) - 1, 0, -1):
        node = heap[0]
        if distance[node] == FAR:
            return
        _sink(heap, place, distance, heap[size], size)
        for arc in range(graph.first[node], graph.first[node + 1]):
            other = graph.head[arc]
            reached = distance[node] + max(0, graph.cost[arc] + graph.price[node] - graph.price[other])
            if (graph.room[arc] > 0) & (reached < distance[other]):
                distance[other], way_in[other], at = reached, arc, place[other]
                while at > 0 and distance[heap[(at - 1) >> 1]] > reached:
                    heap[at], place[heap[(at - 1) >> 1]] = heap[(at - 1) >> 1], at
                    at = (at - 1) >> 1
                heap[at], place[other] = other, at


@inline
def _sink(heap: Indices, place: Indices, distance: Indices, node: int, size: int) -> None:
    """Put a node in place of the heap's first."""
    at, child = 0, 1
    while child < size:
        child += child + 1 < size and distance[heap[child + 1]] < distance[heap[child]]
        if distance[heap[child]] >= distance[node]:
            break
        heap[at], place[heap[child]] = heap[child], at
        at, child = child, 2 * child + 1
    heap[at], place[node] = node, at
