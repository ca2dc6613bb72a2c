"""The engine of the method `exact`."""

from __future__ import annotations

from solvers.core.method import WarmUp
from solvers.core.run import Outcome, Run
from solvers.core.values import Indices
from solvers.tsp.exact import proof
from solvers.tsp.model.problem import TspProblem


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if not proof.is_tiny(problem):
        proof.first_tour(problem, run)
    return proof.prove(problem, run)


def warm_ups(problem: TspProblem | None) -> list[WarmUp]:
    return proof.warm_ups(problem)
