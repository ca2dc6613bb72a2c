"""The engine of `auto` for routing: a proof where one is cheap, the tour engine for a tour, and else the search."""

from __future__ import annotations

import math

from solvers.core.method import WarmUp
from solvers.core.run import Outcome, Run
from solvers.routing import ruin_and_recreate, tour
from solvers.routing.exact import dynamic_programming
from solvers.routing.exact.infeasibility import settle
from solvers.routing.methods import DYNAMIC_PROGRAMMING, RUIN_AND_RECREATE, beyond_proof
from solvers.routing.model.instance import Plan
from solvers.routing.model.problem import RoutingProblem
from solvers.tsp import auto as tsp_auto

PROOF_SHARE = 0.6  # of the time; a proof needs more only for hundreds of different vehicles


def solve(problem: RoutingProblem, run: Run[Plan]) -> Outcome:
    provable = beyond_proof(problem) is None
    run.method = (DYNAMIC_PROGRAMMING if provable else RUIN_AND_RECREATE).name
    outcome, hopeless = settle(problem, run)
    if outcome is None and provable:
        seconds = math.inf if run.budget.reproducible else PROOF_SHARE * run.budget.seconds_left
        outcome = dynamic_programming.prove(problem, run, seconds)
    if outcome is not None:
        return outcome
    if tour.is_plain(problem):
        return tour.solve(problem, run)
    run.method = RUIN_AND_RECREATE.name
    return ruin_and_recreate.search(problem, run, hopeless)


def warm_ups(problem: RoutingProblem | None) -> list[WarmUp]:
    if problem is None:
        return [dynamic_programming.warm, ruin_and_recreate.warm, *tsp_auto.warm_ups(None)]
    proof = [dynamic_programming.warm] if beyond_proof(problem) is None else []
    return [*proof, *(tsp_auto.warm_ups(None) if tour.is_plain(problem) else [ruin_and_recreate.warm])]
