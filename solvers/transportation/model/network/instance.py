"""The data of a supply network, and of a plan for it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices
from solvers.transportation.model.graph import Mask


@dataclass(frozen=True)
class Sensitivity:
    """The objective's change for one more unit, or NaN where there is no such figure."""

    demand: Floats  # (n, p)
    node_capacity: Floats  # (n,)
    lane_capacity: Floats  # (k,)


@dataclass(frozen=True)
class NetworkPlan:
    flow: Floats  # (k, p)
    supplied: Floats  # (n, p)
    unmet: Floats  # (n, p)
    prices: Sensitivity | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkInstance(Problem[NetworkPlan]):
    """Carry p products over k lanes between n nodes. Without `products`, p is 1. A capacity of +inf is unlimited."""

    kind: ClassVar[str] = "transportation"
    form: ClassVar[str] = "network"
    checks_proof: ClassVar[bool] = True

    supply: Floats  # (n, p)
    demand: Floats  # (n, p)
    supply_cost: Floats  # (n, p)
    shortage_cost: Floats  # (n, p); +inf where there is none
    node_capacity: Floats  # (n,)
    node_fixed_cost: Floats  # (n,)
    single_source: Mask  # (n,)
    lane_tail: Indices  # (k,)
    lane_head: Indices  # (k,)
    cost: Floats  # (k, p); +inf bars the product, whatever the sense
    capacity: Floats  # (k,)
    minimum: Floats  # (k,)
    fixed_cost: Floats  # (k,)
    names: list[str | None] | None = None
    products: list[str] | None = None
    allow_shortage: bool = False

    @property
    def n(self) -> int:
        return len(self.supply)

    @property
    def exclusive(self) -> Mask:
        """The lanes that compete with others to feed a single-source node."""
        return (self.single_source & (np.bincount(self.lane_head, minlength=self.n) > 1))[self.lane_head]

    @property
    def is_linear(self) -> bool:
        competes = self.single_source.any() and self.exclusive.any()
        return not (self.fixed_cost.any() or self.node_fixed_cost.any() or competes)

    @property
    def is_flow(self) -> bool:
        """Whether this is a minimum-cost flow problem."""
        return self.supply.shape[1] == 1 and self.is_linear

    @property
    def may_lack(self) -> Mask:
        """(n, p): where demand may go unmet, at a cost or under `allow_shortage`."""
        return (self.shortage_cost < np.inf) | self.allow_shortage

    @property
    def signed_cost(self) -> Floats:
        """The lanes' costs, to be minimised; 0 where the product is barred."""
        return np.where(self.cost < np.inf, self.sign * self.cost, 0.0)

    @property
    def unmet_cost(self) -> Floats:
        return np.where(self.shortage_cost < np.inf, self.shortage_cost, 0.0)

    def by_node(self, ends: Indices, amounts: Floats) -> Floats:
        """(n, p): the lanes' amounts of each product, added up at one of their ends."""
        return np.column_stack([np.bincount(ends, column, self.n) for column in amounts.T]).astype(np.float64)

    def throughput(self, plan: NetworkPlan) -> Floats:
        """What arrives at each node plus what it draws."""
        return (self.by_node(self.lane_head, plan.flow) + plan.supplied).sum(axis=1)

    def shortfall(self, answer: NetworkPlan) -> float:
        """The unmet demand that has no shortage cost."""
        unmet = float(answer.unmet[self.shortage_cost == np.inf].sum())
        return unmet if unmet.is_integer() else float(f"{unmet:.10g}")

    def describe_node(self, i: int | np.integer) -> str:
        return (self.names and self.names[i]) or f"node {i}"

    def describe_lane(self, k: int | np.integer) -> str:
        return f"lane {k} from {self.describe_node(self.lane_tail[k])} to {self.describe_node(self.lane_head[k])}"

    def of_product(self, p: int) -> str:
        return f" of {self.products[p]}" if self.products else ""
