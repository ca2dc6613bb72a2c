import numpy as np
import pytest

from solvers.core.metrics import GREAT_CIRCLE, METRICS, ROUNDED, distances
from solvers.kernels.kd_tree import nearest_neighbours


@pytest.mark.parametrize("metric", [*METRICS, GREAT_CIRCLE])
@pytest.mark.parametrize(("n", "count"), [(1, 3), (5, 9), (300, 40)])
def test_the_nearest_neighbours_are_those_of_a_full_scan(metric, n, count):
    points = np.random.default_rng(n).uniform(-80, 80, (n, ROUNDED.get(metric, 2)))
    points[n // 2] = points[0]
    table = distances(points[:, None], points[None], metric)
    np.fill_diagonal(table, np.inf)
    found = nearest_neighbours(points, metric, count)
    assert all(len(set(row)) == len(row) for row in found.tolist())
    assert np.take_along_axis(table, found, axis=1) == pytest.approx(np.sort(table)[:, : min(count, n - 1)], abs=1e-6)
