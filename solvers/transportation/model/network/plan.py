"""A network plan's form in requests and results."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput
from solvers.core.values import Floats, Indices, Places, plain, plain_list
from solvers.transportation.model.network.check import cost_split, flow_slack
from solvers.transportation.model.network.findings import findings
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.model.network.request import ObjectList, node_places

_FLOW_FIELDS = ("lane", "from", "to", "product", "from_name", "to_name", "capacity_price")
_NODE_FIELDS = ("name", "supplied", "unmet", "open", "throughput", "price", "capacity_price")


def read_plan(network: NetworkInstance, solution: Any, pointer: str) -> NetworkPlan:
    """Read the flows, which add up on one lane. Without `nodes`, each draws what it needs and lacks the rest."""
    solution = values.record(solution, pointer, ["flows"], ["nodes", "costs", "findings"])
    flow, products = np.zeros(network.cost.shape), network.products or []
    finder, product_index = _LaneFinder(network), Places("product", len(products), products).index
    for k, given in enumerate(values.listed(solution["flows"], f"{pointer}/flows")):
        place = f"{pointer}/flows/{k}"
        values.record(given, place, ["amount", *(["product"] if len(products) > 1 else [])], _FLOW_FIELDS)
        product = 0 if given.get("product") is None else product_index(given["product"], f"{place}/product")
        flow[finder.lane(given, place), product] += values.number(given["amount"], f"{place}/amount")
    if solution.get("nodes") is None:
        return completed(network, flow)
    nodes = ObjectList(solution["nodes"], f"{pointer}/nodes", network.products, (), _NODE_FIELDS)
    if nodes.count != network.n:
        raise InvalidInput(f"Expected an entry for each of {network.n} nodes; found {nodes.count}.", f"{pointer}/nodes")
    return NetworkPlan(flow, nodes.by_product("supplied", 0.0), nodes.by_product("unmet", 0.0))


def completed(network: NetworkInstance, flow: Floats) -> NetworkPlan:
    """The cheapest way for each node to make up the difference between its flows and its demand."""
    passed_on = network.by_node(network.lane_tail, flow) - network.by_node(network.lane_head, flow)
    lacking = network.shortage_cost < network.supply_cost
    room = np.maximum(network.node_capacity - network.by_node(network.lane_head, flow).sum(axis=1), 0.0)
    supplied = np.clip(passed_on, 0.0, network.supply)
    for p in range(flow.shape[1]):
        wanted = np.clip(passed_on[:, p] + network.demand[:, p] * ~lacking[:, p], 0.0, network.supply[:, p])
        spare = np.maximum(room - supplied.sum(axis=1), 0.0)
        supplied[:, p] = np.where(network.may_lack[:, p], np.minimum(wanted, supplied[:, p] + spare), wanted)
    unmet = np.clip(passed_on - supplied + network.demand, 0.0, network.demand)
    slack = flow_slack(network, NetworkPlan(flow, supplied, unmet))
    return NetworkPlan(flow, supplied * (supplied > slack), unmet * (unmet > slack))


class _LaneFinder:
    """A flow names its lane by index, by its two ends, or both ways."""

    def __init__(self, network: NetworkInstance) -> None:
        self._network, self._nodes = network, node_places(network.n, network.names)
        self._by_ends: dict[tuple[int, ...], list[int]] = {}

    def lane(self, flow: Any, pointer: str) -> int:
        network, count = self._network, len(self._network.lane_tail)
        ends = {key: self._nodes.index(flow[key], f"{pointer}/{key}") for key in ("from", "to") if key in flow}
        if (lane := flow.get("lane")) is not None:
            if not values.is_number(lane) or not 0 <= lane < count or lane != int(lane):
                raise InvalidInput(f"Expected the index of one of the {count} lanes.", f"{pointer}/lane")
            for key, end in (("from", network.lane_tail), ("to", network.lane_head)):
                if ends.get(key, end[int(lane)]) != end[int(lane)]:
                    raise InvalidInput(f"This is not an end of {network.describe_lane(int(lane))}.", f"{pointer}/{key}")
            return int(lane)
        if len(ends) < 2:
            raise InvalidInput("Give lane, or from and to.", pointer)
        if not self._by_ends:
            for k, pair in enumerate(zip(network.lane_tail.tolist(), network.lane_head.tolist(), strict=True)):
                self._by_ends.setdefault(pair, []).append(k)
        lanes = self._by_ends.get(tuple(ends.values()), [])
        if len(lanes) != 1:
            between = " to ".join(map(network.describe_node, ends.values()))
            detail = f"Several lanes lead from {between}; give lane." if lanes else f"No lane leads from {between}."
            raise InvalidInput(detail, pointer)
        return lanes[0]


def write_plan(network: NetworkInstance, plan: NetworkPlan) -> dict[str, Any]:
    lane, product = np.nonzero(plan.flow)
    columns = lane.tolist(), network.lane_tail[lane].tolist(), network.lane_head[lane].tolist()
    rows = zip(*columns, plain_list(plan.flow[lane, product]), strict=True)
    flows = [{"lane": k, "from": i, "to": j, "amount": amount} for k, i, j, amount in rows]
    for flow, p in zip(flows, product.tolist(), strict=True) if network.products else ():
        flow["product"] = network.products[p]  # type: ignore[index]
    through = network.throughput(plan)
    states = zip(_shaped(network, plan.supplied), _shaped(network, plan.unmet), plain_list(through), strict=True)
    nodes = [{"supplied": a, "unmet": b, "throughput": passed, "open": passed > 0} for a, b, passed in states]
    if names := network.names:
        for flow in flows:
            flow.update({f"{end}_name": names[flow[end]] for end in ("from", "to") if names[flow[end]] is not None})
        nodes = [node if name is None else {"name": name, **node} for name, node in zip(names, nodes, strict=True)]
    if plan.prices is not None:
        for node, price in zip(nodes, _shaped(network, plan.prices.demand), strict=True):
            node["price"] = price
        for items, prices in ((nodes, plan.prices.node_capacity), (flows, plan.prices.lane_capacity[lane])):
            full: Indices = np.flatnonzero(~np.isnan(prices))
            for k, price in zip(full.tolist(), plain_list(prices[full]), strict=True):
                items[k]["capacity_price"] = price
    return {"flows": flows, "nodes": nodes, "costs": cost_split(network, plan), "findings": findings(network, plan)}


def _shaped(network: NetworkInstance, table: Floats) -> list[Any]:
    """A number for each node, or an object by product. NaN becomes null."""
    if network.products is None and not np.isnan(table).any():
        return plain_list(table[:, 0])
    cells = [None if x != x else plain(x) for x in table.ravel().tolist()]
    if network.products is None:
        return cells
    width = len(network.products)
    return [dict(zip(network.products, cells[k : k + width], strict=True)) for k in range(0, len(cells), width)]
