"""An earlier tour as the start of a search."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Indices
from solvers.tsp.model.check import arc_costs
from solvers.tsp.model.instance import TspInstance

MAX_INSERTION_WORK = 6_000_000  # arcs priced: some tenths of a second
WORK_PER_INSERTION = 2_000  # beside its arcs


def completed(problem: TspInstance, tour: Indices) -> Indices:
    """Without repeats and forbidden arcs, between the right ends, and with missing cities at their cheapest places.

    Where too many are missing to insert them quickly, the tour stays partial.
    """
    tour = tour[np.sort(np.unique(tour, return_index=True)[1])]
    tour = np.delete(tour, 1 + np.flatnonzero(np.isinf(arc_costs(problem, tour[:-1], tour[1:]))))
    first, last = ([] if city is None else [city] for city in (problem.start, problem.end))
    tour = np.concatenate([first, tour[~np.isin(tour, first + last)], last[: problem.n - len(first)]]).astype(np.int64)
    missing = np.setdiff1d(np.arange(problem.n), tour, assume_unique=True)
    if len(tour) and len(missing) * (problem.n + WORK_PER_INSERTION) <= MAX_INSERTION_WORK:
        for city in missing.tolist():
            tour = np.insert(tour, _cheapest_position(problem, tour, city), city)
    return tour


def _cheapest_position(problem: TspInstance, tour: Indices, city: int) -> int:
    cities = np.full(len(tour), city)
    into, out_of = arc_costs(problem, tour, cities), arc_costs(problem, cities, tour)
    with np.errstate(invalid="ignore"):
        after = into + np.roll(out_of, -1) - arc_costs(problem, tour, np.roll(tour, -1))
    if not problem.closed:
        after[-1] = into[-1]
    extra = np.nan_to_num(np.append(out_of[0], after), nan=np.inf)
    low = int(problem.closed or problem.start is not None)
    return low + int(extra[low : len(extra) - (problem.end is not None)].argmin())
