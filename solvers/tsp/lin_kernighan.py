"""The engine of `lin-kernighan`: a first tour at once, then weights and a bound, then the search."""

from __future__ import annotations

import itertools
import math
from contextlib import closing

import numpy as np

from solvers.options import Options
from solvers.result import Status
from solvers.run import Outcome, Run
from solvers.tsp.engine.assignment import assign, assignment_bound, crowded_cities, node_weights
from solvers.tsp.engine.encoding import Encoding
from solvers.tsp.engine.incumbent import Incumbent
from solvers.tsp.engine.pace import Pace
from solvers.tsp.engine.relaxation import Relaxation
from solvers.tsp.engine.strategy import Strategy
from solvers.tsp.exact.infeasibility import named, obvious_reason
from solvers.tsp.problem import TspProblem
from solvers.values import Indices

LISTED_CITIES = 4  # up to here, every order is tried
BOUND_SHARE = 0.2
STEP_SECONDS = 120e-9
STEP_GROWTH = 12
MOST_STEPS = 1500


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if reason := obvious_reason(problem):
        return Outcome(Status.INFEASIBLE, reason)
    if problem.n <= LISTED_CITIES:
        return _try_every_order(problem, run)
    return _search(problem, run, Pace(run.budget, problem.n / 1000))


def quick_tour(problem: TspProblem, run: Run[Indices], iterations: int) -> None:
    """A short search that no clock steers. It offers tours and bounds, and charges nothing to the budget."""
    if problem.n <= LISTED_CITIES:
        _try_every_order(problem, run)
    elif not obvious_reason(problem):
        _search(problem, run, Pace(run.budget, 0.0, iterations))


def warm() -> None:
    random, options = np.random.default_rng(0), Options(iteration_limit=200)
    for problem in (
        TspProblem.create(coordinates=random.random((100, 2))),
        TspProblem.create(matrix=random.random((8, 8))),
    ):
        solve(problem, Run(problem, options))


def _try_every_order(problem: TspProblem, run: Run[Indices]) -> Outcome:
    for tour in map(np.array, itertools.permutations(range(problem.n))):
        verdict = problem.check(tour)
        if verdict.feasible and verdict.objective is not None:
            run.offer(tour, verdict.objective)
    if run.standing.answer is None:
        return Outcome(Status.INFEASIBLE, "Every order of the cities takes a forbidden arc or misses a fixed edge.")
    return Outcome(Status.OPTIMAL)


def _search(problem: TspProblem, run: Run[Indices], pace: Pace) -> Outcome:
    encoding = Encoding(problem)
    space, incumbent = encoding.space, Incumbent(encoding, run, pace)
    given = None if run.standing.answer is None else encoding.to_order(run.standing.answer)
    incumbent.consider(np.arange(space.nodes) if given is None else given)
    bound_seconds = BOUND_SHARE * pace.left
    patience, weights = pace.now + bound_seconds, np.zeros(space.nodes, np.int64)
    if space.doubled:
        assignment = assign(space, problem.start, problem.end, lambda: pace.overdue(patience) or pace.exhausted())
        if assignment is not None and assignment.stuck:
            return Outcome(Status.INFEASIBLE, _too_few_successors(problem, crowded_cities(assignment)))
        if assignment is not None:
            incumbent.tighten(assignment_bound(assignment), rewarded=False)
            weights = node_weights(assignment)
    relaxation = Relaxation(incumbent, weights)
    affordable = bound_seconds / (STEP_SECONDS * space.nodes)
    relaxation.ascend(int(min(affordable, STEP_GROWTH * math.sqrt(affordable), MOST_STEPS)), patience)
    if incumbent.finished():
        return Outcome()
    with closing(Strategy(incumbent, relaxation.ranking())) as strategy:
        del relaxation
        run.end_setup()
        strategy.first_descent(given)
        strategy.spend()
        while not (run.budget.open_ended or incumbent.finished()):
            pace.end = 3 * pace.now  # only a stall can end this search
            strategy.spend()
    return Outcome()


def _too_few_successors(problem: TspProblem, crowded: Indices) -> str:
    cities = named(problem, crowded[crowded < problem.n])
    return f"The allowed arcs out of {cities} lead to too few different cities for each to have its own next stop."
