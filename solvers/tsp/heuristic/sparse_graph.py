"""The sparse graph on which weights are found and candidates are ranked."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.kernels.kd_tree import summarise_cells
from solvers.kernels.points import INFINITE
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.neighbours import NeighbourFinder, list_neighbours
from solvers.tsp.heuristic.symmetric_tsp import MATRIX

NODES_PER_SLICE = 512
THINNING = 4  # each sample is this many times smaller than the last
FAR_EDGES = 4


def near_edges(finder: NeighbourFinder, weights: Int64s, count: int, stop: Callable[[], bool]) -> Int64s:
    """Edges to each node's `count` nearest, and to the nearest in each quadrant: those link clusters.

    If it is stopped, some nodes have none.
    """
    tsp = finder.tsp
    orthants = 0 if tsp.norm == MATRIX else 8 if finder.box[1, 2] < finder.box[1, 5] else 4
    finder.weight, finder.group = weights, np.arange(tsp.nodes, dtype=np.int32)
    summarise_cells(finder)
    lists = np.full((tsp.nodes, count + orthants), -1, np.int32)
    for low in range(0, tsp.nodes, NODES_PER_SLICE):
        if low and stop():
            break
        list_neighbours(finder, low, min(tsp.nodes, low + NODES_PER_SLICE), count, orthants, lists)
    listed = lists >= 0
    return np.column_stack([np.repeat(np.arange(tsp.nodes), listed.sum(axis=1)), lists[listed]])


def far_edges(finder: NeighbourFinder, weights: Int64s, stop: Callable[[], bool]) -> list[Int64s]:
    """Near edges among ever smaller samples of the cities. A matrix has no quadrants, and these link its clusters."""
    tsp, found = finder.tsp, []
    places = np.random.default_rng(0).permutation(tsp.nodes >> tsp.doubled).repeat(1 + tsp.doubled)
    sample = tsp.cities // THINNING
    while tsp.norm == MATRIX and sample >= THINNING:
        found.append(near_edges(finder, np.where(places < sample, weights, INFINITE), FAR_EDGES, stop))
        sample //= THINNING
    return found


def tour_edges(order: Int64s) -> Int64s:
    return np.column_stack([order, np.roll(order, -1)])


def union(*edge_lists: Int64s) -> Int64s:
    """Each edge once, with its lower node first, in order of its higher node."""
    keys = np.concatenate([np.maximum(*edges.T) << 32 | np.minimum(*edges.T) for edges in edge_lists])
    keys.sort()
    keys = keys[np.append(True, keys[1:] != keys[:-1])]
    return np.column_stack([keys & (2**32 - 1), keys >> 32])
