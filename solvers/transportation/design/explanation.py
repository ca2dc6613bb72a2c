"""Why a network of several products, or with single sourcing, has no plan."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from solvers.core.run import Run
from solvers.transportation.flow.engine import is_feasible
from solvers.transportation.flow.explanation import bottleneck, explain_bottleneck
from solvers.transportation.flow.reduction import Reduction, most_shipped
from solvers.transportation.flow.simplex import Simplex
from solvers.transportation.model.network.check import flow_slack
from solvers.transportation.model.network.instance import NetworkPlan
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.wording import figure, in_words
from solvers.transportation.simplex.explanation import MAX_NAMES


def plain_bottleneck(network: NetworkProblem, run: Run[NetworkPlan]) -> str | None:
    """A cut that stops one product alone, or all of them taken as one."""
    for goods, relaxed in _single_products(network):
        reduction = Reduction(relaxed, float(most_shipped(relaxed)[0]))
        simplex = Simplex(reduction.graph)
        simplex.optimise(run.budget)
        if not is_feasible(reduction, flow := simplex.flow()):
            explanation, details = explain_bottleneck(relaxed, bottleneck(reduction, flow), goods)
            run.details.update(details)
            return explanation
    return None


def _single_products(network: NetworkProblem) -> Iterator[tuple[str, NetworkProblem]]:
    width, everything = network.supply.shape[1], slice(None)
    for chosen in [*(slice(p, p + 1) for p in range(width) if width > 1), everything]:
        is_optional = network.may_lack[:, chosen]
        needed = (network.demand[:, chosen] * ~is_optional).sum(axis=1, keepdims=True)
        # A node that may go without some products is taken to need only the others, or none if minimums must go there.
        lacks = (is_optional & (network.demand[:, chosen] > 0)).any(axis=1, keepdims=True) & network.minimum.any()
        yield (
            "" if chosen is everything else network.of_product(chosen.start),
            replace(
                network,
                supply=network.supply[:, chosen].sum(axis=1, keepdims=True),
                demand=np.where(lacks, network.demand[:, chosen].sum(axis=1, keepdims=True), needed),
                supply_cost=np.zeros_like(needed),
                shortage_cost=np.where(lacks, 0.0, np.inf),
                cost=np.where((network.cost[:, chosen] < np.inf).any(axis=1, keepdims=True), 0.0, np.inf),
                minimum=network.minimum * (chosen is everything),
                allow_shortage=False,
            ),
        )


def explain_shortfall(network: NetworkProblem, plan: NetworkPlan | None, run: Run[NetworkPlan]) -> str:
    """`plan` leaves as little unmet as could be found, if there is any that carries the minimums."""
    rules = "each single-source node has one lane" if network.exclusive.any() else "the products share the capacities"
    if plan is None or not network.shortfall(plan):
        needs = "the lanes' minimums" if network.minimum.any() else "all demand"
        return f"No plan exists that meets {needs} while {rules}."
    short, slack = np.argwhere(plan.unmet * (network.shortage_cost == np.inf)), flow_slack(network, plan)
    lacks = [
        f"{network.describe_node(i)} lacks {figure(plan.unmet[i, p])}{network.of_product(p)}"
        for i, p in short[:MAX_NAMES]
    ]
    lanes = np.flatnonzero((plan.flow.sum(axis=1) >= network.capacity - slack) & (network.capacity > 0))
    nodes = np.flatnonzero(network.throughput(plan) >= network.node_capacity - slack)
    full = [*map(network.describe_node, nodes[:MAX_NAMES]), *map(network.describe_lane, lanes[:MAX_NAMES])]
    limits = f" At their capacity are {in_words(full[:MAX_NAMES], len(nodes) + len(lanes))}." if full else ""
    missing = network.shortfall(plan)
    run.details.update(
        missing=missing, starved_nodes=np.unique(short[:, 0]), bottleneck_lanes=lanes, bottleneck_nodes=nodes
    )
    return (
        f"No plan exists while {rules}. {figure(missing)} is missing from the fullest plan that was found, in which "
        f"{in_words(lacks, len(short))}.{limits} Set allow_shortage to ship as much as possible."
    )
