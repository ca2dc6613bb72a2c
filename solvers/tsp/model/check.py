"""The independent check of a tour, in plain numpy."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import distances
from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import Floats, Indices
from solvers.tsp.model.instance import TspInstance


def _steps(problem: TspInstance, tour: Indices) -> tuple[Indices, Indices]:
    if problem.closed and len(tour) > 1:
        return tour, np.roll(tour, -1)
    return tour[:-1], tour[1:]


def leg_costs(problem: TspInstance, tour: Indices) -> Floats:
    """The cost of each step, the return included if the tour is closed."""
    return arc_costs(problem, *_steps(problem, tour))


def arc_costs(problem: TspInstance, tails: Indices, heads: Indices) -> Floats:
    if problem.matrix is not None:
        return problem.matrix[tails, heads]
    assert problem.points is not None and problem.metric is not None
    return distances(problem.points[tails], problem.points[heads], problem.metric)


def check_tour(problem: TspInstance, tour: Indices) -> Verdict:
    if len(tour) == 0 or tour.min() < 0 or tour.max() >= problem.n:
        return Verdict(None, [f"A tour lists the cities 0 to {problem.n - 1}."])
    name = problem.describe
    visits = np.bincount(tour, minlength=problem.n)
    violations = [
        f"The tour visits {name(city)} {visits[city]} times."
        for city in np.flatnonzero(visits != 1)[:MAX_VIOLATIONS].tolist()
    ]
    if problem.start is not None and tour[0] != problem.start:
        violations.append(f"The tour does not start at {name(problem.start)}.")
    if problem.end is not None and tour[-1] != problem.end:
        violations.append(f"The tour does not end at {name(problem.end)}.")

    tails, heads = _steps(problem, tour)
    if len(problem.fixed_edges):
        following = np.full(problem.n, -1)
        following[tails] = heads
        a, b = problem.fixed_edges.T
        apart = problem.fixed_edges[(following[a] != b) & (following[b] != a)][:MAX_VIOLATIONS]
        violations += [f"The fixed edge between {name(i)} and {name(j)} is missing." for i, j in apart]

    legs = leg_costs(problem, tour)
    forbidden = np.flatnonzero(np.isinf(legs))[:MAX_VIOLATIONS]
    violations += [f"The arc from {name(tails[k])} to {name(heads[k])} is forbidden." for k in forbidden]
    if len(forbidden):
        return Verdict(None, violations[:MAX_VIOLATIONS])
    return Verdict(math.fsum(legs.tolist()), violations[:MAX_VIOLATIONS], float(np.abs(legs).sum()))
