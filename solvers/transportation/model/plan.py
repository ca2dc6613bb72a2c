"""A shipping plan's form in requests and results."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.values import Floats, Indices, Places, plain_list
from solvers.transportation.model.instance import Plan, TransportationInstance

FLOW_TOLERANCE = 1e-9  # of the most that can be shipped: the smaller of total supply and total demand
_DERIVED_FIELDS = ("source_prices", "sink_prices", "unused_supply", "unmet_demand")


def read_plan(problem: TransportationInstance, solution: Any, pointer: str) -> Plan:
    """Read the flows; those on one route add up. Prices and totals, if present, are passed over."""
    solution = values.record(solution, pointer, ["flows"], _DERIVED_FIELDS)
    pointer += "/flows"
    flows = [
        values.record(flow, f"{pointer}/{k}", ["from", "to", "amount"], ["from_name", "to_name"])
        for k, flow in enumerate(values.listed(solution["flows"], pointer))
    ]
    m, n = problem.shape
    source = Places("source", m, problem.source_names).indices([flow["from"] for flow in flows], pointer, "/from")
    sink = Places("sink", n, problem.sink_names).indices([flow["to"] for flow in flows], pointer, "/to")
    amount = [values.number(flow["amount"], f"{pointer}/{k}/amount") for k, flow in enumerate(flows)]
    routes, route_of_flow = np.unique(source * n + sink, return_inverse=True)
    totals = np.bincount(route_of_flow, amount, len(routes)).astype(np.float64)
    return Plan(routes // n, routes % n, totals)


def write_plan(problem: TransportationInstance, plan: Plan) -> dict[str, Any]:
    used = np.flatnonzero(plan.amount)
    used = used[np.argsort(plan.source[used] * len(problem.demand) + plan.sink[used])]
    columns = plan.source[used].tolist(), plan.sink[used].tolist(), plain_list(plan.amount[used])
    flows = [{"from": i, "to": j, "amount": amount} for i, j, amount in zip(*columns, strict=True)]
    for key, names in (("from", problem.source_names), ("to", problem.sink_names)):
        for flow in flows if names else ():
            flow[f"{key}_name"] = names[flow[key]]  # type: ignore[index]
    return {
        "flows": flows,
        "source_prices": None if plan.source_prices is None else plain_list(plan.source_prices),
        "sink_prices": None if plan.sink_prices is None else plain_list(plan.sink_prices),
        "unused_supply": _remainder(problem.supply, plan.source, plan.amount),
        "unmet_demand": _remainder(problem.demand, plan.sink, plan.amount),
    }


def _remainder(totals: Floats, places: Indices, amounts: Floats) -> list[Any]:
    left = totals - np.bincount(places, amounts, len(totals))
    dust = (left <= FLOW_TOLERANCE * totals) & (left != np.rint(left))
    return plain_list(np.where(dust | (left < 0), 0.0, left))
