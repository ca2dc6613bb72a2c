"""Every variant of the problem as one: a closed tour through a matrix, with fixed pairs."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.metrics import distances
from solvers.core.values import Floats, Indices
from solvers.tsp.model.problem import TspProblem

BLOCK_ROWS = 128  # distances are computed this many rows at a time, to keep temporaries small


class Circuit:
    """An open path gains a last stop, the dummy city, which leads to its start and from its end at no cost.

    A `cycle` lists all stops in order; a `tour` is an answer to the problem.
    """

    def __init__(self, problem: TspProblem) -> None:
        self.problem = problem
        n = problem.n
        self.size = n if problem.closed else n + 1
        self.costs: Floats = np.zeros((self.size, self.size))  # row to column; +inf forbids an arc
        if problem.matrix is not None:
            self.costs[:n, :n] = problem.matrix
        else:
            points, metric = problem.points, problem.metric
            assert points is not None and metric is not None
            for first in range(0, n, BLOCK_ROWS):
                rows = slice(first, min(n, first + BLOCK_ROWS))
                self.costs[rows, :n] = distances(points[rows, None], points[None], metric)
        if not problem.closed and problem.start is not None:
            self.costs[n] = np.where(np.arange(n + 1) == problem.start, 0.0, np.inf)
        if problem.end is not None:
            self.costs[:, n] = np.where(np.arange(n + 1) == problem.end, 0.0, np.inf)
        np.fill_diagonal(self.costs, np.inf)

    def legs(self, cycle: Indices) -> Floats:
        return self.costs[cycle, np.concatenate((cycle[1:], cycle[:1]))]

    def length(self, cycle: Indices) -> float:
        return math.fsum(self.legs(cycle).tolist())

    def cycle_of(self, tour: Indices) -> Indices:
        return tour if self.problem.closed else np.append(tour, self.problem.n)

    def tour_of(self, cycle: Indices) -> Indices:
        first = (self.problem.start or 0) if self.problem.closed else self.problem.n
        at = int(np.argmax(cycle == first))
        return np.concatenate((cycle[at + (not self.problem.closed) :], cycle[:at]))
