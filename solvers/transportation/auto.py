"""`auto` for transportation: the network simplex wherever it applies."""

from __future__ import annotations

from typing import Any

from solvers.core.method import WarmUp
from solvers.core.run import Outcome, Run
from solvers.transportation import network_simplex
from solvers.transportation.design import engine as design
from solvers.transportation.methods import NETWORK_DESIGN, NETWORK_SIMPLEX
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem


def solve(problem: TransportationProblem | NetworkProblem, run: Run[Any]) -> Outcome:
    if isinstance(problem, NetworkProblem) and not problem.is_flow:
        run.method = NETWORK_DESIGN.name
        return design.solve(problem, run)
    run.method = NETWORK_SIMPLEX.name
    return network_simplex.solve(problem, run)


def warm_ups(problem: TransportationProblem | NetworkProblem | None) -> list[WarmUp]:
    may_design = problem is None or (isinstance(problem, NetworkProblem) and not problem.is_flow)
    return [*network_simplex.warm_ups(problem), *([design.warm] if may_design else [])]
