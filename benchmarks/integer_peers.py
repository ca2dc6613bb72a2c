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
    """For binary models. Building the model is not counted against SCIP."""
    model = Model()
    model.hideOutput()
    model.setParam("limits/time", seconds)
    x = [model.addVar(vtype="B") for _ in problem.names]
    for i, ends in enumerate(zip(problem.row_lower, problem.row_upper, strict=True)):
        entries = range(problem.row_start[i], problem.row_start[i + 1])
        total = quicksum(problem.row_value[k] * x[problem.row_column[k]] for k in entries)
        lower, upper = np.clip(ends, -model.infinity(), model.infinity()).tolist()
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
    return problem.check(np.rint([model.getVal(each) for each in x])).objective


def dwave_annealer(problem: IntegerProblem, sweeps: int, reads: int) -> tuple[float, float]:
    """The mean objective, and the seconds for one read."""
    from dimod import BinaryQuadraticModel
    from dwave.samplers import SimulatedAnnealingSampler

    pairs = problem.pair_first, problem.pair_second, problem.sign * problem.pair_value
    model = BinaryQuadraticModel.from_numpy_vectors(problem.sign * problem.linear, pairs, 0, "BINARY")
    began = budget.clock()
    samples = SimulatedAnnealingSampler().sample(model, num_reads=reads, num_sweeps=sweeps, seed=1)
    return problem.sign * float(samples.record.energy.mean()), (budget.clock() - began) / reads
