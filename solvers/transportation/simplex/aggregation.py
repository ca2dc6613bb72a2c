"""Aggregation of like places into groups, and disaggregation of flows between groups to their members."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.jit import hot, hot_kernel
from solvers.transportation.simplex.routes import Flows

AMPLE_UNITS = 2**61  # units; more than any total demand


class Groups(NamedTuple):
    members: Indices  # group g holds members[start[g] : start[g + 1]]
    start: Indices

    def totals(self, units: Indices) -> Indices:
        exact = np.add.reduceat(units[self.members], self.start[:-1])
        rough = np.add.reduceat(units[self.members].astype(np.float64), self.start[:-1])
        return np.where(rough < AMPLE_UNITS, exact, AMPLE_UNITS)

    def centres(self, points: Floats, units: Indices) -> Floats:
        weight = units[self.members].astype(np.float64)
        share = weight / np.repeat(np.add.reduceat(weight, self.start[:-1]), np.diff(self.start))
        return np.add.reduceat(points[self.members] * share[:, None], self.start[:-1])

    def nearest_to_centres(self, points: Floats, units: Indices) -> Indices:
        sizes = np.diff(self.start)
        offset = points[self.members] - np.repeat(self.centres(points, units), sizes, axis=0)
        distance = np.einsum("ij,ij->i", offset, offset)
        nearest = np.flatnonzero(distance == np.repeat(np.minimum.reduceat(distance, self.start[:-1]), sizes))
        return self.members[nearest[np.searchsorted(nearest, self.start[:-1])]]


def group(points: Floats, members: Indices, size: int) -> Groups:
    """Groups of `size` near points, by halving along the widest axis as a k-d tree does."""
    members = members.copy()
    if size > 1:
        _halve(np.ascontiguousarray(points), members, size, np.empty((128, 2), np.int64))
    return Groups(members, np.append(np.arange(0, len(members), size), len(members)))


def one_group(units: Indices) -> Groups:
    members = np.flatnonzero(units > 0)
    return Groups(members, np.array([0, len(members)]))


@hot_kernel
def _halve(points: Floats, members: Indices, size: int, stack: Indices) -> None:
    stack[0, 0], stack[0, 1], depth = 0, len(members), 1
    while depth > 0:
        depth -= 1
        first, end = stack[depth, 0], stack[depth, 1]
        if end - first <= size:
            continue
        widest, width = np.int64(0), -1.0
        for axis in range(points.shape[1]):
            low, high = np.inf, -np.inf
            for k in range(first, end):
                low, high = min(low, points[members[k], axis]), max(high, points[members[k], axis])
            if high - low > width:
                widest, width = np.int64(axis), high - low
        middle = first + (end - first + size - 1) // size // 2 * size
        _select(points[:, widest], members, first, end - 1, middle)
        stack[depth, 1], stack[depth + 1, 0], stack[depth + 1, 1] = middle, middle, end
        depth += 2


@hot
def _select(key: Floats, members: Indices, low: int, high: int, rank: int) -> None:
    """Hoare's selection: no member before `rank` has a larger key than one from `rank` on."""
    while low < high:
        split, i, j = key[members[low + (high - low) * 3 // 7]], low, high
        while i <= j:
            while key[members[i]] < split:
                i += 1
            while key[members[j]] > split:
                j -= 1
            if i <= j:
                members[i], members[j] = members[j], members[i]
                i, j = i + 1, j - 1
        if j < rank:
            low = i
        if rank < i:
            high = j


def disaggregate(between: Flows, sources: Groups, sinks: Groups, supply: Indices, demand: Indices) -> Flows:
    """Share out flows `between` groups, emptying or filling one member after another. No pair is repeated."""
    shares = Flows(*np.empty((3, len(between.units) + len(supply) + len(demand)), np.int64))
    count = _disaggregate(
        between, sources, sinks, sources.start.copy(), sinks.start.copy(), supply.copy(), demand.copy(), shares
    )
    return Flows(*(column[:count] for column in shares))


@hot_kernel
def _disaggregate(
    between: Flows,
    sources: Groups,
    sinks: Groups,
    next_source: Indices,
    next_sink: Indices,
    supply: Indices,
    demand: Indices,
    shares: Flows,
) -> int:
    count = 0
    for k in range(len(between.units)):
        g, h, left = between.source[k], between.sink[k], between.units[k]
        while left > 0 and next_source[g] < sources.start[g + 1] and next_sink[h] < sinks.start[h + 1]:
            i, j = sources.members[next_source[g]], sinks.members[next_sink[h]]
            units = min(left, supply[i], demand[j])
            shares.source[count], shares.sink[count], shares.units[count] = i, j, units
            count += 1
            left -= units
            supply[i] -= units
            demand[j] -= units
            next_source[g] += supply[i] == 0
            next_sink[h] += demand[j] == 0
    return count


def completed(flows: Flows, supply: Indices, demand: Indices) -> Flows:
    """Add flows, regardless of routes and costs, until supply or demand is used up."""
    supply, demand = supply.copy(), demand.copy()
    np.subtract.at(supply, flows.source, flows.units)
    np.subtract.at(demand, flows.sink, flows.units)
    everything = Flows(np.zeros(1, np.int64), np.zeros(1, np.int64), np.full(1, AMPLE_UNITS))
    more = disaggregate(everything, one_group(supply), one_group(demand), supply, demand)
    if len(more.units) == 0:
        return flows
    n = len(demand)
    pairs, pair_of = np.unique(
        np.append(flows.source * n + flows.sink, more.source * n + more.sink), return_inverse=True
    )
    units = np.zeros(len(pairs), np.int64)
    np.add.at(units, pair_of, np.append(flows.units, more.units))
    return Flows(pairs // n, pairs % n, units)
