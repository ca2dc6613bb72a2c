"""Cycles of lanes whose costs add up to less than zero."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Floats, Indices
from solvers.transportation.flow.graph import FlowGraph
from solvers.transportation.flow.simplex import PRICE_NOISE, Simplex
from solvers.transportation.model.network.instance import NetworkInstance


def gaining_cycle(network: NetworkInstance, above: float, budget: Budget) -> Indices | None:
    """The lanes, in order, of a cycle on which some product gains and whose capacities are all `above` or more."""
    roomy = (network.capacity >= above) & (network.node_capacity >= above)[network.lane_head]
    sends, receives = (np.bincount(ends, minlength=network.n) > 0 for ends in (network.lane_tail, network.lane_head))
    roomy &= receives[network.lane_tail] & sends[network.lane_head]
    for costs in network.cost.T:
        lanes = np.flatnonzero(roomy & (costs < np.inf))
        cycle = _negative_cycle(network.lane_tail[lanes], network.lane_head[lanes], network.sign * costs[lanes], budget)
        if cycle is not None:
            return lanes[cycle]
    return None


def _negative_cycle(tail: Indices, head: Indices, cost: Floats, budget: Budget) -> Indices | None:
    """Find the cheapest circulation with a unit at most on each arc, and split it into cycles."""
    if not (cost < 0).any():
        return None
    if len(loops := np.flatnonzero((tail == head) & (cost < 0))):
        return loops[:1]
    arcs, nodes = np.flatnonzero(tail != head), int(max(tail.max(), head.max())) + 1
    no_penalty, units = np.zeros(len(arcs), np.int8), np.ones(len(arcs), np.int64)
    simplex = Simplex(FlowGraph.of(tail[arcs], head[arcs], cost[arcs], no_penalty, units, np.zeros(nodes, np.int64)))
    simplex.optimise(budget)
    leaving: dict[int, list[int]] = {}
    for arc in arcs[simplex.flow()[nodes:] > 0].tolist():
        leaving.setdefault(int(tail[arc]), []).append(arc)
    for node in leaving:
        path: list[int] = []
        position: dict[int, int] = {}
        while leaving[node]:
            position[node] = len(path)
            path.append(leaving[node].pop())
            node = int(head[path[-1]])
            if node in position:
                cycle, path = np.array(path[position[node] :]), path[: position[node]]
                if math.fsum(cost[cycle]) < -PRICE_NOISE * np.abs(cost[cycle]).sum():
                    return cycle
                for arc in cycle:
                    del position[int(tail[arc])]
    return None
