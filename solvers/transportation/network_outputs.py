"""A network plan as tables, a summary and a figure."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core.kind import Solution
from solvers.core.presentation import Bars, Columns, Listing
from solvers.core.values import plain, plain_list
from solvers.transportation.model.network.problem import NetworkProblem

_ENDS = ("from", "to")


def table(network: NetworkProblem, solution: Solution) -> Columns:
    flows, products = solution["flows"], {name: p for p, name in enumerate(network.products or ())}
    keys = ["lane", *_ENDS, *(["from_name", "to_name"] if network.names else []), *(["product"] if products else [])]
    columns: dict[str, list[Any]] = {key: [flow.get(key) for flow in flows] for key in (*keys, "amount")}
    lanes, product = np.array(columns["lane"], np.int64), [products.get(flow.get("product"), 0) for flow in flows]
    columns["unit_cost"] = plain_list(network.cost[lanes, np.array(product, np.int64)])
    columns["cost"] = [amount * rate for amount, rate in zip(columns["amount"], columns["unit_cost"], strict=True)]
    if network.fixed_cost.any():  # on a lane's first row, so that the column adds up
        columns["fixed_cost"] = plain_list(network.fixed_cost[lanes] * (np.diff(lanes, prepend=-1) != 0))
    if (network.capacity < np.inf).any():
        columns["capacity"] = [plain(most) if most < np.inf else None for most in network.capacity[lanes].tolist()]
        columns["capacity_price"] = [flow.get("capacity_price") for flow in flows]
    return columns


def summary(network: NetworkProblem, solution: Solution) -> Listing:
    flows = solution["flows"]
    columns: dict[str, list[Any]] = {end: [network.describe_node(flow[end]) for flow in flows] for end in _ENDS}
    columns |= {key: [flow[key] for flow in flows] for key in (*(["product"] if network.products else []), "amount")}
    return Listing("flows", columns, {f"{part} cost": cost for part, cost in solution["costs"].items()})


def figure(network: NetworkProblem, solution: Solution) -> Bars:
    def label(flow: dict[str, Any]) -> tuple[str, ...]:
        product = f" ({flow['product']})" if network.products else ""
        return network.describe_node(flow["from"]), network.describe_node(flow["to"]) + product

    return Bars("flows", [(label(flow), flow["amount"]) for flow in solution["flows"]])
