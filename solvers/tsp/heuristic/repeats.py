"""Cities at the same place. They fill each other's candidate sets, so the search visits one for all of them."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.tsp.model.problem import TspProblem

MIN_CITIES = 5  # that the search needs
MIN_CROWDED_CITIES = 16  # with fewer, most cities are candidates of each other anyway
MAX_ANCHORS = 128  # columns by which the rows of a matrix are compared
MAX_PLACES_SHARE = 0.7  # of the cities: with more places than this, repeats do the search no harm
MAX_GROWTH = 1.25  # places are well apart if cells a quarter as wide find at most this many times as many
_HASH = np.array([1, 0x9E3779B97F4A7C1, 0x2545F4914F6CDD1D])


def equal_points(problem: TspProblem) -> Indices:
    """For each city, the one that stands for it: itself, or another with the same coordinates."""
    points = problem.points
    if points is None or np.diff(np.sort(points[:, 0] + math.pi * points[:, -1])).all():
        return np.arange(problem.n)
    return _representatives(problem, points)


def similar_rows(problem: TspProblem, big_m: float) -> Indices | None:
    """The same for a matrix, in which repeats have nearly the same row but for a constant, such as a service time.

    None if it has few repeats. Without the triangle inequality, the best tour need not visit them together.
    """
    assert problem.matrix is not None
    if problem.n < MIN_CROWDED_CITIES:
        return None
    points = _projected_rows(problem.matrix, big_m)
    points = (points - points.min(axis=0)) / (np.ptp(points) or 1.0)
    finer = problem.n
    for bits in range(32, 2, -2):  # ever wider cells, until the number that are taken has fallen and stands still
        cells = np.ldexp(points, bits).astype(np.int64)
        places = 1 + int(np.count_nonzero(np.diff(np.sort(cells @ _HASH))))
        if places <= MAX_PLACES_SHARE * problem.n and finer <= MAX_GROWTH * places:
            return _representatives(problem, cells)
        finer = places
    return None


def _projected_rows(matrix: Floats, big_m: float) -> Floats:
    """A point in three dimensions for each city: close together for cities with similar rows."""
    anchors = np.arange(0, len(matrix), 1 + len(matrix) // MAX_ANCHORS)
    own, rows = matrix[anchors], matrix[:, anchors]
    own[np.arange(len(anchors)), anchors] = math.inf
    rows[anchors, np.arange(len(anchors))] = own.min(axis=1)  # the diagonal, as a repeat of the anchor has it
    usable = rows < big_m
    means = rows.sum(axis=1, where=usable) / np.maximum(usable.sum(axis=1), 1)
    directions = np.random.default_rng(0).normal(size=(3, len(anchors)))
    return np.asarray(np.einsum("ij,kj->ik", np.where(usable, rows - means[:, None], 0.0), directions))


def _representatives(problem: TspProblem, places: Floats | Indices) -> Indices:
    """Cities with equal rows of `places` share one. Those that a constraint names stand for themselves alone."""
    representatives = np.arange(problem.n)
    free = representatives >= MIN_CITIES
    free[problem.fixed_edges] = False
    free[[city for city in (problem.start, problem.end) if city is not None]] = False
    cities = np.flatnonzero(free)
    cities = cities[np.lexsort(places[cities].T)]
    first = np.diff(places[cities], axis=0, prepend=math.inf).any(axis=1)
    representatives[cities] = cities[first][np.cumsum(first) - 1]
    return representatives
