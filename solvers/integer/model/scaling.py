"""Powers of two that bring a model's numbers into the range where simplex tolerances mean something."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices

INFINITE_BOUND = 1e20  # HiGHS and SCIP read a bound of this size as no bound
MIN_ENTRY = 4e-9  # they drop a coefficient of 1e-9 or less
MAX_ENTRY = 2e14  # and HiGHS refuses one of 1e15 or more
SMALL_ROW = 1e-2  # a row whose coefficients are all below this would drown in the absolute tolerance

# The engines prune within 1e-6, absolute. That is 1e-9 of the largest cost once it reaches this:
MIN_TOP_COST = 1e3
MIN_COST = 1e-2  # the smallest cost is raised to this, well clear of the dual tolerance,
COMFORTABLE_COST = 1e9  # while the largest stays below this
MAX_COST = 1e15


def row_scales(start: Indices, value: Floats, lower: Floats, upper: Floats) -> Floats:
    """A factor for each row: 1 for an ordinary row, and NaN where no factor fits all its numbers."""
    scales = np.ones(len(lower))
    filled = np.flatnonzero(np.diff(start))
    if len(filled):
        sizes = np.abs(value)
        least, most = np.minimum.reduceat(sizes, start[filled]), np.maximum.reduceat(sizes, start[filled])
        ends = np.abs(np.stack((lower[filled], upper[filled])))
        end = np.where(np.isfinite(ends), ends, 0).max(axis=0)
        with np.errstate(divide="ignore", over="ignore"):
            floor = np.ceil(np.log2(MIN_ENTRY / least))
            ceiling = np.floor(np.log2(np.minimum(MAX_ENTRY / most, 0.999 * INFINITE_BOUND / end)))
        wanted = np.where(most < SMALL_ROW, -np.floor(np.log2(most)), 0)
        exponent = np.minimum(np.clip(wanted, floor, ceiling), 1000)
        scales[filled] = np.where(floor <= exponent, np.exp2(exponent), np.nan)
    return scales


def objective_scale(costs: Floats, coarse: bool) -> float:
    """A factor for the objective. A `coarse` one, in whole numbers, needs no enlarging."""
    sizes = np.abs(costs[costs != 0])
    if not len(sizes):
        return 1.0
    least, most = math.log2(sizes.min()), math.log2(sizes.max())
    comfortable = math.log2(COMFORTABLE_COST) - most
    if comfortable < 0:  # shrink, but not so far that the small costs are lost
        exponent = min(0, max(comfortable, -least), math.log2(MAX_COST) - most)
    elif coarse:
        exponent = 0
    else:
        exponent = max(0, math.log2(MIN_TOP_COST) - most, min(math.log2(MIN_COST) - least, comfortable))
    return 2.0 ** min(math.ceil(exponent), 1000)
