"""Set partitioning takes the good half of each of two plans."""

import math

import numpy as np
import pytest

from solvers import Options, create_problem
from solvers.core.run import Run
from solvers.routing.search.recombination import RoutePool
from solvers.routing.search.search_state import SearchState
from solvers.routing.search.sequences import Sequences

# Far to each side of the depot are two pairs of stops. A van holds two, and is best used on a pair.
POINTS = [[side * 1000, y] for side in (1, -1) for y in (-11, -10, 10, 11)]
PAIRED, CROSSED = np.array([0, 1, 2, 3]), np.array([0, 2, 1, 3])


@pytest.mark.parametrize("penalty", [None, 5000])
def test_the_best_routes_of_two_plans_are_put_together(penalty):
    stops = [{"place": k, "delivery": 1, "penalty": penalty} for k in range(1, 9)]
    vehicles = [{"start": 0, "capacity": 2, "count": 4}]
    problem = create_problem({"coordinates": [[0, 0], *POINTS], "stops": stops, "vehicles": vehicles}, "routing")
    run = Run(problem, Options(iteration_limit=1000))
    state = SearchState(problem, run, None, np.zeros(0, np.int64))
    pool = RoutePool(state)
    for east, west in ((PAIRED, CROSSED), (CROSSED, PAIRED)):
        visits = np.argsort(state.numbering.task)[np.append(east, 4 + west)]
        plan = Sequences(np.zeros(4, np.int64), np.arange(0, 9, 2), visits)
        state.collect(state.loaded(plan))
        pool.add(state.loaded(plan))
    least = 4 * (math.hypot(1000, 10) + 1 + math.hypot(1000, 11))
    assert run.best.objective == pytest.approx(least + 40)

    pool.recombine(math.inf)
    assert run.best.objective == pytest.approx(least)
