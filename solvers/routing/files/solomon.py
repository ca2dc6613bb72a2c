"""The text files of M. Solomon's instances with windows, and of H. Li and A. Lim's with shipments."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput
from solvers.core.metrics import distances
from solvers.core.readers import Evidence, Reading
from solvers.core.values import Floats
from solvers.reading.numbers import NumberRun, count, finite
from solvers.reading.text import SAMPLE, line_at
from solvers.routing.files.parameters import assumed_metric
from solvers.routing.model.problem import RoutingProblem

COLUMNS = ("number", "x", "y", "demand", "ready time", "due date", "service time", "pickup", "delivery")
NUMBER, X, Y, DEMAND, READY, DUE, SERVICE, PICKUP, DELIVERY = range(len(COLUMNS))

_SOLOMON_HEAD = re.compile(
    r"\bNUMBER[ \t]++CAPACITY\s++(?P<count>\S++)[ \t]++(?P<capacity>\S++)\s++(?:CUSTOMERS?\s++)?CUST.*+", re.IGNORECASE
)
_LI_LIM_HEAD = re.compile(
    r"\s*+(?P<count>\d++)[ \t]++(?P<capacity>[\d.]++)[ \t]++(?P<speed>[\d.]++)[ \t]*+"
    r"(?=\n\s*+0(?:[ \t]++[-\d.]++){6}[ \t]++0[ \t]++0\s)"
)


def recognise_solomon(text: str, reading: Reading) -> Evidence:
    return Evidence.CONCLUSIVE if _SOLOMON_HEAD.search(text[:SAMPLE]) else Evidence.NONE


def recognise_li_lim(text: str, reading: Reading) -> Evidence:
    return Evidence.CONCLUSIVE if _LI_LIM_HEAD.match(text[:SAMPLE]) else Evidence.NONE


def read_solomon(text: str, reading: Reading) -> RoutingProblem:
    head = _SOLOMON_HEAD.search(text[:SAMPLE])
    if head is None:
        raise InvalidInput("Expected NUMBER and CAPACITY above their values, and then the customers' headings.")
    run, nodes = _nodes(text, head, SERVICE + 1, reading)
    _require(run, nodes, nodes[:, DEMAND] >= 0, DEMAND, "A demand cannot be negative.")
    return RoutingProblem.create(
        coordinates=nodes[:, [X, Y]],
        metric=assumed_metric("dimacs", "time windows", reading),
        allow_unserved=reading.parameter("allow_unserved"),
        vehicles=[_vehicle(text, head, nodes, reading.parameter("fixed_cost") or 0)],
        stops=[_task(node) | {"delivery": node[DEMAND]} for node in nodes[1:].tolist()],
    )


def read_li_lim(text: str, reading: Reading) -> RoutingProblem:
    head = _LI_LIM_HEAD.match(text[:SAMPLE])
    if head is None:
        raise InvalidInput("Expected the vehicles' number, capacity and speed, and then the depot as node 0.", line=1)
    run, nodes = _nodes(text, head, len(COLUMNS), reading)
    starts = np.arange(len(nodes)) * len(COLUMNS)
    pickup, delivery = (run.whole(starts + role, 0, len(nodes) - 1, "a node") for role in (PICKUP, DELIVERY))
    own = np.arange(len(nodes))
    paired = np.where(delivery > 0, (pickup == 0) & (pickup[delivery] == own), delivery[pickup] == own)
    _require(run, nodes, paired, PICKUP, "A pickup and its delivery must name each other.")
    balanced = (delivery == 0) | ((nodes[:, DEMAND] >= 0) & (nodes[delivery, DEMAND] == -nodes[:, DEMAND]))
    _require(run, nodes, balanced, DEMAND, "A pickup's demand must be the amount that its delivery has as a negative.")
    points, rows = nodes[:, [X, Y]], nodes.tolist()
    if (fixed_cost := reading.parameter("fixed_cost")) is None:
        longest_plan = 2 * distances(points[0], points, "euclidean").sum()
        fixed_cost = 10 ** math.ceil(math.log10(longest_plan + 1))
        reading.warn(
            f"Each vehicle costs {fixed_cost:,}, so the fewest come first. For length alone, set fixed_cost to 0."
        )
    return RoutingProblem.create(
        coordinates=points,
        metric=assumed_metric("euclidean", "shipments", reading),
        speed=finite(head["speed"], line_at(text, head.end())) or 1,  # some of the published files say 0
        allow_unserved=reading.parameter("allow_unserved"),
        vehicles=[_vehicle(text, head, nodes, fixed_cost)],
        shipments=[
            {"pickup": _task(rows[node]), "delivery": _task(rows[delivery[node]]), "amount": rows[node][DEMAND]}
            for node in np.flatnonzero(delivery)
        ],
    )


def _nodes(text: str, head: re.Match[str], width: int, reading: Reading) -> tuple[NumberRun, Floats]:
    run = NumberRun(text[head.end() :], line_at(text, head.end()), width * reading.limits.cities)
    reading.limits.require_so_far("cities", len(run) // width)
    run.require_rows_of(width, f"a node's {', '.join(COLUMNS[: width - 1])} and {COLUMNS[width - 1]}")
    nodes = run.values.reshape(-1, width)
    if len(nodes) < 2:
        raise run.fault(width, "Expected the depot and at least one customer.")
    in_order = nodes[:, NUMBER] == np.arange(len(nodes))
    _require(run, nodes, in_order, NUMBER, "Number the nodes in order, from the depot's 0.")
    _require(run, nodes, nodes[:, READY] <= nodes[:, DUE], READY, "This window closes before it opens.")
    _require(run, nodes, nodes[:, SERVICE] >= 0, SERVICE, "A service time cannot be negative.")
    if nodes[0, DEMAND] or nodes[0, SERVICE]:
        reading.warn("The depot's demand and service time were passed over.")
    return run, nodes


def _require(run: NumberRun, nodes: Floats, holds: Any, column: int, detail: str) -> None:
    if not holds.all():
        raise run.fault(int(holds.argmin()) * nodes.shape[1] + column, detail)


def _task(node: list[float]) -> dict[str, Any]:
    return {"place": int(node[NUMBER]), "service": node[SERVICE], "windows": [[node[READY], node[DUE]]]}


def _vehicle(text: str, head: re.Match[str], nodes: Floats, fixed_cost: float) -> dict[str, Any]:
    line = line_at(text, head.start("count"))
    return {
        "count": count(head["count"], "the number of vehicles", line),
        "capacity": finite(head["capacity"], line),
        "start": 0,
        "shift": nodes[0, [READY, DUE]].tolist(),
        "fixed_cost": fixed_cost,
    }
