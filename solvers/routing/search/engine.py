"""The search from start to end: a first solution, serving all required work, fewer vehicles, then annealing."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import clock
from solvers.core.options import Options
from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.routing.methods import MIN_PLANNED_SECONDS, SECONDS_A_TASK
from solvers.routing.model.instance import Plan, RoutingInstance
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.search.construction import committed_routes, construct
from solvers.routing.search.cooling import Sampler, cool
from solvers.routing.search.ejection import insert_by_chain
from solvers.routing.search.feasibility import reduce_fleet, serve_all
from solvers.routing.search.joining import join
from solvers.routing.search.plans import sequences_of
from solvers.routing.search.recombination import RoutePool
from solvers.routing.search.search_state import SearchState
from solvers.routing.search.sequences import Sequences
from solvers.routing.search.solution import Solution

# The shares of the time that the phases take at most.
FIRST_SHARE = 0.005  # a descent, which also measures the speed
JOINING_SHARE = 0.3  # adding the jobs that a good start lacks
FEASIBILITY_SHARE = 0.9  # fitting in all required work
OPTIONAL_FEASIBILITY_SHARE = 0.5  # the same, where the caller accepts less
FLEET_SHARE = 0.5  # doing with fewer vehicles
SHORT_SHARE = 0.03  # a short cooling, so that there is a good plan while the long one is hot
MIN_KEPT_SHARE = 0.8  # of the tasks, which a start must serve to be worth refining
MILD_TEMPERATURE = 0.3  # keeps most of a good start
CHAINED_TEMPERATURE = 0.15  # in its place, where chains have left the start nearly whole, and there are no windows
MILD_ROUNDS_A_TASK = 2_000  # at most, for refining a given start
MILD_TRIAL_SHARE = 0.06  # of those, which tell whether it is good
MAX_MILD_GAIN = 0.005  # in that trial, for each task and in typical costs
RECOMBINATION_SHARE, MILD_RECOMBINATION_SHARE = 0.06, 0.12
MAX_MILD_POOL_TASKS = 2_000  # with more, the pool holds the routes of too few solutions
# In one cooling, each task gets so many rounds for each task there is, up to a limit. More time goes to further ones.
ROUNDS_A_PAIR, MIN_ROUNDS_A_TASK, MAX_ROUNDS_A_TASK = 20, 1_000, 15_000


def search(problem: RoutingInstance, run: Run[Plan], start: Plan | None, hopeless: Indices) -> Indices:
    """Offer ever better plans, and return the required jobs that the best attempt left out.

    It repairs and completes `start`, and skips the jobs in `hopeless`.
    """
    state = SearchState(problem, run, start, hopeless)
    given = Sequences.joined([]) if start is None else sequences_of(problem, state.numbering, start)
    routes = committed_routes(problem, state.numbering, state.solution, given)
    if len(given.visits) and (kept := state.loaded(routes)).routes.size.sum() >= MIN_KEPT_SHARE * len(state.tasks):
        state.start_cost, state.incomplete_start = _cost_a_task(kept), routes if kept.missing else None
    construct(state.solution, state.tasks, routes, start is None, run.budget)
    state.collect(state.solution)
    run.end_setup()
    if len(state.tasks):
        _improve(state)
    left_out = np.isinf(problem.job_penalty)
    left_out[problem.task_job[state.numbering.task[state.best.visits[state.best.visits >= 0]]]] = False
    return np.flatnonzero(left_out)


def warm() -> None:
    """Every feature is in every kernel, so two instances that take all ways through the set-up reach nearly all."""
    fields = {
        "vehicles": [{"start": 0, "count": 2}],
        "stops": [{"place": 1, "windows": [[0, 99]]}, {"place": 2}],
        "shipments": [{"pickup": {"place": 1}, "delivery": {"place": 2}}],
    }
    for places in ({"coordinates": [[0, 0], [1, 0], [0, 1]]}, {"matrix": np.ones((3, 3))}):
        problem = RoutingProblem.create(**places, **fields)
        search(problem, Run(problem, Options(iteration_limit=20)), None, np.zeros(0, np.int64))
    state = SearchState(problem, Run(problem, Options()), None, np.zeros(0, np.int64))
    insert_by_chain(state.loaded(state.best), 0, 0.0, 0.0, 0)


def _improve(state: SearchState) -> None:
    budget, seconds = state.budget, max(MIN_PLANNED_SECONDS, SECONDS_A_TASK * len(state.tasks))
    if budget.reproducible:
        _improve_until(state, budget.iterations + budget.iterations_left)
    elif budget.timed:
        _improve_until(state, budget.deadline)
    else:
        _improve_until(state, min(budget.deadline, clock() + min(seconds, budget.stall_limit or math.inf)))
        while budget.stall_limit and not budget.exhausted():
            _improve_until(state, min(budget.deadline, clock() + budget.stall_limit))


def _improve_until(state: SearchState, end: float) -> None:
    began, problem = state.now(), state.problem

    def after(share: float) -> float:
        return began + share * (end - began)

    is_chained = state.incomplete_start is not None and join(state, state.incomplete_start, after(JOINING_SHARE))
    state.incomplete_start = None
    rate = cool(state, state.now() + FIRST_SHARE * (end - began), 0.0)
    if serve_all(state, after(OPTIONAL_FEASIBILITY_SHARE if problem.allow_unserved else FEASIBILITY_SHARE)):
        reduce_fleet(state, after(FLEET_SHARE))
    if state.start_cost == math.inf:
        rate = cool(state, state.now() + SHORT_SHARE * (end - began), rate)
    else:
        mild = CHAINED_TEMPERATURE if is_chained and not state.data.timed else MILD_TEMPERATURE
        rate = _refine_start(state, end, rate, mild)
    tasks = len(state.tasks)
    length = tasks * min(max(MIN_ROUNDS_A_TASK, ROUNDS_A_PAIR * tasks), MAX_ROUNDS_A_TASK) / max(rate, 1e-9)
    if end - state.now() > 2 * length and not state.data.longest_route_cost:
        pool = RoutePool(state)
        _cool_repeatedly(state, after(1 - RECOMBINATION_SHARE), length, rate, pool.add)
        pool.recombine(end)
    _cool_repeatedly(state, end, length, rate)


def _refine_start(state: SearchState, end: float, rate: float, mild: float) -> float:
    """A start that a short mild cooling does not beat is better than a short search would get, so it stays cool."""
    length = min(end - state.now(), MILD_ROUNDS_A_TASK * len(state.tasks) / max(rate, 1e-9))
    until = state.now() + length
    rate = cool(state, state.now() + MILD_TRIAL_SHARE * length, rate, hottest=mild)
    if _cost_a_task(state.loaded(state.best)) < state.start_cost - MAX_MILD_GAIN * state.typical_cost():
        return rate
    if state.data.longest_route_cost or len(state.tasks) > MAX_MILD_POOL_TASKS:
        return cool(state, until, rate, hottest=mild)
    pool = RoutePool(state)
    pool.add(state.loaded(state.best))
    rate = cool(state, until - MILD_RECOMBINATION_SHARE * length, rate, pool.add, hottest=mild)
    pool.recombine(until)
    return rate


def _cost_a_task(solution: Solution) -> float:
    return solution.cost / max(1, solution.routes.size.sum())


def _cool_repeatedly(state: SearchState, end: float, length: float, rate: float, *sample: Sampler) -> None:
    while state.goes_on(end):
        coolings = max(1, int((end - state.now()) / length))
        cool(state, state.now() + (end - state.now()) / coolings, rate, *sample)
