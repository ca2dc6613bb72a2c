"""A solver for PuLP: `problem.solve(Tourflow())`."""

from __future__ import annotations

import copy
from typing import Any

import pulp

from tourflow.adapters.programs import is_solved, limits, solve_program, unique_names
from tourflow.client import Client
from tourflow.records import Job

_STATUSES = {
    "optimal": (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    "feasible": (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),  # as with CBC and HiGHS at a limit
    "infeasible": (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    "unbounded": (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    "no_solution": (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}
_OPTIONS = {"gapRel": "target_gap", "maxNodes": "iteration_limit"}


class Tourflow(pulp.LpSolver):
    """Takes PuLP's `mip`, `msg`, `timeLimit`, `gapRel`, `maxNodes`, `threads` and `warmStart`, and a job's options.

    `job` is the last one that it solved.
    """

    name = "Tourflow"

    def __init__(
        self,
        mip: bool = True,
        msg: bool = True,
        timeLimit: float | None = None,
        *,
        client: Client | None = None,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit, **options)
        self.client = client or Client()
        self.job: Job | None = None

    def available(self) -> bool:
        return True

    def copy(self) -> Tourflow:
        return copy.copy(self)

    def actualResolve(self, lp: pulp.LpProblem) -> int:
        return self.actualSolve(lp)

    def actualSolve(self, lp: pulp.LpProblem) -> int:
        sets = [(1, weights) for weights in lp.sos1.values()] + [(2, weights) for weights in lp.sos2.values()]
        variables = list({id(x): x for each in (lp.variables(), *(w for _, w in sets)) for x in each}.values())
        names = dict(zip(map(id, variables), unique_names(x.name for x in variables), strict=True))
        rows = lp.constraints() if callable(lp.constraints) else list(lp.constraints.values())  # a dict before 3.3.1
        row_names = unique_names(row.name or f"_C{k}" for k, row in enumerate(rows, 1))

        def terms(expression: Any) -> dict[str, float]:
            return {names[id(x)]: float(coefficient) for x, coefficient in expression.items()}

        objective = lp.objective if lp.objective is not None else pulp.LpAffineExpression()
        model: dict[str, Any] = {
            "sense": "max" if lp.sense == pulp.LpMaximize else "min",
            "variables": [
                {"name": names[id(x)], "type": self._type(x), **limits(x.lowBound, x.upBound)} for x in variables
            ],
            "objective": {"linear": terms(objective), "constant": float(objective.constant)},
            "constraints": [
                {"name": name, "terms": terms(row), **limits(row.getLb(), row.getUb())}
                for name, row in zip(row_names, rows, strict=True)
            ],
        }
        if sets and self.mip:
            model["sos"] = [
                {"type": kind, "variables": [names[id(x)] for x in sorted(weights, key=weights.get)]}
                for kind, weights in sets
            ]
        options = {_OPTIONS.get(name, name): value for name, value in self.optionsDict.items()}
        if options.pop("warmStart", False):
            values = {names[id(x)]: x.varValue for x in variables if x.varValue is not None}
            options["initial_solution"] = {"values": values} if values else None
        self.job = solve_program(self.client, model, {"time_limit": self.timeLimit, **options}, self.msg)

        result = self.job.result
        solution = result.solution
        for x in variables:
            x.varValue = _float(solution.get("values", {}).get(names[id(x)]))
            x.dj = _float(solution.get("reduced_costs", {}).get(names[id(x)]))
        for k, row in enumerate(rows):
            row.pi = float(solution["duals"][k]) if "duals" in solution else None
            row.slack = -row.value() if solution else None  # the limit less the activity, as CBC has it
        lp.assignStatus(*_STATUSES["optimal" if is_solved(result) else result.status])
        return lp.status

    def _type(self, variable: pulp.LpVariable) -> str:
        return "integer" if self.mip and variable.cat != pulp.LpContinuous else "continuous"


def _float(number: float | None) -> float | None:
    return None if number is None else float(number)
