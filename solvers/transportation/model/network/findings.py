"""What a planner would ask of a network's plan, in plain words."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan, Sensitivity
from solvers.transportation.model.wording import figure, in_words

MAX_NAMES = 8  # in one sentence
MAX_PRICES = 4  # sentences on demand, and as many on capacity


def findings(network: NetworkInstance, plan: NetworkPlan) -> list[str]:
    def lack(at: int) -> str:
        node, product = divmod(at, plan.unmet.shape[1])
        return f"{figure(plan.unmet.flat[at])}{network.of_product(product)} at {network.describe_node(node)}"

    sites, in_use = network.node_fixed_cost > 0, network.throughput(plan) > 0
    carried = plan.flow.sum(axis=1)
    lists: tuple[tuple[str, Callable[[int], str], Indices], ...] = (
        ("Unmet demand", lack, _largest(plan.unmet.ravel())),
        ("Open", network.describe_node, np.flatnonzero(sites & in_use)),
        ("Closed", network.describe_node, np.flatnonzero(sites & ~in_use)),
        ("Full", network.describe_lane, np.flatnonzero((carried > 0) & (carried >= network.capacity * (1 - 1e-9)))),
    )
    sentences = [f"{head}: {_named(describe, items)}." for head, describe, items in lists if len(items)]
    return sentences + (list(_prices(network, plan.prices)) if plan.prices else [])


def _prices(network: NetworkInstance, prices: Sensitivity) -> Iterator[str]:
    def effect(change: float) -> str:
        verbs = ("save", "cost") if network.sense == "min" else ("lose", "gain")
        return f"would {verbs[int(change > 0)]} {abs(change):.7g}"

    capacities, width = np.append(prices.node_capacity, prices.lane_capacity), network.demand.shape[1]
    for at in _largest(np.abs(capacities))[:MAX_PRICES].tolist():
        place = f"at {network.describe_node(at)}" if at < network.n else f"on {network.describe_lane(at - network.n)}"
        yield f"One more unit of capacity {place} {effect(capacities[at])}."
    wanted, demand = network.demand.ravel() > 0, prices.demand.ravel()
    for at in _largest(np.abs(demand) * wanted)[:MAX_PRICES].tolist():
        place = f"{network.of_product(at % width)} needed at {network.describe_node(at // width)}"
        yield f"One more unit{place} {effect(demand[at])}."
    if len(starved := np.flatnonzero((wanted & np.isnan(demand)).reshape(-1, width).any(axis=1))):
        goods = " of some product" if width > 1 else ""
        yield f"No more{goods} can reach {_named(network.describe_node, starved)}."


def _largest(values: Floats) -> Indices:
    """The positions of those above 0, from the largest down."""
    positive = np.flatnonzero(values > 0)
    return positive[np.argsort(-values[positive], kind="stable")]


def _named(describe: Callable[[int], str], items: Indices) -> str:
    return in_words(list(map(describe, items[:MAX_NAMES].tolist())), len(items))
