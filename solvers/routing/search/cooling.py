"""One fall of the temperature, on one thread or on several."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solvers.core.budget import UNLIMITED_ITERATIONS, clock
from solvers.core.values import Indices
from solvers.routing.search.annealing import anneal
from solvers.routing.search.decomposition import split
from solvers.routing.search.search_state import SLICE_WORK, SearchState
from solvers.routing.search.sequences import Sequences, best_routes, current_routes, inflate_penalties, load
from solvers.routing.search.solution import Solution

# Temperatures are in typical costs. With few rounds for each task, the search starts cooler, to keep more of its first
# solution, and ends warmer, as it has no time to settle.
FIRST_TEMPERATURE, FIRST_TIMED_TEMPERATURE = 3.0, 5.0
LAST_TEMPERATURE, MIN_TEMPERATURE, LAST_EXPONENT = 0.09, 0.02, -0.33
ROUNDS_FOR_FULL_HEAT = 80.0  # for each task
# Optional jobs that pay only together are hard to add and easy to drop, so their penalties start higher.
PENALTY_INFLATION = 3.0
INFLATED_SHARE = 0.4  # of the cooling
MIN_STEPS = 100
# After each epoch, the threads' parts are joined and cut anew, or the best of their solutions goes on.
EPOCH_ROUNDS, MIN_EPOCHS = 15_000, 40
MIN_EPOCH_SECONDS = 0.04  # shorter ones would spoil the measured rate
APART_SHARE = 0.85  # of a cooling, for which whole solutions stay apart: a lead means little while they are hot
SCARCE_ROUNDS = 4_500  # for each task and thread
MIN_PART_ROUTES, MIN_PART_TASKS = 6, 100

Sampler = Callable[[Solution], object]  # is shown the whole solution now and then


@dataclass
class Schedule:
    """Geometric cooling between two moments of `SearchState.now`."""

    began: float
    until: float
    first: float
    last: float

    def anneal(self, solution: Solution, now: float, max_rounds: int) -> int:
        progress = min(1.0, (now - self.began) / (self.until - self.began))
        if solution.data.has_optional:
            inflate_penalties(solution, PENALTY_INFLATION ** max(0.0, 1 - progress / INFLATED_SHARE))
        return anneal(solution, self.first * (self.last / self.first) ** progress, max_rounds, SLICE_WORK, False)


def cool(
    state: SearchState, until: float, rate: float, sample: Sampler = lambda solution: None, *, hottest: float = math.inf
) -> float:
    """Anneal from the best solution so far. It takes and returns a thread's rounds in a unit of `SearchState.now`."""
    solution, began, rounds_before = state.solution, state.now(), state.budget.iterations
    if not state.goes_on(until):
        return rate
    load(solution, state.best if state.best_value[0] < math.inf else current_routes(solution), state.tasks)
    rounds = (until - began) * rate
    effort, unit = max(1.0, rounds) / len(state.tasks) / ROUNDS_FOR_FULL_HEAT, state.typical_cost()
    first = min(hottest, min(1.0, effort) * (FIRST_TIMED_TEMPERATURE if state.data.timed else FIRST_TEMPERATURE))
    last = max(MIN_TEMPERATURE, LAST_TEMPERATURE * max(1.0, effort) ** LAST_EXPONENT)
    schedule = Schedule(began, until, unit * max(2 * last, first), unit * last)
    threads = state.run.threads if rate else 1
    if threads > 1:
        _cool_on_threads(state, schedule, sample, rounds)
    while state.goes_on(until):
        max_rounds = UNLIMITED_ITERATIONS
        if state.budget.reproducible:  # the whole cooling may be shorter than a slice
            max_rounds = math.ceil(min(until - state.now(), (until - began) / MIN_STEPS))
        state.budget.charge(schedule.anneal(solution, state.now(), max_rounds))
        state.collect(solution, at_once=False)
        sample(solution)
    state.collect(solution)
    return (state.budget.iterations - rounds_before) / threads / max(state.now() - began, 1e-9) or rate


def _cool_on_threads(state: SearchState, schedule: Schedule, sample: Sampler, planned_rounds: float) -> None:
    """If rounds are scarce, each thread anneals its own part of the routes. Otherwise each anneals all of them."""
    threads, whole = state.run.threads, state.solution
    solutions = [state.new_solution() for _ in range(threads)]
    span, is_replicated = schedule.until - schedule.began, False
    length = max(MIN_EPOCH_SECONDS, span / max(MIN_EPOCHS, planned_rounds // EPOCH_ROUNDS))
    is_hurried = planned_rounds < SCARCE_ROUNDS * len(state.tasks)

    def work(solution: Solution, part: tuple[Sequences, Indices, Indices | None] | None, until: float) -> int:
        began, rounds = clock(), 0
        if part:
            load(solution, *part)
        share = math.ceil((until - state.now()) / threads) if state.budget.reproducible else UNLIMITED_ITERATIONS
        if not state.budget.reproducible:
            until = max(until, began + 10 * (clock() - began))  # loading must stay a small part of an epoch
        while rounds < share and state.goes_on(min(until, schedule.until)):
            rounds += schedule.anneal(solution, state.now(), share - rounds)
        return rounds

    with ThreadPoolExecutor(threads) as pool:
        while state.goes_on(schedule.until):
            count = min(threads, whole.used // MIN_PART_ROUTES, len(state.tasks) // MIN_PART_TASKS)
            is_split = is_hurried and count > 1 and not state.data.longest_route_cost
            stay_apart = is_replicated and state.now() < schedule.began + APART_SHARE * span
            replica = None if stay_apart else (current_routes(whole), state.tasks, None)
            parts = split(state, count) if is_split else [replica] * threads
            until, is_replicated = min(schedule.until, state.now() + length), not is_split
            state.budget.charge(
                min(state.budget.iterations_left, sum(pool.map(work, solutions, parts, [until] * threads)))
            )
            if is_split:
                state.collect(state.loaded(Sequences.joined([best_routes(each) for each in solutions[: len(parts)]])))
                load(whole, Sequences.joined([current_routes(each) for each in solutions[: len(parts)]]), state.tasks)
                sample(whole)
            else:
                for each in solutions:
                    state.collect(each)
                    sample(each)
                leader = np.argmin(
                    [each.missing * state.data.required_penalty + each.cost + each.penalties for each in solutions]
                )
                load(whole, current_routes(solutions[leader]), state.tasks)
