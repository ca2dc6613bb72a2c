"""The engine of `auto` for tours: the search, and a proof where one is within reach."""

from __future__ import annotations

from solvers.run import Outcome, Run
from solvers.tsp import lin_kernighan
from solvers.tsp.exact import proof
from solvers.tsp.exact.declaration import EXACT
from solvers.tsp.methods import LIN_KERNIGHAN
from solvers.tsp.problem import TspProblem
from solvers.values import Indices


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    if proof.is_tiny(problem):
        run.method = EXACT.name
        return proof.prove(problem, run)
    run.method = LIN_KERNIGHAN.name
    if outcome := proof.obvious_infeasibility(problem):
        return outcome
    seconds = min(run.budget.seconds_left, 30.0) / 2
    if proof.worth_trying(problem, seconds):
        lin_kernighan.quick_tour(problem, run, 2 * problem.n)
        if (outcome := proof.prove(problem, run, seconds)).proven:
            run.method = EXACT.name
            return outcome
    return lin_kernighan.solve(problem, run)


def warm() -> None:
    lin_kernighan.warm()
    proof.warm()
