"""A shipping plan as a table, a summary and a figure."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.core.downloads import XLSX, Download, xlsx_bytes
from solvers.core.kind import Solution
from solvers.core.presentation import Bars, Columns, Listing
from solvers.core.values import plain_list
from solvers.transportation import network_outputs
from solvers.transportation.model.check import route_terms
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.problem import TransportationProblem

_ENDS = ("from", "to")


def table(problem: TransportationProblem | NetworkProblem, solution: Solution) -> Columns:
    if isinstance(problem, NetworkProblem):
        return network_outputs.table(problem, solution)
    flows = solution["flows"]
    columns = {end: [flow[end] for flow in flows] for end in _ENDS}
    source, sink = (np.array(columns[end], dtype=np.int64) for end in _ENDS)
    for end, names in zip(_ENDS, (problem.source_names, problem.sink_names), strict=True):
        if names is not None:
            columns[f"{end}_name"] = [names[place] for place in columns[end]]
    amounts = [flow["amount"] for flow in flows]
    unit_costs = plain_list(route_terms(problem, source, sink)[0])
    costs = [amount * unit_cost for amount, unit_cost in zip(amounts, unit_costs, strict=True)]
    return columns | {"amount": amounts, "unit_cost": unit_costs, "cost": costs}


def _workbook(problem: TransportationProblem | NetworkProblem, result: dict[str, Any]) -> bytes:
    if isinstance(problem, NetworkProblem):
        return xlsx_bytes(network_outputs.sheets(problem, result["solution"]))
    return xlsx_bytes({"Solution": table(problem, result["solution"])})


WORKBOOK = Download("xlsx", "Excel", XLSX, _workbook)


def summary(problem: TransportationProblem | NetworkProblem, solution: Solution) -> Listing:
    if isinstance(problem, NetworkProblem):
        return network_outputs.summary(problem, solution)
    flows = solution["flows"]
    columns = {end: [str(flow.get(f"{end}_name", flow[end])) for flow in flows] for end in _ENDS}
    totals = {"unused supply": sum(solution["unused_supply"]), "unmet demand": sum(solution["unmet_demand"])}
    return Listing("flows", columns | {"amount": [flow["amount"] for flow in flows]}, totals)


def figure(problem: TransportationProblem | NetworkProblem, solution: Solution) -> Bars:
    if isinstance(problem, NetworkProblem):
        return network_outputs.figure(problem, solution)
    source, sink = problem.describe_source, problem.describe_sink
    return Bars("flows", [((source(flow["from"]), sink(flow["to"])), flow["amount"]) for flow in solution["flows"]])
