"""Random instances of every variant, and their optima by brute force."""

import functools
import itertools
import math

import numpy as np
import pytest

from solvers.core.metrics import METRICS, ROUNDED, distances
from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.verification import verify_run
from solvers.tsp.exact import proof
from solvers.tsp.model.problem import TspProblem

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


def prove(problem, **options):
    """The outcome of a proof and its run, once the answer has passed the independent check."""
    run = Run(problem, Options(**options))
    outcome = proof.prove(problem, run)
    verify_run(problem, run, outcome)
    return outcome, run


def assert_proves(problem, optimum):
    """The proof ends at this optimum, infinite if there is no tour, and no bound on the way has passed it."""
    outcome, run = prove(problem)
    if optimum == math.inf:
        assert outcome.proven is Status.INFEASIBLE
        assert "city" in outcome.explanation
    else:
        assert outcome.proven is Status.OPTIMAL
        assert run.best.objective == pytest.approx(optimum, rel=1e-9, abs=0)
        bounds = [point["bound"] for point in run.trace() if point["bound"] is not None]
        assert max(bounds) <= optimum + 1e-9 * abs(optimum)
    return run


def uniform(n, seed=0, **fields):
    return TspProblem.create(coordinates=np.random.default_rng(seed).random((n, 2)), **fields)


def roads(n, edges, *, one_way=False, **fields):
    """An instance that allows only these edges, each at a cost of 1. Its cities are named A, B, C and so on."""
    matrix = [[None] * n for _ in range(n)]
    for a, b in edges:
        matrix[a][b] = 1
        matrix[b][a] = matrix[b][a] if one_way else 1
    return TspProblem.create(matrix=matrix, names=[chr(ord("A") + city) for city in range(n)], **fields)


def petersen_edges(ring):
    """A generalised Petersen graph. It has no tour exactly when `ring` is 5 modulo 6 (Alspach)."""
    outer = [(i, (i + 1) % ring) for i in range(ring)]
    return outer + [(i, ring + i) for i in range(ring)] + [(ring + i, ring + (i + 2) % ring) for i in range(ring)]
