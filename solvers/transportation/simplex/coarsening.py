"""Smaller copies of an instance, whose optimal prices are a good estimate of its own.

After Q. Mérigot, "A Multiscale Approach to Optimal Transport". A matrix is treated like points when
its rows resemble one another: their costs to a few sinks serve as coordinates. A copy only steers the
search, so it may ignore capacities.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.simplex.aggregation import Groups, disaggregate, group
from solvers.transportation.simplex.cost_forms import fastest_form
from solvers.transportation.simplex.costs import Costs, MatrixCosts, PointCosts
from solvers.transportation.simplex.point_index import IndexedPoints, worth_indexing
from solvers.transportation.simplex.routes import Flows

GROUP_SIZE = 4
SAMPLE = 24  # rows and columns that are looked at to find a matrix's structure
DIRECTIONS = 4  # the coordinates that are drawn from them
STRUCTURED_SHARE = 0.65  # of the sample's variance, in those directions; independent costs put about 0.45 there
MIN_SIDE_RATIO = 8  # with this many times more places on one side, even a random sample of them tells the prices


class Level(NamedTuple):
    costs: Costs
    supply: Indices  # in units
    demand: Indices


class Coarsening(NamedTuple):
    fine: Level
    coarse: Level
    sources: Groups
    sinks: Groups
    across: Costs  # from the groups of sources to the fine sinks

    def lift(self, flows: Flows) -> Flows:
        return disaggregate(flows, self.sources, self.sinks, self.fine.supply, self.fine.demand)


def coarsen(level: Level, min_places: int) -> Coarsening | None:
    """The next smaller copy; None if the level is small enough, or has no structure to use."""
    costs, supply, demand = level
    live = np.flatnonzero(supply), np.flatnonzero(demand)
    fewer, more = sorted(map(len, live))
    if fewer < 2 or fewer + more < min_places:
        return None
    sizes = [GROUP_SIZE if len(side) * GROUP_SIZE > more else 1 for side in live]
    coarse: Costs
    across: Costs
    if isinstance(costs, PointCosts):
        sources, sinks = map(group, costs.points, live, sizes)
        centres = sources.centres(costs.points[0], supply), sinks.centres(costs.points[1], demand)
        coarse = fastest_form(PointCosts(centres, costs.metric, costs.sign, None, costs.budget))
        across = PointCosts((centres[0], costs.points[1]), costs.metric, costs.sign, None, costs.budget)
        across = IndexedPoints(across) if worth_indexing(across) else across
    elif isinstance(costs, MatrixCosts) and (points := _as_points(costs.matrix, live, more >= MIN_SIDE_RATIO * fewer)):
        sources, sinks = map(group, points, live, sizes)
        rows = costs.matrix[sources.nearest_to_centres(points[0], supply)]
        coarse = MatrixCosts(rows.take(sinks.nearest_to_centres(points[1], demand), 1), costs.sign, None, costs.budget)
        across = MatrixCosts(rows, costs.sign, None, costs.budget)
    else:
        return None
    return Coarsening(level, Level(coarse, sources.totals(supply), sinks.totals(demand)), sources, sinks, across)


def _as_points(matrix: Floats, live: tuple[Indices, Indices], regardless: bool) -> tuple[Floats, Floats] | None:
    """Coordinates for the rows and for the columns, from the main directions of a sample of the matrix."""
    random = np.random.default_rng(0)
    rows, columns = (np.sort(random.choice(side, min(SAMPLE, len(side)), replace=False)) for side in live)
    sample = matrix[np.ix_(rows, columns)]
    finite = np.sort(sample[np.isfinite(sample)])
    if len(finite) == 0:
        return None
    low, high = finite[len(finite) // 50], finite[len(finite) * 9 // 10]  # outliers would pass for structure
    if low == high:
        return None

    def scaled(part: Floats) -> Floats:
        part = (np.clip(part, low, high) - low) / (high - low)
        return part - part.mean(axis=1, keepdims=True)  # a constant along a row moves its price, not its flows

    sample = scaled(sample)
    sample -= sample.mean(axis=0)
    variance = np.linalg.eigvalsh(sample.T @ sample)
    if not regardless and variance[-DIRECTIONS:].sum() <= STRUCTURED_SHARE * variance.sum():
        return None
    left, _, right = np.linalg.svd(sample)
    return scaled(matrix.take(columns, 1)) @ right[:DIRECTIONS].T, scaled(matrix[rows].T) @ left[:, :DIRECTIONS]
