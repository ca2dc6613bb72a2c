"""`auto` for transportation: the network simplex takes every instance."""

from __future__ import annotations

from solvers.run import Outcome, Run
from solvers.transportation import network_simplex
from solvers.transportation.methods import NETWORK_SIMPLEX
from solvers.transportation.plan import Plan
from solvers.transportation.problem import TransportationProblem


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    run.method = NETWORK_SIMPLEX.name
    return network_simplex.solve(problem, run)


def warm() -> None:
    network_simplex.warm()
