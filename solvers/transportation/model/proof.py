"""The independent check of a proof: that a plan is optimal, or that none exists.

It shares no code with the search, and is imported only where a method runs, as its scans are compiled.
A certificate is a set of sinks that together need more than can reach them.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solvers.core.errors import CheckFailed
from solvers.core.result import OPTIMAL_GAP
from solvers.core.values import Floats, Indices
from solvers.transportation.model.check import route_terms
from solvers.transportation.model.instance import Plan, TransportationInstance
from solvers.transportation.model.plan import FLOW_TOLERANCE
from solvers.transportation.model.proof_scans import cost_blocks, first_favoured

# A price may be off by the sum of these:
OWN_ROUNDING = 2.0**-48  # of itself
COMMON_ROUNDING = 2.0**-70  # of the largest price
GAP_SHARE = OPTIMAL_GAP / 4  # of the mean cost of a unit shipped
# but, below `FINE_PRICES`, by no more than this, so that with whole costs the proof is exact.
MAX_ERROR, FINE_PRICES = 0.3, 2.0**51
EXACT_TOTAL = 2.0**50  # whole flows below this total have no tolerance


def verify(problem: TransportationInstance, plan: Plan | None, certificate: Any) -> None:
    """Raise `CheckFailed` unless the feasible `plan` is optimal or, without one, the instance is infeasible."""
    deficit_sinks = np.zeros(len(problem.demand), np.bool_)
    if certificate is not None:
        deficit_sinks[certificate] = True
    if plan is None:
        if problem.allow_shortage or _excess(problem.demand[deficit_sinks], _max_inflow(problem, deficit_sinks)) <= 0:
            raise CheckFailed("The instance was called infeasible, but the sinks that were named can be served.")
        return
    m, n = problem.shape
    total = min(problem.supply.sum(), problem.demand.sum())
    whole = total < EXACT_TOTAL and all(_whole(each) for each in (plan.amount, problem.supply, problem.demand))
    tolerance = 0.0 if whole else FLOW_TOLERANCE * total
    unused = problem.supply - np.bincount(plan.source, plan.amount, m) > tolerance
    unmet = problem.demand - np.bincount(plan.sink, plan.amount, n) > tolerance
    _verify_prices(problem, plan, unused, unmet)
    if problem.allow_shortage and unmet.any():
        limit = np.append(problem.demand[~deficit_sinks], _max_inflow(problem, deficit_sinks))
        if _excess(limit, plan.amount) > tolerance:
            raise CheckFailed("The plan is not shown to ship as much as possible.")


def _whole(amounts: Floats) -> bool:
    return bool((amounts == np.rint(amounts)).all())


def _excess(more: Floats, less: Floats) -> float:
    return math.fsum(np.append(more, -less).tolist())


def _max_inflow(problem: TransportationInstance, sinks: np.ndarray) -> Floats:
    """What each source could send to the marked sinks if it served no others."""
    if problem.route_cost is not None:
        assert problem.route_source is not None and problem.route_capacity is not None
        leads_there = sinks[problem.route_sink] & (problem.route_cost < np.inf)
        room = np.bincount(problem.route_source[leads_there], problem.route_capacity[leads_there], len(problem.supply))
        return np.minimum(problem.supply, room)
    open_routes = sinks[None, :] if problem.costs is None else (problem.costs < np.inf) & sinks
    if problem.capacities is None:
        return np.where(open_routes.any(axis=1), problem.supply, 0.0)
    return np.minimum(problem.supply, problem.capacities.sum(axis=1, where=open_routes))


def _verify_prices(problem: TransportationInstance, plan: Plan, unused: np.ndarray, unmet: np.ndarray) -> None:
    """Complementary slackness: among plans that ship this much, none is cheaper at these prices."""
    if plan.source_prices is None or plan.sink_prices is None:
        raise CheckFailed("A plan was called optimal without prices.")
    u, v = problem.sign * plan.source_prices, problem.sign * plan.sink_prices
    if (len(u), len(v)) != problem.shape or not (np.isfinite(u).all() and np.isfinite(v).all()):
        raise CheckFailed("Every source and sink needs a finite price.")
    used = plan.amount > 0
    source, sink, amount = plan.source[used], plan.sink[used], plan.amount[used]
    cost, capacity = route_terms(problem, source, sink)
    largest = max(np.abs(u).max(), np.abs(v).max())
    common = COMMON_ROUNDING * largest + (GAP_SHARE * np.abs(cost) @ (amount / amount.sum()) if len(cost) else 0.0)
    limit = MAX_ERROR if largest < FINE_PRICES else np.inf
    u_error, v_error = (np.minimum(OWN_ROUNDING * np.abs(prices) + common, limit) for prices in (u, v))

    if (wrong := (u > u_error) | (unused & (u < -u_error))).any():
        raise CheckFailed(f"The price of {problem.describe_source(int(wrong.argmax()))} does not fit its supply.")
    dearest = (v - v_error)[problem.demand > 0].max(initial=-np.inf)
    if problem.allow_shortage and (wrong := unmet & (v + v_error < dearest)).any():
        raise CheckFailed(f"Serving {problem.describe_sink(int(wrong.argmax()))} instead of another sink is cheaper.")
    if (wrong := problem.sign * cost - (v + v_error)[sink] > (u + u_error)[source]).any():
        raise _favoured(problem, "less", source[wrong.argmax()], sink[wrong.argmax()])
    full = np.sort((source * len(v) + sink)[amount >= capacity])
    i, j = _route_that_would_gain(problem, u - u_error, v - v_error, full)
    if i >= 0:
        raise _favoured(problem, "more", i, j)


def _route_that_would_gain(problem: TransportationInstance, u: Floats, v: Floats, full: Indices) -> tuple[int, int]:
    source, sink, cost, capacity = problem.route_source, problem.route_sink, problem.route_cost, problem.route_capacity
    if cost is not None:
        assert source is not None and sink is not None and capacity is not None
        gaining = (problem.sign * cost - v[sink] < u[source]) & (cost < np.inf) & (capacity > 0)
        pairs = np.setdiff1d(source[gaining] * len(v) + sink[gaining], full, assume_unique=True)
        return divmod(int(pairs[0]), len(v)) if len(pairs) else (-1, -1)
    capacities = np.empty((0, 0)) if problem.capacities is None else problem.capacities
    for top, rows in cost_blocks(problem):
        route = first_favoured(rows, capacities, float(problem.sign), u, v, full, top)
        if route[0] >= 0:
            return route
    return -1, -1


def _favoured(problem: TransportationInstance, change: str, i: int, j: int) -> CheckFailed:
    route = f"from {problem.describe_source(i)} to {problem.describe_sink(j)}"
    return CheckFailed(f"The plan was called optimal, but its prices favour shipping {change} {route}.")
