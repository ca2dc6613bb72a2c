"""The search from start to end: a first solution, serving all required work, fewer vehicles, then annealing."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.budget import clock
from solvers.core.options import Options
from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.routing.model.instance import Plan, RoutingInstance
from solvers.routing.model.problem import RoutingProblem
from solvers.routing.search.annealing import anneal
from solvers.routing.search.construction import committed_routes, construct
from solvers.routing.search.cooling import LAST_TEMPERATURE, cool
from solvers.routing.search.feasibility import reduce_fleet, serve_all
from solvers.routing.search.plans import sequences_of
from solvers.routing.search.search_state import SLICE_WORK, SearchState
from solvers.routing.search.sequences import Sequences
from solvers.routing.search.tune import P

SECONDS_A_TASK = 0.02  # that the search plans for when the caller sets no limit
MIN_PLANNED_SECONDS = 0.1
FEASIBILITY_SHARE = P("FEAS", 0.5)  # of the time, at most, goes to fitting work in before its cost is lowered
FLEET_SHARE = P("FLEET", 0.5)  # likewise, to doing with fewer vehicles
MAX_ROUNDS_A_TASK = P("CYCLE", 1e9)  # in one cooling; more time goes to further ones


def search(problem: RoutingInstance, run: Run[Plan], start: Plan | None, hopeless: Indices) -> Indices:
    """Offer ever better plans, and return the required jobs that the best attempt left out.

    It repairs and completes `start`, and skips the jobs in `hopeless`.
    """
    state = SearchState(problem, run, start, hopeless)
    given = Sequences.joined([]) if start is None else sequences_of(problem, state.numbering, start)
    construct(
        state.solution,
        state.tasks,
        committed_routes(problem, state.numbering, state.solution, given),
        start is None,
        run.budget,
    )
    state.collect(state.solution)
    run.end_setup()
    if len(state.tasks):
        _improve(state)
    left_out = np.isinf(problem.job_penalty)
    left_out[problem.task_job[state.numbering.task[state.best.visits[state.best.visits >= 0]]]] = False
    return np.flatnonzero(left_out)


def warm() -> None:
    """Every feature is in every kernel, so two instances that take all ways through the set-up reach them all."""
    fields = {
        "vehicles": [{"start": 0, "count": 2}],
        "stops": [{"place": 1, "windows": [[0, 99]]}, {"place": 2}],
        "shipments": [{"pickup": {"place": 1}, "delivery": {"place": 2}}],
    }
    for places in ({"coordinates": [[0, 0], [1, 0], [0, 1]]}, {"matrix": np.ones((3, 3))}):
        problem = RoutingProblem.create(**places, **fields)
        search(problem, Run(problem, Options(iteration_limit=20)), None, np.zeros(0, np.int64))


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
    began, rate = state.now(), _rounds_a_second(state)
    if serve_all(state, began + FEASIBILITY_SHARE * (end - began)) or (
        not state.problem.allow_unserved and serve_all(state, began + 0.9 * (end - began))
    ):
        reduce_fleet(state, began + FLEET_SHARE * (end - began))
    while state.goes_on(end):
        rounds = (end - state.now()) * (1 if state.budget.reproducible else rate)
        coolings = max(1, int(rounds / (MAX_ROUNDS_A_TASK * len(state.tasks))))
        cool(state, state.now() + (end - state.now()) / coolings, rate)


def _rounds_a_second(state: SearchState) -> float:
    """Measured on a short descent."""
    began, temperature = clock(), LAST_TEMPERATURE * state.typical_cost()
    rounds = anneal(state.solution, temperature, state.budget.iterations_left // 10, SLICE_WORK, False)
    rate = rounds / max(clock() - began, 1e-6)
    state.budget.charge(rounds)
    state.collect(state.solution)
    return rate
