"""The transportation problem: an instance from a request, and back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, overload

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput
from solvers.core.limits import Limits
from solvers.core.metrics import METRICS, require_dimensions
from solvers.core.problem import SENSES, Verdict, require_name_lengths
from solvers.core.values import Floats, Places
from solvers.transportation.model.check import check_plan, missed_shipments
from solvers.transportation.model.instance import Plan, TransportationInstance
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.plan import read_plan, write_plan

POINT_METRICS = (*METRICS, "sqeuclidean")
MAX_SQUARED = 1e72  # a coordinate whose squared distances stay within the limit on costs
_ROUTE_FIELDS = frozenset({"from", "to", "cost", "capacity"})


class RouteArrays(NamedTuple):
    """Listed routes as four columns: `create` takes this for `routes` as well as a list of objects."""

    source: Any
    sink: Any
    cost: Any
    capacity: Any = None


@dataclass(frozen=True, kw_only=True, eq=False)
class TransportationProblem(TransportationInstance):
    """Ship from sources to sinks at least cost. An answer is a `Plan`."""

    @overload
    @classmethod
    def create(
        cls, *, nodes: Any, lanes: Any, products: Any = ..., sense: Any = ..., allow_shortage: Any = ...
    ) -> NetworkProblem: ...

    @overload
    @classmethod
    def create(cls, *, supply: Any, demand: Any, **fields: Any) -> TransportationProblem: ...

    @classmethod  # type: ignore[misc]
    def create(
        cls,
        *,
        supply: Any = None,
        demand: Any = None,
        costs: Any = None,
        routes: Any = None,
        source_points: Any = None,
        sink_points: Any = None,
        metric: Any = None,
        capacities: Any = None,
        source_names: Any = None,
        sink_names: Any = None,
        sense: Any = "min",
        allow_shortage: Any = False,
        nodes: Any = None,
        lanes: Any = None,
        products: Any = None,
    ) -> TransportationProblem | NetworkProblem:
        """Validate the fields of a request, as lists or numpy arrays. Raises `InvalidInput`."""
        network = {"nodes": nodes, "lanes": lanes, "products": products}
        layers = {
            "supply": supply, "demand": demand, "costs": costs, "routes": routes, "source_points": source_points,
            "sink_points": sink_points, "metric": metric, "capacities": capacities, "source_names": source_names,
            "sink_names": sink_names,
        }  # fmt: skip
        given = {name: value for name, value in (layers | network).items() if value is not None}
        if given.keys() & network:
            for name in sorted(given.keys() & layers):
                raise InvalidInput(
                    f"A network has only nodes, lanes and products: {name} is no part of it.", f"/{name}"
                )
            values.record(given, "", ["nodes", "lanes"], network)
            return NetworkProblem.create(**network, sense=sense, allow_shortage=allow_shortage)
        values.record(given, "", ["supply", "demand"], layers)
        supply, demand = _amounts(supply, "/supply"), _amounts(demand, "/demand")
        shape = len(supply), len(demand)
        source_names = values.name_list(source_names, "/source_names", shape[0], "sources")
        sink_names = values.name_list(sink_names, "/sink_names", shape[1], "sinks")
        has_points = source_points is not None or sink_points is not None
        if (costs is not None) + (routes is not None) + has_points != 1:
            raise InvalidInput("Give exactly one of costs, routes, and source_points with sink_points.", "")
        if metric is not None and not has_points:
            raise InvalidInput("metric applies only to source_points and sink_points.", "/metric")
        fields: dict[str, Any]
        if costs is not None:
            fields = {"costs": _table(costs, "/costs", shape)}
        elif routes is not None:
            fields = _routes(routes, Places("source", shape[0], source_names), Places("sink", shape[1], sink_names))
        else:
            fields = _points(source_points, sink_points, metric, shape)
        if capacities is not None:
            if routes is not None:
                raise InvalidInput("With routes, give each route its own capacity.", "/capacities")
            fields["capacities"] = _table(capacities, "/capacities", shape)
            values.require_all(fields["capacities"] >= 0, "/capacities", "A capacity cannot be negative.")
        return cls(
            supply=supply,
            demand=demand,
            source_names=source_names,
            sink_names=sink_names,
            sense=values.choice(sense, "/sense", SENSES),
            allow_shortage=values.flag(allow_shortage, "/allow_shortage"),
            **fields,
        )

    @property
    def wrap_up_seconds(self) -> float:
        return 2e-6 * sum(self.shape)

    @property
    def is_trivial(self) -> bool:
        return max(self.shape) <= 100

    def sizes(self) -> dict[str, int]:
        m, n = self.shape
        return {"sources": m, "sinks": n, "routes": m * n if self.route_cost is None else len(self.route_cost)}

    def require_within(self, limits: Limits) -> None:
        limits.require("cities", len(self.supply), "/supply")
        limits.require("cities", len(self.demand), "/demand")
        for name, cells in (("costs", self.costs), ("capacities", self.capacities), ("routes", self.route_cost)):
            limits.require("cells", 0 if cells is None else cells.size, f"/{name}")
        require_name_lengths(limits, self.source_names, "/source_names")
        require_name_lengths(limits, self.sink_names, "/sink_names")

    def to_json(self) -> dict[str, Any]:
        names = (
            "supply", "demand", "costs", "source_points", "sink_points", "metric", "capacities",
            "source_names", "sink_names", "sense", "allow_shortage",
        )  # fmt: skip
        fields = {name: getattr(self, name) for name in names if getattr(self, name) is not None}
        columns = self.route_source, self.route_sink, self.route_cost, self.route_capacity
        if self.route_cost is not None:
            fields["routes"] = [
                {"from": i, "to": j, "cost": None if cost == np.inf else cost}
                | ({} if capacity == np.inf else {"capacity": capacity})
                for i, j, cost, capacity in zip(*(np.asarray(column).tolist() for column in columns), strict=True)
            ]
        return fields

    def read_solution(self, solution: Any, pointer: str) -> Plan:
        return read_plan(self, solution, pointer)

    def write_solution(self, answer: Plan) -> dict[str, Any]:
        return write_plan(self, answer)

    def check(self, answer: Plan) -> Verdict:
        return check_plan(self, answer)

    def shortfall(self, answer: Plan) -> float:
        if not self.allow_shortage:
            return 0.0
        wanted = float(self.demand.sum())
        unmet = max(0.0, wanted - float(answer.amount.sum()))
        return unmet if unmet.is_integer() else wanted * round(unmet / wanted, 12)

    def audit(self, answer: Plan) -> Verdict:
        verdict = self.check(answer)
        if self.allow_shortage and verdict.feasible:
            return replace(verdict, violations=missed_shipments(self, answer))
        return verdict

    def verify_proof(self, answer: Plan | None, certificate: Any) -> None:
        from solvers.transportation.model.proof import verify  # imports numba, which the API must not

        verify(self, answer, certificate)


def _amounts(value: Any, pointer: str) -> Floats:
    amounts = values.number_array(value, pointer, 1)
    if len(amounts) == 0:
        raise InvalidInput(f"{pointer[1:]} needs at least one entry.", pointer)
    values.require_all(amounts >= 0, pointer, "An amount cannot be negative.")
    return amounts


def _table(value: Any, pointer: str, shape: tuple[int, int]) -> Floats:
    table = values.number_array(value, pointer, 2, null=np.inf)
    if table.shape != shape:
        hint = " Are rows and columns swapped?" if table.shape == shape[::-1] else ""
        detail = (
            f"{pointer[1:]} needs a row for each of {shape[0]} sources and a column for each of {shape[1]} sinks; "
            f"it has {table.shape[0]} rows of {table.shape[1]}.{hint}"
        )
        raise InvalidInput(detail, pointer)
    return table


def _points(sources: Any, sinks: Any, metric: Any, shape: tuple[int, int]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value, count in (("source_points", sources, shape[0]), ("sink_points", sinks, shape[1])):
        points = fields[name] = values.number_array(value, f"/{name}", 2)
        if len(points) != count or points.shape[1] == 0:
            raise InvalidInput(f"Expected {count} points, one for each amount; found {len(points)}.", f"/{name}")
    dimensions = fields["source_points"].shape[1]
    if fields["sink_points"].shape[1] != dimensions:
        raise InvalidInput(f"Sinks need {dimensions} coordinates, as the sources have.", "/sink_points/0")
    fields["metric"] = values.choice("euclidean" if metric is None else metric, "/metric", POINT_METRICS)
    require_dimensions(fields["metric"], dimensions)
    for name in ("source_points", "sink_points") if fields["metric"] == "sqeuclidean" else ():
        detail = f"With sqeuclidean, a coordinate has a size of {MAX_SQUARED:g} or less."
        values.require_all(np.abs(fields[name]) <= MAX_SQUARED, f"/{name}", detail)
    return fields


def _route_columns(routes: Any) -> RouteArrays:
    if isinstance(routes, np.ndarray) and routes.ndim == 1 and (names := routes.dtype.names):
        values.record(dict.fromkeys(names), "/routes/0", ["from", "to", "cost"], ["capacity"])
        return RouteArrays(*(routes[key] for key in ("from", "to", "cost", "capacity") if key in names))
    routes = values.listed(routes, "/routes")
    for i, route in enumerate(routes):
        if type(route) is not dict or not route.keys() <= _ROUTE_FIELDS or len(route) - ("capacity" in route) < 3:
            values.record(route, f"/routes/{i}", ["from", "to", "cost"], ["capacity"])
    return RouteArrays(*([route.get(key) for route in routes] for key in ("from", "to", "cost", "capacity")))


def _route_numbers(column: Any, key: str) -> Floats:
    try:
        return values.number_array(column, "/routes", 1, null=np.inf)
    except InvalidInput as error:
        raise InvalidInput(error.faults[0].detail, f"{error.faults[0].pointer}/{key}") from None


def _routes(value: Any, sources: Places, sinks: Places) -> dict[str, Any]:
    columns = value if isinstance(value, RouteArrays) else _route_columns(value)
    source = sources.indices(columns.source, "/routes", "/from")
    sink = sinks.indices(columns.sink, "/routes", "/to")
    cost = _route_numbers(columns.cost, "cost")
    capacity = np.full(len(cost), np.inf) if columns.capacity is None else _route_numbers(columns.capacity, "capacity")
    if not len(source) == len(sink) == len(cost) == len(capacity):
        raise InvalidInput("The columns of routes differ in length.", "/routes")
    if (capacity < 0).any():
        raise InvalidInput("A capacity cannot be negative.", f"/routes/{np.argmax(capacity < 0)}/capacity")
    keys = source * (int(sink.max(initial=0)) + 1) + sink
    order = np.argsort(keys, kind="stable")
    repeated = np.flatnonzero(np.diff(keys[order]) == 0)
    if len(repeated):
        first, again = order[repeated[0]], order[repeated[0] + 1]
        raise InvalidInput(f"This pair of source and sink is already route {first}.", f"/routes/{again}")
    return {
        "route_source": source[order],
        "route_sink": sink[order],
        "route_cost": cost[order],
        "route_capacity": capacity[order],
    }
