"""What the three tour methods share: a table of distances, and the reporting of a cycle."""

from __future__ import annotations

import numpy as np

from solvers.core.metrics import distances
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.tsp.model.problem import TspProblem

TRIVIAL_CITIES = 3  # up to here every symmetric cycle has the same length


def distance_table(problem: TspProblem) -> Floats:
    if problem.matrix is not None:
        return problem.matrix
    assert problem.points is not None and problem.metric is not None
    table = distances(problem.points[:, None], problem.points[None, :], problem.metric)
    np.fill_diagonal(table, 0.0)  # TSPLIB's geo puts a city 1 km from itself
    return table


def cycle_length(problem: TspProblem, cycle: Indices) -> float:
    if len(cycle) == 1:
        return 0.0
    if problem.matrix is not None:
        return float(problem.matrix[cycle, np.roll(cycle, -1)].sum())
    assert problem.points is not None and problem.metric is not None
    stops = problem.points[cycle]
    return float(distances(stops, np.roll(stops, -1, axis=0), problem.metric).sum())


def offer_cycle(
    problem: TspProblem, run: Run[Indices], cycle: Indices, *, replace: bool = False, **series: float
) -> bool:
    """Offer a cycle, turned so that `start` comes first. True if it is the shortest so far."""
    first = int(np.argmax(cycle == (problem.start or 0)))
    tour = np.roll(cycle.astype(np.int64), -first)
    return run.offer(tour, cycle_length(problem, tour), replace=replace, **series)


def offer_input_order(problem: TspProblem, run: Run[Indices]) -> None:
    """The answer when all cycles are equally long, and the method's scaling would divide by zero."""
    run.details["trivial"] = True
    offer_cycle(problem, run, np.arange(problem.n))
