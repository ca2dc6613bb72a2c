"""A supply network: an instance from a request, and back."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from solvers.core import values
from solvers.core.limits import Limits
from solvers.core.problem import SENSES, Verdict, require_name_lengths
from solvers.transportation.model.network.check import check_network, missed_deliveries
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.model.network.plan import read_plan, write_plan
from solvers.transportation.model.network.proof import verify
from solvers.transportation.model.network.request import read_network, write_network


@dataclass(frozen=True, kw_only=True, eq=False)
class NetworkProblem(NetworkInstance):
    """Carry goods through a network at least cost. An answer is a `NetworkPlan`."""

    @classmethod
    def create(
        cls, *, nodes: Any, lanes: Any, products: Any = None, sense: Any = "min", allow_shortage: Any = False
    ) -> NetworkProblem:
        """Validate the fields of a request. Raises `InvalidInput`."""
        return cls(
            sense=values.choice(sense, "/sense", SENSES),
            allow_shortage=values.flag(allow_shortage, "/allow_shortage"),
            **read_network(nodes, lanes, products),
        )

    @property
    def wrap_up_seconds(self) -> float:
        return 3e-6 * self.supply.size + 2e-7 * self.cost.size

    def sizes(self) -> dict[str, int]:
        return {"nodes": self.n, "lanes": len(self.lane_tail)} | (
            {"products": len(self.products)} if self.products else {}
        )

    def require_within(self, limits: Limits) -> None:
        limits.require("cities", self.n, "/nodes")
        limits.require("cells", self.cost.size, "/lanes")
        if not self.is_flow:
            limits.require("variables", self.cost.size, "/lanes")
        require_name_lengths(limits, filter(None, self.names or ()), "/nodes")
        require_name_lengths(limits, self.products, "/products")

    def to_json(self) -> dict[str, Any]:
        return write_network(self)

    def read_solution(self, solution: Any, pointer: str) -> NetworkPlan:
        return read_plan(self, solution, pointer)

    @property
    def repairs_starts(self) -> bool:  # type: ignore[override]
        return not self.is_linear

    def read_start(self, solution: Any, pointer: str) -> tuple[NetworkPlan, list[str]]:
        if isinstance(solution, dict) and isinstance(nodes := solution.get("nodes"), list) and len(nodes) != self.n:
            solution = solution | {"nodes": None}  # those of an earlier network
        return read_plan(self, solution, pointer), []

    def write_solution(self, answer: NetworkPlan) -> dict[str, Any]:
        return write_plan(self, answer)

    def check(self, answer: NetworkPlan) -> Verdict:
        return check_network(self, answer)

    def audit(self, answer: NetworkPlan) -> Verdict:
        verdict = self.check(answer)
        if self.allow_shortage and verdict.feasible:
            return replace(verdict, violations=missed_deliveries(self, answer))
        return verdict

    def verify_proof(self, answer: NetworkPlan | None, certificate: Any) -> None:
        if self.is_flow or certificate is not None:  # an integer program's proof is its engine's
            verify(self, answer, certificate)
