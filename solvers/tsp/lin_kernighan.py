"""The engine of `lin-kernighan`: a first tour at once, then weights and a bound, then the search."""

from __future__ import annotations

import itertools

import numpy as np

from solvers.budget import Budget
from solvers.options import Options
from solvers.result import Status
from solvers.rng import random_state
from solvers.run import Outcome, Run
from solvers.tsp.engine.candidates import best_candidates
from solvers.tsp.engine.descent import descend, new_descent, wake
from solvers.tsp.engine.encoding import Encoding
from solvers.tsp.engine.forest import order_of
from solvers.tsp.engine.incumbent import Incumbent
from solvers.tsp.engine.pace import Pace
from solvers.tsp.engine.relaxation import Relaxation
from solvers.tsp.engine.tour import load
from solvers.tsp.exact.infeasibility import obvious_reason
from solvers.tsp.problem import TspProblem
from solvers.values import Indices

LISTED_CITIES = 4  # up to here, every order is tried
WORK_PER_SLICE = 300_000


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if reason := obvious_reason(problem):
        return Outcome(Status.INFEASIBLE, reason)
    if problem.n <= LISTED_CITIES:
        return _try_every_order(problem, run)
    _search(problem, run, Pace(run.budget, problem.n / 1000))
    return Outcome()


def quick_tour(problem: TspProblem, run: Run[Indices], iterations: int) -> None:
    """A short search that no clock steers. It offers tours and bounds, and charges nothing to the budget."""
    if problem.n <= LISTED_CITIES:
        _try_every_order(problem, run)
    elif not obvious_reason(problem):
        _search(problem, run, Pace(run.budget, 0.0, iterations))


def warm() -> None:
    problem = TspProblem.create(coordinates=np.random.default_rng(0).random((60, 2)))
    options = Options(iteration_limit=10)
    solve(problem, Run(problem, options, Budget(options)))


def _try_every_order(problem: TspProblem, run: Run[Indices]) -> Outcome:
    for tour in map(np.array, itertools.permutations(range(problem.n))):
        verdict = problem.check(tour)
        if verdict.feasible and verdict.objective is not None:
            run.offer(tour, verdict.objective)
    if run.standing.answer is None:
        return Outcome(Status.INFEASIBLE, "Every order of the cities takes a forbidden arc or misses a fixed edge.")
    return Outcome(Status.OPTIMAL)


def _search(problem: TspProblem, run: Run[Indices], pace: Pace) -> None:
    encoding = Encoding(problem)
    space = encoding.space
    incumbent = Incumbent(encoding, run, pace)
    if run.standing.answer is not None:
        incumbent.consider(encoding.to_order(run.standing.answer))
    incumbent.consider(np.arange(space.nodes))
    relaxation = Relaxation(incumbent, np.zeros(space.nodes, np.int64))
    relaxation.ascend(120, pace.now + 0.2 * pace.left)
    ascent, ranks = relaxation.ranked()
    descent = new_descent(space, best_candidates(ascent, ranks, 5), random_state(run.seed))
    load(descent.tour, incumbent.order)
    wake(descent, incumbent.order)
    run.end_setup()
    while not incumbent.finished() and not (run.budget.open_ended and pace.left == 0):
        change = descent.tour.change
        pace.charge(descend(descent, WORK_PER_SLICE, pace.iterations_left, 0, space.nodes))
        if descent.tour.change < change:
            incumbent.consider(order_of(descent.tour.links))
