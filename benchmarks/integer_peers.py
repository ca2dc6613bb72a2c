"""The rivals of the integer methods, each on one thread with its own defaults."""

from __future__ import annotations

import numpy as np
from highspy import Highs, MatrixFormat, ObjSense, kSolutionStatusFeasible
from pyscipopt import Model, quicksum

from solvers.core import budget
from solvers.integer.model.problem import IntegerProblem


def highs_alone(problem: IntegerProblem, seconds: float = np.inf) -> float | None:
    highs = Highs()
    for option in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0), ("time_limit", float(seconds))):
        highs.setOptionValue(*option)
    sense = ObjSense.kMaximize if problem.sense == "max" else ObjSense.kMinimize
    highs.passModel(
        *(problem.n, len(problem.row_names), len(problem.row_value), int(MatrixFormat.kRowwise), int(sense)),
        *(problem.constant, problem.linear, problem.lower, problem.upper, problem.row_lower, problem.row_upper),
        *(problem.row_start, problem.row_column, problem.row_value, problem.whole),
    )
    highs.run()
    info = highs.getInfo()
    return info.objective_function_value if info.primal_solution_status == int(kSolutionStatusFeasible) else None


def scip_alone(problem: IntegerProblem, seconds: float) -> float | None:
    """Building the model is not counted against SCIP."""
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    ends = np.clip((problem.lower, problem.upper), -model.infinity(), model.infinity()).tolist()
    x = [model.addVar("", "I" if whole else "C", *bounds) for whole, *bounds in zip(problem.whole, *ends, strict=True)]
    for i, limits in enumerate(zip(problem.row_lower, problem.row_upper, strict=True)):
        entries = range(problem.row_start[i], problem.row_start[i + 1])
        total = quicksum(problem.row_value[k] * x[problem.row_column[k]] for k in entries)
        lower, upper = np.clip(limits, -model.infinity(), model.infinity()).tolist()
        model.addCons(lower <= (total <= upper))
    objective = quicksum(cost * each for cost, each in zip(problem.linear.tolist(), x, strict=True))
    if len(problem.pair_value):
        pairs = zip(problem.pair_first, problem.pair_second, problem.pair_value.tolist(), strict=True)
        products = model.addVar(lb=None)
        model.addCons(problem.sign * (quicksum(value * x[i] * x[j] for i, j, value in pairs) - products) <= 0)
        objective += products
    model.setObjective(objective, "maximize" if problem.sense == "max" else "minimize")
    model.optimize()
    if not model.getNSols():
        return None
    return problem.check(np.array([model.getVal(each) for each in x])).objective


def cp_sat_alone(problem: IntegerProblem, seconds: float, all_whole: bool = False) -> float | None:
    """Through OR-Tools' own conversion of a linear model. With `all_whole`, it is told that every variable is whole."""
    from ortools.linear_solver import pywraplp

    solver = pywraplp.Solver.CreateSolver("SAT")
    solver.SetNumThreads(1)
    solver.SetTimeLimit(int(1000 * seconds))
    columns = zip(problem.lower.tolist(), problem.upper.tolist(), (problem.whole | all_whole).tolist(), strict=True)
    x = [solver.Var(*column, "") for column in columns]
    rows = [
        solver.Constraint(*ends) for ends in zip(problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
    ]
    for i, j, value in zip(problem.row_of_entry, problem.row_column, problem.row_value.tolist(), strict=True):
        rows[i].SetCoefficient(x[j], value)
    for variable, cost in zip(x, problem.linear.tolist(), strict=True):
        solver.Objective().SetCoefficient(variable, cost)
    solver.Objective().SetOptimizationDirection(problem.sense == "max")
    settings = pywraplp.MPSolverParameters()
    settings.SetDoubleParam(settings.RELATIVE_MIP_GAP, 0.0)
    found = solver.Solve(settings) in (solver.OPTIMAL, solver.FEASIBLE)
    return solver.Objective().Value() + problem.constant if found else None


def dwave_annealer(problem: IntegerProblem, sweeps: int, reads: int) -> tuple[float, float]:
    """The mean objective, and the seconds for one read."""
    from dimod import BinaryQuadraticModel
    from dwave.samplers import SimulatedAnnealingSampler

    pairs = problem.pair_first, problem.pair_second, problem.sign * problem.pair_value
    model = BinaryQuadraticModel.from_numpy_vectors(problem.sign * problem.linear, pairs, 0, "BINARY")
    began = budget.clock()
    samples = SimulatedAnnealingSampler().sample(model, num_reads=reads, num_sweeps=sweeps, seed=1)
    return problem.sign * float(samples.record.energy.mean()), (budget.clock() - began) / reads
