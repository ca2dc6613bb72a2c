"""A solver for Pyomo. Importing this module registers it: `SolverFactory("tourflow").solve(model)`."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping
from math import inf
from typing import Any

import pyomo.environ as pyo
from pyomo.common.collections import ComponentMap
from pyomo.core.base.suffix import active_import_suffix_generator
from pyomo.core.expr.symbol_map import SymbolMap
from pyomo.opt import OptSolver, Solution, SolutionStatus, SolverResults, TerminationCondition
from pyomo.repn import generate_standard_repn

from tourflow import __version__
from tourflow.adapters.programs import is_solved, limits, message, solve_program, unique_names
from tourflow.client import Client
from tourflow.records import Job, Result

_UNDERSTOOD = {
    *(pyo.Block, pyo.Constraint, pyo.SOSConstraint, pyo.Objective, pyo.Var, pyo.BooleanVar, pyo.Expression),
    *(pyo.Param, pyo.Set, pyo.SetOf, pyo.RangeSet, pyo.Suffix, pyo.BuildAction, pyo.BuildCheck),
}
_STOPS = {
    "time_limit": TerminationCondition.maxTimeLimit,
    "iteration_limit": TerminationCondition.maxIterations,
    "cancelled": TerminationCondition.userInterrupt,
}
_VERDICTS = {
    "feasible": TerminationCondition.feasible,
    "infeasible": TerminationCondition.infeasible,
    "unbounded": TerminationCondition.unbounded,
    "no_solution": TerminationCondition.noSolution,
}


@pyo.SolverFactory.register("tourflow", doc="A Tourflow service")
class Tourflow(OptSolver):
    """Its `options` are a job's options, and `job` is the last one that it solved."""

    def __init__(self, client: Client | None = None, **keywords: Any) -> None:
        super().__init__(**{"type": "tourflow", **keywords})
        self.client = client or Client()
        self.job: Job | None = None
        features = ("linear", "integer", "quadratic_objective", "quadratic_constraint", "sos1", "sos2")
        self._capabilities.update(dict.fromkeys(features, True))

    def available(self, exception_flag: bool = True) -> bool:
        return True

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in __version__.split(".") if part.isdigit())

    def warm_start_capable(self) -> bool:
        return True

    def solve(
        self,
        model: Any,
        *,
        tee: bool = False,
        load_solutions: bool = True,
        timelimit: float | None = None,
        warmstart: bool = False,
        options: Mapping[str, Any] | None = None,
        suffixes: tuple[str, ...] = (),
        symbolic_solver_labels: bool = True,  # the model's names are always sent
    ) -> SolverResults:
        program = _Program(model)
        given = {"time_limit": timelimit, **self.options, **(options or {})}
        if warmstart:
            values = {name: x.value for x, name in program.variables.items() if x.value is not None}
            given["initial_solution"] = {"values": values} if values else None
        self.job = solve_program(self.client, program.fields, given, tee)

        results = _results(self.job.result, program)
        if self.job.result.solution:
            wanted = {*suffixes, *(name for name, _ in active_import_suffix_generator(model))}
            results.solution.insert(_solution(self.job.result, program, wanted))
            results._smap = program.symbols()
            if load_solutions:
                model.solutions.load_from(results)
                results.solution.clear()
        return results


class _Program:
    """The active part of a model as a request's `fields`, and the names that its components have there."""

    def __init__(self, model: Any) -> None:
        if not model.is_constructed():
            raise ValueError("The model is abstract. Solve model.create_instance().")
        for kind in model.collect_ctypes(active=True) - _UNDERSTOOD:
            for each in model.component_data_objects(kind, active=True):
                if hasattr(each, "deactivate"):
                    raise ValueError(f"{each.name} is a {kind.__name__}. Transform the model to constraints first.")
        objectives = list(model.component_data_objects(pyo.Objective, active=True))
        if len(objectives) > 1:
            raise ValueError(f"The model has {len(objectives)} active objectives. Deactivate all but one.")
        rows = list(model.component_data_objects(pyo.Constraint, active=True))
        sets = list(model.component_data_objects(pyo.SOSConstraint, active=True))
        bodies = [_polynomial(row, row.body) for row in rows]
        goals = [_polynomial(objective, objective.expr) for objective in objectives]
        members = [[x for x, _ in sorted(each.get_items(), key=lambda item: pyo.value(item[1]))] for each in sets]
        groups = [group for each in goals + bodies for group in (each.linear_vars, *each.quadratic_vars)] + members
        used = list({id(x): x for group in groups for x in group}.values())
        self.variables = ComponentMap(zip(used, unique_names(x.name for x in used), strict=True))
        self.rows = dict(zip(rows, unique_names(row.name for row in rows), strict=True))
        self.fields: dict[str, Any] = {
            "sense": "max" if objectives and objectives[0].sense == pyo.maximize else "min",
            "variables": [{"name": name, **_domain(x)} for x, name in self.variables.items()],
            "constraints": [self._row(row, body) for row, body in zip(rows, bodies, strict=True)],
        }
        for goal in goals:
            self.fields["objective"] = self._terms(goal, "linear") | {"constant": float(goal.constant)}
        if sets:
            self.fields["sos"] = [
                {"type": each.level, "variables": [self.variables[x] for x in variables]}
                for each, variables in zip(sets, members, strict=True)
            ]

    def symbols(self) -> SymbolMap:
        symbols = SymbolMap()
        symbols.addSymbols([*self.variables.items(), *self.rows.items()])
        return symbols

    def _row(self, row: Any, body: Any) -> dict[str, Any]:
        ends = (None if end is None else end - body.constant for end in (row.lb, row.ub))
        return {"name": self.rows[row], **self._terms(body, "terms"), **limits(*ends)}

    def _terms(self, polynomial: Any, field: str) -> dict[str, Any]:
        linear: dict[str, float] = defaultdict(float)
        for x, coefficient in zip(polynomial.linear_vars, polynomial.linear_coefs, strict=True):
            linear[self.variables[x]] += float(coefficient)
        products = zip(polynomial.quadratic_vars, polynomial.quadratic_coefs, strict=True)
        quadratic = [[self.variables[x], self.variables[y], float(coefficient)] for (x, y), coefficient in products]
        return {field: dict(linear)} | ({"quadratic": quadratic} if quadratic else {})


def _polynomial(component: Any, expression: Any) -> Any:
    polynomial = generate_standard_repn(expression, quadratic=True)
    if polynomial.nonlinear_expr is not None:
        raise ValueError(f"{component.name} is neither linear nor quadratic.")
    return polynomial


def _domain(x: Any) -> dict[str, Any]:
    if x.fixed:  # only in a special ordered set; elsewhere it has become a constant
        return {"type": "continuous", **limits(x.value, x.value)}
    if not (x.is_integer() or x.is_continuous()):
        raise ValueError(f"The domain of {x.name} is neither an interval nor the whole numbers in one.")
    return {"type": "integer" if x.is_integer() else "continuous", **limits(*x.bounds)}


def _results(result: Result, program: _Program) -> SolverResults:
    results = SolverResults()
    solver, problem = results.solver, results.problem
    condition = TerminationCondition.optimal if is_solved(result) else _VERDICTS[result.status]
    solver.name, solver.message = "Tourflow", message(result)
    solver.termination_condition = _STOPS.get(result.stop_reason or "", condition)
    # Pyomo loads a solution only under `ok` or `warning`.
    solver.status = pyo.SolverStatus.ok if result.solution else pyo.SolverStatus.warning
    solver.wallclock_time = result.timing.get("setup", 0.0) + result.timing.get("solve", 0.0)
    maximises = program.fields["sense"] == "max"
    lower, upper = (result.objective, result.bound) if maximises else (result.bound, result.objective)
    problem.sense = pyo.maximize if maximises else pyo.minimize
    problem.lower_bound, problem.upper_bound = -inf if lower is None else lower, inf if upper is None else upper
    problem.number_of_variables, problem.number_of_constraints = len(program.variables), len(program.rows)
    return results


def _solution(result: Result, program: _Program, suffixes: set[str]) -> Solution:
    solution, found = Solution(), result.solution
    solution.status = SolutionStatus.optimal if is_solved(result) else SolutionStatus.feasible
    solution.gap = None if result.bound is None or result.objective is None else abs(result.objective - result.bound)
    for name in program.variables.values():
        solution.variable[name] = {"Value": float(found["values"][name])}
        if "rc" in suffixes and "reduced_costs" in found:
            solution.variable[name]["Rc"] = float(found["reduced_costs"][name])
    for suffix, field in (("Dual", "duals"), ("Slack", "slacks")):
        if suffix.lower() in suffixes and field in found:
            for name, value in zip(program.rows.values(), found[field], strict=True):
                solution.constraint.setdefault(name, {})[suffix] = value
    return solution
