"""`auto` for transportation: the network simplex takes every instance."""

from __future__ import annotations

from solvers.core.run import Outcome, Run
from solvers.transportation.methods import NETWORK_SIMPLEX
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex import network_simplex


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    run.method = NETWORK_SIMPLEX.name
    return network_simplex.solve(problem, run)


def warm() -> None:
    network_simplex.warm()
