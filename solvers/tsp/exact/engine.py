"""The engine of the method `exact`."""

from __future__ import annotations

from solvers.run import Outcome, Run
from solvers.tsp import lin_kernighan
from solvers.tsp.exact import proof
from solvers.tsp.problem import TspProblem
from solvers.values import Indices


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if not proof.is_tiny(problem):
        lin_kernighan.quick_tour(problem, run, problem.n // 2)
    return proof.prove(problem, run)


def warm() -> None:
    proof.warm()
