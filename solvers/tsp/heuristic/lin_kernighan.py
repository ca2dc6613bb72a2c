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
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.assignment import assign, assignment_bound, hall_violator, levelling_weights, node_weights
from solvers.tsp.heuristic.held_karp import HeldKarp, Ranking
from solvers.tsp.heuristic.incumbent import Incumbent, offer_if_feasible
from solvers.tsp.heuristic.infeasibility import named, obvious_reason
from solvers.tsp.heuristic.matrix_scale import MatrixRange
from solvers.tsp.heuristic.repeats import similar_rows
from solvers.tsp.heuristic.search_clock import SearchClock, ample_seconds
from solvers.tsp.heuristic.searcher import SHALLOW, Searcher
from solvers.tsp.heuristic.strategy import Strategy
from solvers.tsp.heuristic.transformation import Transformation
from solvers.tsp.model.problem import TspProblem

MAX_ENUMERATED_CITIES = 4  # up to here, every order is tried
ASSIGNMENT_SHARE, BOUND_SHARE, PLACES_SHARE = 0.1, 0.18, 0.7  # of the time, at most
STEP_SECONDS = 100e-9  # of the ascent, for each node
STEP_GROWTH = 12  # later steps add little, so their number grows only with the square root of the time
MIN_STEPS, MAX_STEPS = 20, 1500
# Where the ascent takes seconds, a shallow search comes before it, given this much time for each node.
LARGE_NODES, PREVIEW_SECONDS = 20_000, 100e-6


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if reason := obvious_reason(problem):
        return Outcome(Status.INFEASIBLE, reason)
    if problem.n <= MAX_ENUMERATED_CITIES:
        return _try_every_order(problem, run)
    return _search(problem, run, SearchClock(run.budget, problem.n))


def quick_tour(problem: TspProblem, run: Run[Indices], iterations: int) -> None:
    """A short search that no clock steers. It offers tours and bounds, and charges nothing to the budget."""
    if problem.n <= MAX_ENUMERATED_CITIES:
        _try_every_order(problem, run)
    elif not obvious_reason(problem):
        _search(problem, run, SearchClock(run.budget, problem.n, max(1, iterations)))


def warm() -> None:
    random, options = np.random.default_rng(0), Options(iteration_limit=200)
    for problem in (
        TspProblem.create(coordinates=random.random((100, 2))),
        TspProblem.create(matrix=random.random((8, 8))),
    ):
        solve(problem, Run(problem, options))


def _try_every_order(problem: TspProblem, run: Run[Indices]) -> Outcome:
    for tour in map(np.array, itertools.permutations(range(problem.n))):
        offer_if_feasible(problem, run, tour)
    if run.best.answer is None:
        return Outcome(Status.INFEASIBLE, "Every order of the cities takes a forbidden arc or misses a fixed edge.")
    return Outcome(Status.OPTIMAL)


def _offer_listed_order(problem: TspProblem, run: Run[Indices]) -> None:
    """An answer for a job that ends before its cities are even sorted, which takes a second for a million."""
    first, last = ([] if city is None else [city] for city in (problem.start, problem.end))
    tour = np.concatenate([first, np.delete(np.arange(problem.n), first + last), last]).astype(np.int64)
    offer_if_feasible(problem, run, tour)


def _search(problem: TspProblem, run: Run[Indices], clock: SearchClock) -> Outcome:
    known = run.best.answer
    if known is None and problem.n >= LARGE_NODES:
        _offer_listed_order(problem, run)
    entries = None if problem.matrix is None else MatrixRange.of(problem.matrix)
    if entries is not None and (representatives := similar_rows(problem, entries.big_m)) is not None:
        end, places = clock.end, len(np.unique(representatives))
        clock.end = clock.now + min(PLACES_SHARE * clock.left, ample_seconds(places))
        _search_at_scale(problem, run, clock, entries, known, representatives)
        clock.end, known = end, run.best.answer
    return _search_at_scale(problem, run, clock, entries, known, None)


def _search_at_scale(
    problem: TspProblem,
    run: Run[Indices],
    clock: SearchClock,
    entries: MatrixRange | None,
    known: Indices | None,
    representatives: Indices | None,
) -> Outcome:
    """Search, and begin again with finer costs whenever a tour is too short for the present ones."""
    while True:
        incumbent = Incumbent(Transformation(problem, entries, known, representatives), run, clock)
        outcome = _improve(incumbent, known, entries is not None and entries.any_forbidden)
        if not incumbent.needs_rescaling or clock.exhausted():
            return outcome
        known = run.best.answer


def _improve(incumbent: Incumbent, known: Indices | None, may_have_no_tour: bool) -> Outcome:
    transformation, run, clock = incumbent.transformation, incumbent.run, incumbent.clock
    problem, tsp = transformation.problem, transformation.tsp
    given = None if known is None else transformation.to_order(known)
    incumbent.consider(np.arange(tsp.nodes) if given is None else given)
    weights = levelling_weights(tsp) if tsp.doubled else np.zeros(tsp.nodes, np.int64)
    if weights is None or (tsp.doubled and may_have_no_tour):
        deadline = clock.now + ASSIGNMENT_SHARE * clock.left
        assignment = assign(tsp, *transformation.ends, lambda: clock.overdue(deadline) or clock.exhausted())
        if assignment is not None and assignment.stuck:
            return Outcome(Status.INFEASIBLE, _too_few_successors(problem, hall_violator(assignment)))
        if assignment is not None:
            incumbent.tighten(assignment_bound(assignment), rewarded=False)
        if weights is None:
            weights = np.zeros(tsp.nodes, np.int64) if assignment is None else node_weights(assignment)
    ranking = _rank_edges(incumbent, weights)
    if ranking is not None:
        with closing(Strategy(incumbent, ranking)) as strategy:
            run.end_setup()
            strategy.first_local_search(given)
            strategy.run()
            while transformation.is_exact and not (run.budget.open_ended or incumbent.finished()):
                clock.end = 3 * clock.now  # only a stall can end this search
                strategy.run()
    return Outcome()


def _rank_edges(incumbent: Incumbent, weights: Int64s) -> Ranking | None:
    """Find node weights and the bound, as far as time allows. None if the search is over by then."""
    clock, nodes = incumbent.clock, incumbent.transformation.tsp.nodes
    held_karp = HeldKarp(incumbent, weights)
    if nodes >= LARGE_NODES and clock.left > PREVIEW_SECONDS * nodes and not incumbent.finished():
        searcher = Searcher(incumbent, held_karp.ranking(by_alpha=False), 0)
        incumbent.consider(searcher.improve(incumbent.order, SHALLOW, incumbent.watching(searcher.order)))
        del searcher
    seconds = BOUND_SHARE * clock.left
    affordable = seconds / (STEP_SECONDS * nodes)
    ascends = nodes < LARGE_NODES or (affordable >= MIN_STEPS and held_karp.round_seconds < seconds)
    if ascends:
        steps = min(affordable, STEP_GROWTH * math.sqrt(affordable), MAX_STEPS)
        held_karp.ascend(max(MIN_STEPS, int(steps)), clock.now + seconds)
    return None if incumbent.finished() else held_karp.ranking(by_alpha=ascends)


def _too_few_successors(problem: TspProblem, crowded: Indices) -> str:
    cities = named(problem, crowded[crowded < problem.n])
    return f"The allowed arcs out of {cities} lead to too few different cities for each to have its own next stop."
