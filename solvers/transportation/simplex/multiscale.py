"""The multiscale start (Mérigot): an estimate of the prices and the plan, from which column generation begins."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats
from solvers.transportation.simplex.amounts import Amounts
from solvers.transportation.simplex.coarsening import Coarsening, Level, coarsen
from solvers.transportation.simplex.column_generation import ColumnGeneration
from solvers.transportation.simplex.pivoting import OutOfBudget, check_budget
from solvers.transportation.simplex.routes import NO_FLOWS, Flows

MIN_PLACES = 600  # a smaller instance is solved directly
MIN_COARSE_PLACES = 200  # and so is a smaller copy
IMBALANCE = 1.05  # totals further apart than this leave the prices of the larger side about level


class Estimate(NamedTuple):
    prices: tuple[Floats, Floats] | None  # None if the budget ended first
    flows: Flows  # within supply and demand, but perhaps incomplete or on routes that cannot take them
    levels: int  # the coarse copies behind it


def estimate(level: Level, amounts: Amounts, min_places: int | None = None) -> Estimate:
    """Solve a coarse copy, itself from an estimate, and carry its prices and plan over."""
    flows, levels = NO_FLOWS, 0
    try:
        check_budget(level.costs.budget)
        step = coarsen(level, min_places or MIN_PLACES)
        if step is None:
            return Estimate(_by_reduction(level), flows, levels)
        rough = estimate(step.coarse, amounts, MIN_COARSE_PLACES)
        flows, levels = step.lift(rough.flows), rough.levels + 1
        if rough.prices is None:
            raise OutOfBudget
        generation = ColumnGeneration(step.coarse, amounts)
        generation.start(*rough.prices, rough.flows)
        generation.ship_all()
        for _ in generation.improve():
            pass
        used, units = generation.shortlist.flows()
        flows = step.lift(Flows(used.source, used.sink, units))
        return Estimate(_carried_over(step, generation.priced.u, generation.priced.v), flows, levels)
    except OutOfBudget:
        return Estimate(None, flows, levels)


def _by_reduction(level: Level) -> tuple[Floats, Floats]:
    """Take each source's least cost off its routes, and then each sink's."""
    costs, supply, demand = level
    supplied, wanted = supply.sum(dtype=np.float64), demand.sum(dtype=np.float64)
    if supplied > IMBALANCE * wanted:
        u, v = costs.reduce(np.where(supply > 0, 0.0, -np.inf), None)
    else:
        u, v = costs.reduce(np.where(supply > 0, np.inf, -np.inf), np.where(demand > 0, 0.0, -np.inf))
    u, v = _finite(u), _finite(v) * (wanted <= IMBALANCE * supplied)
    return u - u.max(), v + u.max()


def _carried_over(step: Coarsening, u: Floats, v: Floats) -> tuple[Floats, Floats]:
    costs, supply, demand = step.fine
    short = demand.sum(dtype=np.float64) > supply.sum(dtype=np.float64)
    ceiling = v.max() if short else np.inf  # the price of leaving demand unmet
    v = _finite(np.minimum(step.across.reduce(u, None)[1], ceiling))
    u, v = costs.reduce(np.where(supply > 0, 0.0, -np.inf), np.where(demand > 0, v, -np.inf))
    return _finite(u), _finite(np.minimum(v, ceiling))


def _finite(prices: Floats) -> Floats:
    return np.where(np.isfinite(prices), prices, 0.0)
