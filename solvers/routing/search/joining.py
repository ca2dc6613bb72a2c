"""Adding the required jobs that a good plan lacks, with little harm to it.

In full vehicles, a job that is forced in takes a route of its own, or spoils many. Here it takes the place of smaller
ones, and so on, until those left out fit somewhere.
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats
from solvers.routing.search.annealing import ROUND_WORK, anneal
from solvers.routing.search.construction import insert_unserved
from solvers.routing.search.ejection import insert_by_chain
from solvers.routing.search.recreate import load_shares, round_trips
from solvers.routing.search.search_state import SLICE_WORK, SearchState
from solvers.routing.search.sequences import Sequences, inflate_penalties, load
from solvers.routing.search.solution import SERVED

MAX_CHAINED = 10  # stops; for more, it is better to change the routes for all at once
CHAIN_SHARE = 0.6  # of the time
CHAIN_ROUNDS = 60_000  # the search for one chain does the work of at most so many,
CHAIN_LIMIT_SHARE = 0.1  # and of this share of those that an iteration limit leaves
TEMPERATURE = 0.1  # in typical costs
FIRST_WEIGHT, LAST_WEIGHT = 2.0, 8.0  # of a job, in its likely cost
ROUNDS = 200  # between two looks at whether all have joined


def join(state: SearchState, start: Sequences, until: float) -> bool:
    """Add the jobs by ejection chains, and any that remain under rising weights. True if none remained."""
    solution, data, began = state.solution, state.data, state.now()
    load(solution, start, state.tasks)
    unit, required = state.typical_cost(), np.isinf(data.penalty[: data.tasks])
    # Beside the legs between tasks, the plan's cost is mostly that of carrying the loads out.
    haulage = round_trips(data) * load_shares(data) * required
    shares = haulage / haulage.sum() if haulage.any() else required / required.sum()
    likely_cost = (unit + shares * max(0.0, solution.cost - unit * required.sum())) * required
    lacking = np.flatnonzero(required & (solution.unserved_at[: data.tasks] != SERVED))
    if len(lacking) <= MAX_CHAINED and not data.varying_loads:
        for stop in lacking[np.argsort(-likely_cost[lacking], kind="stable")]:
            if state.goes_on(began + CHAIN_SHARE * (until - began)):
                rounds = int(min(CHAIN_ROUNDS, CHAIN_LIMIT_SHARE * state.budget.iterations_left))
                insert_by_chain(solution, stop, LAST_WEIGHT * likely_cost[stop], unit, rounds * ROUND_WORK)
                state.budget.charge(min(rounds, solution.work // ROUND_WORK))
    is_chained = solution.missing == 0
    _raise_weights(state, likely_cost, TEMPERATURE * unit, until)
    insert_unserved(solution, state.budget)
    state.collect(solution)
    return is_chained


def _raise_weights(state: SearchState, likely_cost: Floats, temperature: float, until: float) -> None:
    solution, began, required = state.solution, state.now(), np.flatnonzero(likely_cost)
    while solution.missing and state.goes_on(until):
        progress = (state.now() - began) / (until - began)
        solution.weight[required] = likely_cost[required] * FIRST_WEIGHT * (LAST_WEIGHT / FIRST_WEIGHT) ** progress
        state.budget.charge(anneal(solution, temperature, min(ROUNDS, state.budget.iterations_left), SLICE_WORK, False))
    inflate_penalties(solution, 1.0)
