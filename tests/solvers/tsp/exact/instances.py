"""Random instances of every variant, and their optima by brute force."""

import functools
import itertools
import math

import numpy as np

from solvers.metrics import METRICS, ROUNDED, distances
from solvers.tsp.problem import TspProblem

SCALES = (1e-14, 1e-6, 1.0, 1.0, 1e7, 1e13)


def random_costs(rng, n):
    """The fields that give an instance its costs."""
    kind = rng.integers(10)
    if kind == 0:
        return {"lat_lon": rng.uniform(-1, 1, (n, 2)) * (90, 180) * rng.choice([1, 1e-4])}
    if kind <= 2:
        metric = str(rng.choice(METRICS))
        points = rng.uniform(0, 80, (n, ROUNDED.get(metric, rng.integers(2, 4))))
        points = points[rng.integers(n, size=n)] if rng.random() < 0.3 else points
        return {"coordinates": points * (1 if metric in ROUNDED else rng.choice(SCALES)), "metric": metric}
    matrix = rng.uniform(rng.choice([0, 0, -50, -100]), 100, (n, n))
    matrix = np.rint(matrix / rng.choice([1, 40])) if rng.random() < 0.5 else matrix
    if rng.random() < 0.25:
        matrix[rng.random((n, n)) < rng.choice([0.2, 0.6])] = rng.choice([1e6, 1e9, 1e15])
    else:
        matrix *= rng.choice(SCALES)
    matrix[rng.random((n, n)) < rng.choice([0, 0, 0.3, 0.55])] = np.inf
    if rng.random() < 0.5:
        matrix = np.triu(matrix) + np.triu(matrix, 1).T
    return {"matrix": [[None if math.isinf(cost) else cost for cost in row] for row in matrix.tolist()]}


def random_problem(seed, n):
    rng = np.random.default_rng([seed, n])
    fields = random_costs(rng, n)
    fields["closed"] = bool(rng.random() < 0.5)
    start, end = rng.permutation(n)[[0, -1]].tolist()
    if rng.random() < 0.5:
        fields["start"] = start
    if not fields["closed"] and rng.random() < 0.5:
        fields["end"] = end
    if n > 1 and rng.random() < 0.4:
        fields["fixed_edges"] = [rng.permutation(n)[:2].tolist() for _ in range(rng.integers(1, 5))]
    return TspProblem.create(**fields)


@functools.cache
def _orders(n):
    return np.array(list(itertools.permutations(range(n))))


def brute_force(problem):
    """The least cost over all orders of the cities; infinite if none is feasible."""
    tours, costs = _orders(problem.n), problem.matrix
    if costs is None:
        costs = distances(problem.points[:, None], problem.points[None], problem.metric)
    if problem.start is not None or problem.closed:
        tours = tours[tours[:, 0] == (problem.start or 0)]
    if problem.end is not None:
        tours = tours[tours[:, -1] == problem.end]
    if problem.closed and problem.n > 1:
        tours = np.column_stack((tours, tours[:, 0]))
    for a, b in problem.fixed_edges:
        tails, heads = tours[:, :-1], tours[:, 1:]
        tours = tours[((tails == a) & (heads == b) | (tails == b) & (heads == a)).any(axis=1)]
    return costs[tours[:, :-1], tours[:, 1:]].sum(axis=1).min(initial=np.inf)
