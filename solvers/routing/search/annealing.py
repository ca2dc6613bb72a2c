"""Simulated annealing (Kirkpatrick, Gelatt and Vecchi) over rounds of ruin and recreate."""

from __future__ import annotations

import math

from solvers.kernels.jit import hot_kernel, routine
from solvers.kernels.rng import random_below, random_unit
from solvers.routing.search.exchanges import exchange_edges, exchange_vehicle, split_route
from solvers.routing.search.recreate import recreate, take_cheapest_sibling
from solvers.routing.search.rounds import begin, commit, keep_if_best, roll_back
from solvers.routing.search.ruin import remove_route, remove_strings, restore_feasibility, take_up
from solvers.routing.search.solution import Solution
from solvers.routing.search.summaries import refresh, smooth_longest

BLINK_RATE = 0.01
# The shares of rounds that begin with another change than string removal.
EDGE_SHARE = 0.3
VEHICLE_SHARE = 0.15
SPLIT_SHARE = 0.01
ROUTE_SHARE = 0.015

OPTIMISTIC_SHARE = 0.3  # of rounds, where jobs may pay or be reachable only together
MISSING_SHARE = 0.5  # of rounds, which start at a required job that is left out
DOWNSIZE_SHARE = 0.3  # of rounds, in which ruined routes first take the cheapest vehicle that holds them
FOLLOW_UP_SHARE = 0.3  # of the exchanges of edges, which string removal follows
WEIGHT_STEP = 0.01  # of a required job's penalty
ROUND_WORK = 100  # beside the positions that it tries and the nodes that it retimes


@hot_kernel
def anneal(solution: Solution, temperature: float, max_rounds: int, max_work: int, weighting: bool) -> int:
    """Make rounds until either limit is reached, and return their number.

    With `weighting`, a required job weighs more for each round that leaves it out, and serving them all ends the call.
    """
    data, rounds = solution.data, 0
    solution.work, solution.blink_rate = 0, BLINK_RATE
    if data.longest_route_cost:
        solution.smoothing = temperature / data.longest_route_cost
        smooth_longest(solution)
    while rounds < max_rounds and solution.work < max_work and not (weighting and solution.missing == 0):
        begin(solution)
        threshold = -temperature * math.log(1.0 - random_unit(solution.random))
        if _ruin(solution, threshold):
            hopeful = data.has_optional != 0 or (solution.missing > 0 and data.network.has_forbidden != 0)
            if recreate(solution, threshold, hopeful and random_unit(solution.random) < OPTIMISTIC_SHARE):
                commit(solution)
                keep_if_best(solution)
            else:
                roll_back(solution)
        if weighting:
            job = solution.unserved[random_below(solution.random, solution.unserved_count)]
            if solution.unserved_count and data.penalty[job] == math.inf:
                solution.weight[job] += WEIGHT_STEP * data.required_penalty * data.priority[job]
        rounds += 1
        solution.work += ROUND_WORK
    return rounds


@routine
def _ruin(solution: Solution, threshold: float) -> bool:
    """Change the solution around a random task, and leave its routes feasible. False if nothing has changed."""
    data, random, journal = solution.data, solution.random, solution.journal
    seed, draw = solution.own[random_below(random, solution.own_count)], random_unit(random)
    if draw < EDGE_SHARE:
        if not exchange_edges(solution, seed, threshold):
            return False
        if random_unit(random) < FOLLOW_UP_SHARE:
            remove_strings(solution, seed)
    else:
        if draw < EDGE_SHARE + SPLIT_SHARE:
            split_route(solution, seed)
        elif draw < EDGE_SHARE + SPLIT_SHARE + VEHICLE_SHARE and data.fleet.types > 1:
            exchange_vehicle(solution, seed)
        elif draw > 1 - ROUTE_SHARE:
            remove_route(solution, seed)
        elif solution.missing and random_unit(random) < MISSING_SHARE:
            job = solution.unserved[random_below(random, solution.unserved_count)]
            take_up(solution, job)
            if random_below(random, 2):
                seed = job if data.partner[job] < 0 or random_below(random, 2) else data.partner[job]
        remove_strings(solution, seed)
    downsize = data.has_siblings and (draw < EDGE_SHARE or random_unit(random) < DOWNSIZE_SHARE)
    for k in range(journal.routes if downsize else 0):
        refresh(solution, journal.route[k])  # first of all, so that the vehicles in use are counted
    for k in range(journal.routes):
        if downsize:
            take_cheapest_sibling(solution, journal.route[k])
        restore_feasibility(solution, journal.route[k], seed)
    if data.longest_route_cost:
        smooth_longest(solution)
    return True
