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


def sheets(network: NetworkProblem, solution: Solution) -> dict[str, Columns]:
    """The tables of a workbook, by title."""
    costs, words = solution["costs"], solution.get("findings", [])
    items = [*(f"{part.removesuffix('s').capitalize()} cost" for part in costs), "Total", *words]
    overview = {"item": items, "amount": [*costs.values(), sum(costs.values()), *[None] * len(words)]}
    plan = network.read_solution(solution, "")
    carriage = plan.flow * np.where(plan.flow > 0, network.cost, 0.0)
    amounts = {
        "supply": network.supply,
        "supplied": plan.supplied,
        "received": network.by_node(network.lane_head, plan.flow),
        "sent": network.by_node(network.lane_tail, plan.flow),
        "demand": network.demand,
        "unmet": plan.unmet,
        "outbound_lane_cost": network.by_node(network.lane_tail, carriage),
        "supply_cost": plan.supplied * network.supply_cost,
        "shortage_cost": plan.unmet * network.unmet_cost,
    }
    states, names = solution["nodes"], list(map(network.describe_node, range(network.n)))
    nodes: dict[str, list[Any]] = {"node": names, "open": [state["open"] for state in states]}
    nodes |= {heading: plain_list(table.sum(axis=1)) for heading, table in amounts.items()}
    nodes["fixed_cost"] = plain_list(network.node_fixed_cost * nodes["open"])
    nodes["capacity"] = [plain(most) if most < np.inf else None for most in network.node_capacity.tolist()]
    for key in ("capacity_price", *(() if network.products else ("price",))):
        nodes[key] = [state.get(key) for state in states]
    tables: dict[str, Columns] = {"Summary": overview, "Flows": table(network, solution), "Nodes": nodes}
    if products := network.products:
        totals = {heading: plain_list(table.sum(axis=0)) for heading, table in amounts.items()}
        tables["Products"] = {"product": products, **totals}
        tables["Nodes by product"] = {
            "node": [name for name in names for _ in products],
            "product": products * network.n,
            **{heading: plain_list(table.ravel()) for heading, table in amounts.items()},
            "price": [state.get("price", {}).get(product) for state in states for product in products],
        }
    return tables


def summary(network: NetworkProblem, solution: Solution) -> Listing:
    flows = solution["flows"]
    columns: dict[str, list[Any]] = {end: [network.describe_node(flow[end]) for flow in flows] for end in _ENDS}
    columns |= {key: [flow[key] for flow in flows] for key in (*(["product"] if network.products else []), "amount")}
    totals = {f"{part.removesuffix('s')} cost": cost for part, cost in solution["costs"].items()}
    return Listing("flows", columns, totals, solution.get("findings", ()))


def figure(network: NetworkProblem, solution: Solution) -> Bars:
    def label(flow: dict[str, Any]) -> tuple[str, ...]:
        product = f" ({flow['product']})" if network.products else ""
        return network.describe_node(flow["from"]), network.describe_node(flow["to"]) + product

    return Bars("flows", [(label(flow), flow["amount"]) for flow in solution["flows"]])
