"""One fall of the temperature, on one thread or on several."""

from __future__ import annotations

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from solvers.core.budget import clock
from solvers.core.values import Indices
from solvers.routing.search.annealing import anneal
from solvers.routing.search.decomposition import split
from solvers.routing.search.search_state import SLICE_WORK, SearchState
from solvers.routing.search.sequences import Sequences, best_routes, current_routes, inflate_penalties, load
from solvers.routing.search.solution import Solution
from solvers.routing.search.tune import P

# Temperatures are in typical costs. A search with few rounds for each task starts cooler, and keeps more of its start.
FIRST_TEMPERATURE = P("T0", 5.0)
LAST_TEMPERATURE = P("T1", 0.06)
ROUNDS_FOR_FULL_HEAT = P("FULL", 200.0)  # for each task
HEAT_EXPONENT = P("EXP", 1.0)
# Optional jobs that pay only together are hard to add and easy to drop, so their penalties start higher.
PENALTY_INFLATION = P("INFL", 3.0)
INFLATED_SHARE = P("INFS", 0.4)  # of the cooling
EPOCHS = P("EPOCHS", 40)  # after each, the threads' solutions meet
MIN_PART_ROUTES, MIN_PART_TASKS = 6, 100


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


def cool(state: SearchState, until: float, rounds_a_second: float) -> None:
    """Anneal from the best solution so far."""
    solution, began = state.solution, state.now()
    load(solution, state.best if state.best_value[0] < math.inf else current_routes(solution), state.tasks)
    rounds = (until - began) * (1 if state.budget.reproducible else rounds_a_second * state.run.threads)
    heat = min(1.0, max(0.0, rounds) / len(state.tasks) / ROUNDS_FOR_FULL_HEAT) ** HEAT_EXPONENT
    unit = state.typical_cost()
    schedule = Schedule(
        began, until, unit * max(2 * LAST_TEMPERATURE, heat * FIRST_TEMPERATURE), unit * LAST_TEMPERATURE
    )
    if state.run.threads > 1:
        _cool_on_threads(state, schedule)
    while state.goes_on(until):
        rounds_left = min(
            state.budget.iterations_left, math.ceil(until - state.now()) if state.budget.reproducible else 2**62
        )
        max_rounds = (
            min(rounds_left, max(1, math.ceil((until - began) / 100))) if state.budget.reproducible else rounds_left
        )
        state.budget.charge(schedule.anneal(solution, state.now(), max_rounds))
        state.collect(solution, at_once=False)
    state.collect(solution)


def _cool_on_threads(state: SearchState, schedule: Schedule) -> None:
    """Each thread anneals its own part of the routes. Where they are too few, each anneals all and the best goes on."""
    threads, whole = state.run.threads, state.solution
    solutions = [state.new_solution() for _ in range(threads)]
    length = (schedule.until - schedule.began) / EPOCHS

    def work(solution: Solution, part: tuple[Sequences, Indices, Indices | None], until: float) -> int:
        began, rounds = clock(), 0
        load(solution, *part)
        share = math.ceil((until - state.now()) / threads) if state.budget.reproducible else 2**62
        until = max(until, began + 10 * (clock() - began))  # loading must stay a small part of an epoch
        while rounds < share and state.goes_on(min(until, schedule.until)):
            rounds += schedule.anneal(solution, state.now(), share - rounds)
        return rounds

    with ThreadPoolExecutor(threads) as pool:
        while state.goes_on(schedule.until):
            count = min(threads, whole.used // MIN_PART_ROUTES, len(state.tasks) // MIN_PART_TASKS)
            is_split = count > 1 and not state.data.longest_route_cost
            parts = split(state, count) if is_split else [(current_routes(whole), state.tasks, None)] * threads
            until = min(schedule.until, state.now() + length)
            state.budget.charge(
                min(state.budget.iterations_left, sum(pool.map(work, solutions, parts, [until] * threads)))
            )
            if is_split:
                state.collect(state.loaded(Sequences.joined([best_routes(each) for each in solutions[: len(parts)]])))
                load(whole, Sequences.joined([current_routes(each) for each in solutions[: len(parts)]]), state.tasks)
            else:
                for each in solutions:
                    state.collect(each)
                leader = np.argmin(
                    [each.missing * state.data.required_penalty + each.cost + each.penalties for each in solutions]
                )
                load(whole, current_routes(solutions[leader]), state.tasks)
