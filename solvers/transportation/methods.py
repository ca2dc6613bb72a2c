"""The declarations of the transportation methods."""

from __future__ import annotations

from solvers.core.method import DEFAULT_SECONDS, Method
from solvers.core.options import Options
from solvers.transportation.model.network.problem import NetworkProblem


def _needs_design(problem: object) -> bool:
    return isinstance(problem, NetworkProblem) and not problem.is_flow


def _simplex_refusal(problem: object, options: Options) -> str | None:
    return "It takes one product, without fixed costs or single sourcing." if _needs_design(problem) else None


def _design_refusal(problem: object, options: Options) -> str | None:
    return None if _needs_design(problem) else "It is for networks with products, fixed costs or single sourcing."


NETWORK_SIMPLEX = Method(
    name="network-simplex",
    summary="The proven optimum with its prices, for two layers or a network of one product without fixed costs.",
    engines={"transportation": "solvers.transportation.network_simplex"},
    iteration="One pivot.",
    size_limit="The service's limits.",
    source='W. H. Cunningham, "A Network Simplex Method"',
    refusal=_simplex_refusal,
)
NETWORK_DESIGN = Method(
    name="network-design",
    summary="Networks with products, fixed costs or single sourcing: flow heuristics, then branch and cut for a bound.",
    engines={"transportation": "solvers.transportation.design.engine"},
    iteration="One node of the search tree.",
    size_limit="The service's limit on variables, for lanes times products.",
    source='D. Kim and P. M. Pardalos, "A Solution Approach to the Fixed Charge Network Flow Problem Using a Dynamic '
    'Slope Scaling Procedure"',
    default_seconds=DEFAULT_SECONDS,
    refusal=_design_refusal,
)

METHODS: tuple[Method, ...] = (NETWORK_SIMPLEX, NETWORK_DESIGN)
