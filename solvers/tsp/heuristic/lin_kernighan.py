"""The engine of `lin-kernighan`: a first tour at once, then weights and a bound, then the search."""

from __future__ import annotations

import itertools
import math
from contextlib import closing

import numpy as np

from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.tsp.exact.infeasibility import named, obvious_reason
from solvers.tsp.heuristic.assignment import assign, assignment_bound, crowded_cities, levelling_weights, node_weights
from solvers.tsp.heuristic.encoding import Encoding
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.pace import Pace
from solvers.tsp.heuristic.packed import Int64s
from solvers.tsp.heuristic.relaxation import Ranking, Relaxation
from solvers.tsp.heuristic.strategy import Strategy
from solvers.tsp.heuristic.worker import HASTY, Worker
from solvers.tsp.model.problem import TspProblem

LISTED_CITIES = 4  # up to here, every order is tried
ASSIGNMENT_SHARE, BOUND_SHARE = 0.1, 0.18  # of the time, at most
STEP_SECONDS = 100e-9  # of the ascent, for each node
STEP_GROWTH = 12  # later steps add little, so their number grows only with the square root of the time
MIN_STEPS, MAX_STEPS = 20, 1500
# Where the ascent takes seconds, a shallow descent comes before it, given this much time for each node.
LARGE_NODES, PREVIEW_SECONDS = 20_000, 100e-6


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if reason := obvious_reason(problem):
        return Outcome(Status.INFEASIBLE, reason)
    if problem.n <= LISTED_CITIES:
        return _try_every_order(problem, run)
    return _search(problem, run, Pace(run.budget, problem.n))


def quick_tour(problem: TspProblem, run: Run[Indices], iterations: int) -> None:
    """A short search that no clock steers. It offers tours and bounds, and charges nothing to the budget."""
    if problem.n <= LISTED_CITIES:
        _try_every_order(problem, run)
    elif not obvious_reason(problem):
        _search(problem, run, Pace(run.budget, problem.n, max(1, iterations)))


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
    if run.best.answer is None:
        return Outcome(Status.INFEASIBLE, "Every order of the cities takes a forbidden arc or misses a fixed edge.")
    return Outcome(Status.OPTIMAL)


def _offer_listed_order(problem: TspProblem, run: Run[Indices]) -> None:
    """An answer for a job that ends before its cities are even sorted, which takes a second for a million."""
    first, last = ([] if city is None else [city] for city in (problem.start, problem.end))
    tour = np.concatenate([first, np.delete(np.arange(problem.n), first + last), last]).astype(np.int64)
    verdict = problem.check(tour)
    if verdict.feasible and verdict.objective is not None:
        run.offer(tour, verdict.objective)


def _search(problem: TspProblem, run: Run[Indices], pace: Pace) -> Outcome:
    initial = run.best.answer
    if initial is None and problem.n >= LARGE_NODES:
        _offer_listed_order(problem, run)
    encoding = Encoding(problem)
    space, incumbent = encoding.space, Incumbent(encoding, run, pace)
    given = None if initial is None else encoding.to_order(initial)
    incumbent.consider(np.arange(space.nodes) if given is None else given)
    weights = np.zeros(space.nodes, np.int64)
    if space.doubled:
        patience = pace.now + ASSIGNMENT_SHARE * pace.left
        assignment = assign(space, problem.start, problem.end, lambda: pace.overdue(patience) or pace.exhausted())
        if assignment is not None and assignment.stuck:
            return Outcome(Status.INFEASIBLE, _too_few_successors(problem, crowded_cities(assignment)))
        if assignment is not None:
            incumbent.tighten(assignment_bound(assignment), rewarded=False)
            weights = node_weights(assignment)
        if (level := levelling_weights(space)) is not None:
            weights = level
    ranking = _rank_edges(incumbent, weights)
    if ranking is not None:
        with closing(Strategy(incumbent, ranking)) as strategy:
            run.end_setup()
            strategy.first_descent(given)
            strategy.spend()
            while not (run.budget.open_ended or incumbent.finished()):
                pace.end = 3 * pace.now  # only a stall can end this search
                strategy.spend()
    return Outcome()


def _rank_edges(incumbent: Incumbent, weights: Int64s) -> Ranking | None:
    """Find node weights and the bound, as far as time allows. None if the search is over by then."""
    pace, nodes = incumbent.pace, incumbent.encoding.space.nodes
    relaxation = Relaxation(incumbent, weights)
    if nodes >= LARGE_NODES and pace.left > PREVIEW_SECONDS * nodes and not incumbent.finished():
        worker = Worker(incumbent, relaxation.ranking(by_alpha=False), 0)
        incumbent.consider(worker.improve(incumbent.order, HASTY, incumbent.watching(worker.order)))
        del worker
    seconds = BOUND_SHARE * pace.left
    affordable = seconds / (STEP_SECONDS * nodes)
    ascends = nodes < LARGE_NODES or (affordable >= MIN_STEPS and relaxation.round_seconds < seconds)
    if ascends:
        steps = min(affordable, STEP_GROWTH * math.sqrt(affordable), MAX_STEPS)
        relaxation.ascend(max(MIN_STEPS, int(steps)), pace.now + seconds)
    return None if incumbent.finished() else relaxation.ranking(by_alpha=ascends)


def _too_few_successors(problem: TspProblem, crowded: Indices) -> str:
    cities = named(problem, crowded[crowded < problem.n])
    return f"The allowed arcs out of {cities} lead to too few different cities for each to have its own next stop."
