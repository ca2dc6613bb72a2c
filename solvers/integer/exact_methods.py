"""The methods that run one exact engine alone."""

from __future__ import annotations

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer import stages
from solvers.integer.exact import branch_and_cut, cp_sat_engine
from solvers.integer.methods import CP_SAT
from solvers.integer.model.problem import IntegerProblem


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    return stages.solve(problem, run, cp_sat_engine.prove if run.method == CP_SAT.name else branch_and_cut.prove)
