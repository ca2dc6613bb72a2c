"""The optimum of a linear network of several products, and what one more unit would change."""

from __future__ import annotations

import numpy as np

from solvers.core.budget import Budget
from solvers.core.values import Floats
from solvers.transportation.design.linear import TOLERANCE, FlowModel, LinearProgram
from solvers.transportation.model.network.instance import Sensitivity

MAX_TRIAL_WORK = 2_000_000  # columns times prices; up to here each price is found by solving again
STEP_SHARE = 1e-4  # of the total flow: with fractional amounts, a price is the rate over a step this long


def least_cost(model: FlowModel, program: LinearProgram) -> Floats | None:
    """The optimal values: the least shortfall, and the least cost for it."""
    if len(model.shortfall):
        row = len(model.rows.lower) - 1
        program.set_row(row, -np.inf, np.inf)
        program.set_costs(model.shortfall_cost)
        if (values := program.solve()) is None:
            return None
        program.set_row(row, -np.inf, values[model.shortfall].sum())
        program.set_costs(model.cost)
    return program.solve()


def sensitivity(model: FlowModel, program: LinearProgram, values: Floats, budget: Budget) -> Sensitivity:
    """`program` has just been solved to `values`. A degenerate optimum has many duals, so small ones are tried out."""
    network, rows, balances = model.network, model.rows, model.demand.size
    activity = np.bincount(rows.row, rows.value * values[rows.column], len(rows.lower))
    priced = np.flatnonzero(activity >= rows.upper - TOLERANCE * (1 + model.most.sum()))
    prices = np.full(len(activity), np.nan)
    duals = program.duals()[0] if len(values) else np.zeros(len(activity))
    prices[priced] = duals[priced] * model.scale
    prices[balances:] = np.minimum(prices[balances:], 0.0)
    prices[:balances] = np.minimum(prices[:balances], network.shortage_cost.ravel())
    if len(priced) * len(values) <= MAX_TRIAL_WORK:
        is_whole = (model.demand / model.scale % 1 == 0).all()
        step = model.scale if is_whole and model.scale >= 1 else STEP_SHARE * float(model.most.sum())
        for row in priced.tolist():
            if not budget.exhausted():
                prices[row] = _tried(model, program, values, row, step) * model.scale / step
    prices = network.sign * np.array([float(f"{price:.10g}") for price in prices.tolist()]) + 0.0
    nodes, lanes = np.full(network.n, np.nan), np.full(len(network.lane_tail), np.nan)
    lanes[model.limited], nodes[model.narrow] = np.split(prices[balances:-1], [len(model.limited)])
    return Sensitivity(prices[:balances].reshape(network.demand.shape), nodes, lanes)


def _tried(model: FlowModel, program: LinearProgram, values: Floats, row: int, step: float) -> float:
    """The change in cost if a demand or a capacity grows by `step`; NaN if no plan is left."""
    network, is_demand = model.network, row < model.demand.size
    lower, upper, limits = model.rows.lower[row], model.rows.upper[row], model.upper.copy()
    limits[model.unmet[model.lacking == row]] += step
    program.set_row(row, lower + step * is_demand, upper + step)
    program.set_upper(limits)
    changed = least_cost(model, program)
    program.set_row(row, lower, upper)
    change = np.nan if changed is None else float(model.cost @ (changed - values))
    if is_demand and upper == 0 and network.may_lack.flat[row]:  # it has no column for unmet demand
        if network.shortage_cost.flat[row] == np.inf and changed is not None:
            is_met = (changed - values)[model.shortfall].sum() < step / 2
            return change if is_met else min(change, 0.0)
        if changed is not None and (changed - values)[model.shortfall].sum() > step / 2:
            change = np.nan
        return float(np.fmin(change, network.unmet_cost.flat[row] * step / model.scale))
    return 0.0 if abs(change) <= 1e-12 * float(np.abs(model.cost) @ values) else change
