"""`auto` for integer programs."""

from __future__ import annotations

from solvers.integer import branch_and_cut
from solvers.integer.problem import IntegerProblem
from solvers.run import Outcome, Run
from solvers.values import Floats


def warm() -> None:
    branch_and_cut.warm()


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    run.method = "branch-and-cut"
    return branch_and_cut.solve(problem, run)
