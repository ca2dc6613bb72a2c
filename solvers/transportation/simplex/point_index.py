"""Pricing points in few dimensions without looking at most pairs.

The sinks are sorted into the leaves of a k-d tree. Over one leaf their prices lie below a plane, and
a source's distances lie above their tangent plane at the leaf's centre, as a distance is convex. The
least gap between the two planes over the leaf's box is a floor under every reduced cost in it.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats
from solvers.kernels.distances import ROOT, SUM, Geometry, fill_run, geometry_of
from solvers.kernels.intrinsics import lowest_bit
from solvers.kernels.jit import compiled, hot, hot_kernel
from solvers.transportation.simplex.aggregation import group
from solvers.transportation.simplex.costs import EnteringRoutes, PointCosts
from solvers.transportation.simplex.pivoting import check_budget
from solvers.transportation.simplex.pricing import Scan, consider, shift_listed
from solvers.transportation.simplex.pricing_simd import SIMD_WIDTH, mask_below
from solvers.transportation.simplex.routes import NO_ROUTES, Routes

MIN_INDEXED = 2_000  # sources and sinks, each; with fewer, all pairs are priced sooner
MAX_COORDINATES = 3
METRICS = ("sqeuclidean", "euclidean", "manhattan")
MIN_EXTENT = 1e-100  # below it, the floors' own squares may vanish
LEAF = 4 * SIMD_WIDTH
FLOOR_ERROR = 2.0**-40  # of the terms of a floor
SLICE_PAIRS = 8_000_000  # between looks at the budget


class Leaves(NamedTuple):
    centre: Floats  # (d, leaves)
    reach: Floats  # (d, leaves), half the box's width
    slope: Floats  # (d, leaves), of the plane above the prices
    height: Floats  # (leaves,), of that plane at the centre
    limit: Floats  # (leaves,), the highest reduced cost that a sink in the leaf would still list
    scratch: Floats  # (2, leaves)
    lengths: Floats  # (LEAF,), scratch


def worth_indexing(costs: PointCosts) -> bool:
    sinks = costs.points[1]
    plain = costs.sign > 0 and costs.capacities is None and costs.metric in METRICS
    large = min(costs.m, costs.n) >= MIN_INDEXED and sinks.shape[1] <= MAX_COORDINATES
    return plain and large and bool(np.ptp(sinks, axis=0).max() > MIN_EXTENT)


class IndexedPoints(PointCosts):
    def __init__(self, costs: PointCosts) -> None:
        super().__init__(costs.points, costs.metric, costs.sign, None, costs.budget)
        sources, sinks = self.points
        self._order = group(sinks, np.arange(self.n), LEAF).members
        self._rank = np.argsort(self._order)
        self._sorted = geometry_of(sources, sinks[self._order], self.metric)
        # The last leaf is filled up with copies of its last sink.
        self._padded = np.minimum(np.arange(math.ceil(self.n / LEAF) * LEAF), self.n - 1).reshape(-1, LEAF)
        points = sinks[self._order[self._padded]]
        self._centre = (points.min(axis=1) + points.max(axis=1)) / 2
        self._offset = points - self._centre[:, None]
        spread = self._offset - self._offset.mean(axis=1, keepdims=True)
        spread[np.abs(spread) < MIN_EXTENT] = 0.0
        self._fit = np.linalg.pinv(spread, rcond=1e-6)  # takes a leaf's prices to their slope

    def price(self, u: Floats, v: Floats, threshold: float, counts: tuple[int, int], listed: Routes) -> EnteringRoutes:
        entering = super().price(u, v[self._order], threshold, counts, listed._replace(sink=self._rank[listed.sink]))
        return entering._replace(sink=self._order[entering.sink])

    def reduce(self, u: Floats, v: Floats | None) -> tuple[Floats, Floats]:
        if v is not None:
            u = np.minimum(u, self.price(np.zeros(self.m), v, math.inf, (1, 1), NO_ROUTES).least)
        entering, least = self.price(u, np.zeros(self.n), math.inf, (1, 1), NO_ROUTES), np.full(self.n, np.inf)
        np.minimum.at(least, entering.sink, entering.reduced)
        return u, least

    def _scan(self, scan: Scan) -> None:
        scan.of_sink.limit[scan.v == -np.inf] = -np.inf
        leaves = self._leaves(scan.v[self._padded], scan.of_sink.limit[self._padded].max(axis=1))
        step = max(1, SLICE_PAIRS // self.n)
        for first in range(0, self.m, step):
            check_budget(self.budget)
            _scan_leaves(scan, self._sorted, leaves, first, min(first + step, self.m))

    def _leaves(self, v: Floats, limit: Floats) -> Leaves:
        live = v > -np.inf
        size = np.abs(np.where(live, v, 0.0)).max(axis=1)
        if self.metric == "sqeuclidean":  # the distance's own curvature is known exactly, so it is taken off here
            v = v - np.einsum("lkd,lkd->lk", self._offset, self._offset)
        mean = np.where(live, v, 0.0).sum(axis=1, keepdims=True) / np.maximum(1, live.sum(axis=1, keepdims=True))
        slope = np.einsum("ldk,lk->ld", self._fit, np.where(live, v - mean, 0.0))
        height = (v - np.einsum("lkd,ld->lk", self._offset, slope)).max(axis=1) + FLOOR_ERROR * size
        reach = np.abs(self._offset).max(axis=1) * (1 + FLOOR_ERROR)
        by_axis = (np.ascontiguousarray(each.T) for each in (self._centre, reach, slope))
        return Leaves(*by_axis, height, limit, np.empty((2, len(height))), np.empty(LEAF))  # type: ignore[call-arg]


@hot_kernel
def _scan_leaves(scan: Scan, geometry: Geometry, leaves: Leaves, first: int, end: int) -> None:
    n, floors, lengths = len(scan.v), leaves.scratch[0], leaves.lengths
    for i in range(first, end):
        u = scan.u[i]
        if u == -np.inf:
            continue
        shift_listed(scan, i, -np.inf)
        leaf = _bound_leaves(geometry, leaves, i)  # the likeliest comes first, so that the source's limit falls early
        for _ in range(len(floors)):
            leaf = leaf if leaf < len(floors) else 0
            if floors[leaf] - u < max(scan.of_source.limit[i], leaves.limit[leaf]):
                start = leaf * LEAF
                count, v, limits = min(LEAF, n - start), scan.open_v[start:], scan.of_sink.limit[start:]
                fill_run(geometry, lengths[:count], i, start)
                hits = 0
                for k in range(0, count, SIMD_WIDTH):
                    if k + SIMD_WIDTH <= count:
                        hits |= mask_below(lengths, 1.0, u, v, scan.of_source.limit[i], limits, k) << k
                    else:
                        hits |= ((1 << (count - k)) - 1) << k
                if hits:
                    while hits:
                        k = lowest_bit(hits)
                        hits ^= 1 << k
                        consider(scan, i, start + k, lengths[k])
                    leaves.limit[leaf] = _highest(limits[:count])
            leaf += 1
        shift_listed(scan, i, 0.0)


@compiled(no_cpython_wrapper=True, _nrt=False, fastmath={"nnan", "nsz", "reassoc"})
def _highest(limits: Floats) -> float:
    highest = -np.inf
    for k in range(len(limits)):
        highest = np.fmax(highest, limits[k])
    return highest


@hot
def _bound_leaves(geometry: Geometry, leaves: Leaves, i: int) -> int:
    """Under each leaf, a floor for cost less sink price. Returns the leaf whose floor is lowest."""
    floors, steepness = leaves.scratch[0], leaves.scratch[1]
    by_sum, by_root = geometry.combine == SUM, geometry.finish == ROOT
    for axis in range(len(leaves.centre)):
        x, centre = geometry.sources[i, axis] * geometry.unit, leaves.centre[axis]
        for leaf in range(len(floors)):
            step = centre[leaf] - x
            floors[leaf] = (floors[leaf] if axis else 0.0) + (abs(step) if by_sum else step * step)
    for leaf in range(len(floors)):
        length = np.sqrt(floors[leaf]) if by_root else floors[leaf]
        at_centre = by_root and length < MIN_EXTENT  # where a level plane serves as the tangent
        steepness[leaf] = 0.0 if at_centre else 1 / length if by_root else 2.0
        floors[leaf] = 0.0 if at_centre else length * (1 - FLOOR_ERROR)
    for axis in range(len(leaves.centre)):
        x, centre = geometry.sources[i, axis] * geometry.unit, leaves.centre[axis]
        slope, reach = leaves.slope[axis], leaves.reach[axis]
        for leaf in range(len(floors)):
            step = centre[leaf] - x
            tangent = np.copysign(1.0, step) if by_sum else step * steepness[leaf]
            floors[leaf] -= abs(tangent - slope[leaf]) * reach[leaf]
    lowest, least = np.int64(0), np.inf
    for leaf in range(len(floors)):
        floors[leaf] -= leaves.height[leaf]
        if floors[leaf] < least:
            lowest, least = np.int64(leaf), floors[leaf]
    return int(lowest)
