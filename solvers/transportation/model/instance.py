"""The data of a transportation instance, and of a plan for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices


@dataclass(frozen=True)
class Plan:
    """The flows, one entry a route, and the prices if the method has them."""

    source: Indices
    sink: Indices
    amount: Floats
    source_prices: Floats | None = None
    sink_prices: Floats | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class TransportationInstance(Problem[Plan]):
    """Ship from m sources to n sinks. Costs come in one of three forms; the others' fields are None.

    A cost of +inf forbids its route, whatever the sense. A capacity of +inf is unlimited.
    """

    kind: ClassVar[str] = "transportation"
    checks_proof: ClassVar[bool] = True

    supply: Floats  # (m,)
    demand: Floats  # (n,)
    costs: Floats | None = None  # (m, n)
    route_source: Indices | None = None  # (k,), sorted by source and then sink; no pair is repeated
    route_sink: Indices | None = None
    route_cost: Floats | None = None
    route_capacity: Floats | None = None
    source_points: Floats | None = None  # (m, d)
    sink_points: Floats | None = None  # (n, d)
    metric: str | None = None
    capacities: Floats | None = None  # (m, n), beside costs or points
    source_names: list[str] | None = None
    sink_names: list[str] | None = None
    allow_shortage: bool = False

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.supply), len(self.demand)

    def describe_source(self, i: int) -> str:
        return f"source {i}" if self.source_names is None else self.source_names[i]

    def describe_sink(self, j: int) -> str:
        return f"sink {j}" if self.sink_names is None else self.sink_names[j]
