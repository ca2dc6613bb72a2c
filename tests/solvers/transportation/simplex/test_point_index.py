"""The index skips no route that pricing every pair would pick."""

import math

import numpy as np
import pytest

from solvers import Options
from solvers.core.budget import Budget
from solvers.transportation.simplex.costs import PointCosts
from solvers.transportation.simplex.point_index import METRICS, IndexedPoints


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("seed", range(12))
def test_the_index_finds_what_a_full_scan_finds(metric, seed):
    random = np.random.default_rng(seed)
    dimensions, scale = 1 + seed % 3, [1, 1e-60, 1e60, 1][seed % 4]
    sources, sinks = (random.normal(size=(count, dimensions)) * scale for count in (300, 700 + seed))
    sinks[:, 0] += 3 * scale
    sinks[:100] = sinks[0]  # a leaf without extent
    sources[0] = sinks[0]
    full = PointCosts((sources, sinks), metric, 1.0, None, Budget(Options()))
    indexed = IndexedPoints(full)
    unit = scale**2 if metric == "sqeuclidean" else scale
    u, v = full.reduce(np.full(300, np.inf), (sinks[:, 0] / scale + random.random(len(sinks)) / 9) * unit)
    np.testing.assert_array_equal(indexed.reduce(u, None)[1], v)
    u, v = (each - random.random(len(each)) * unit * 1e-6 for each in (u, v))  # no ties
    u[random.random(len(u)) < 0.1] = v[random.random(len(v)) < 0.1 * (seed % 2)] = -np.inf
    listed = full.routes(*np.divmod(random.choice(300 * 700, 9000, replace=False), 700))
    for threshold in (math.inf, 0.01 * unit):
        expected, found = (costs.price(u, v, threshold, (4, 3), listed) for costs in (full, indexed))
        assert len(expected.source) > 100
        assert set(zip(*found[:3], strict=True)) == set(zip(*expected[:3], strict=True))
        np.testing.assert_array_equal(found.least, expected.least)
