"""Random instances of every variant, and their optima by brute force."""

import itertools
import math

import numpy as np

from solvers.core.metrics import METRICS, ROUNDED, distances
from solvers.tsp.model.problem import TspProblem

SOURCES = (*METRICS, "lat_lon", "symmetric", "asymmetric", "sparse", "sparse-asymmetric")
ROUTES = ("closed", "from", "open", "open-from", "open-to", "open-between")


def costs_of(source, n, random):
    """The fields that give an instance its costs."""
    if source in ("lat_lon", "geo"):
        points = random.uniform(-1, 1, (n, 2)) * (80, 180) * random.choice([1, 0.01])
        return {"lat_lon": points} if source == "lat_lon" else {"coordinates": points, "metric": source}
    if source in METRICS:
        scale = random.choice([30, 1e4, 1e13] if source in ROUNDED else [1e-12, 1, 1e12])
        return {"coordinates": random.random((n, ROUNDED.get(source, random.integers(2, 4)))) * scale, "metric": source}
    matrix = random.integers(-30, 100, (n, n)) * random.choice([1, 1e-7, 0.37, 1e9])
    if "sparse" in source:
        matrix = np.where(random.random((n, n)) < 0.3, np.inf, matrix)
    if "asymmetric" not in source:
        matrix = np.triu(matrix) + np.triu(matrix).T
    return {"matrix": np.where(np.isinf(matrix), None, matrix).tolist()}


def random_problem(source, route, n, fixed, seed):
    random = np.random.default_rng(seed)
    start, end = random.permutation(n)[:2].tolist() if n > 1 else (0, 0)
    ends = {
        "closed": {},
        "from": {"start": start},
        "open": {"closed": False},
        "open-from": {"closed": False, "start": start},
        "open-to": {"closed": False, "end": end},
        "open-between": {"closed": False, "start": start, "end": end},
    }[route]
    pairs = [random.permutation(n)[:2].tolist() for _ in range(fixed if n > 1 else 0)]
    return TspProblem.create(**costs_of(source, n, random), **ends, fixed_edges=pairs)


def cost_matrix(problem):
    if problem.matrix is not None:
        return problem.matrix
    return distances(problem.points[:, None], problem.points[None], problem.metric)


def brute_force(problem):
    """The least cost of a feasible tour; infinite if there is none."""
    tours = np.array(list(itertools.permutations(range(problem.n))))
    for column, city in ((0, problem.start), (-1, problem.end)):
        tours = tours if city is None else tours[tours[:, column] == city]
    stops = np.column_stack([tours, tours[:, 0]]) if problem.closed and problem.n > 1 else tours
    tails, heads = stops[:, :-1], stops[:, 1:]
    costs = cost_matrix(problem)[tails, heads].sum(axis=1)
    for a, b in problem.fixed_edges:
        costs[~((tails == a) & (heads == b) | (tails == b) & (heads == a)).any(axis=1)] = math.inf
    return costs.min(initial=math.inf)
