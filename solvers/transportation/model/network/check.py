"""The independent check of a network plan's feasibility and cost, in plain numpy."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import MAX_EXACT, Floats, plain
from solvers.transportation.model.check import total_cost
from solvers.transportation.model.graph import reachable
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.model.plan import FLOW_TOLERANCE


def flow_slack(network: NetworkInstance, plan: NetworkPlan) -> float:
    """How far a balance or a limit may be missed. Whole flows for whole data are exact."""
    total = max(np.abs(plan.flow).sum(), np.abs(plan.supplied).sum())
    amounts = (*vars(plan).values(), network.supply, network.demand, network.capacity, network.minimum)
    arrays = (each for each in (*amounts, network.node_capacity) if isinstance(each, np.ndarray))
    is_exact = total < MAX_EXACT and all((each == np.rint(each)).all() for each in arrays)
    return 0.0 if is_exact else FLOW_TOLERANCE * float(total)


def check_network(network: NetworkInstance, plan: NetworkPlan) -> Verdict:
    if not all(np.isfinite(each).all() for each in (plan.flow, plan.supplied, plan.unmet)):
        return Verdict(None, ["An amount is not finite."])
    violations = list(islice(_violations(network, plan), MAX_VIOLATIONS))
    if plan.flow[network.cost == np.inf].any():
        return Verdict(None, violations)
    rates, amounts = map(np.concatenate, zip(*_terms(network, plan).values(), strict=True))
    magnitude = float(np.abs(rates * amounts).sum())
    return Verdict(total_cost(rates, amounts, magnitude), violations, magnitude)


def cost_split(network: NetworkInstance, plan: NetworkPlan) -> dict[str, float]:
    """The parts that add up to the objective."""
    return {
        part: plain(total_cost(rates, amounts, float(np.abs(rates * amounts).sum())))
        for part, (rates, amounts) in _terms(network, plan).items()
    }


def _terms(network: NetworkInstance, plan: NetworkPlan) -> dict[str, tuple[Floats, Floats]]:
    """Each part of the objective, as rates and the amounts that they apply to."""
    fixed = np.append(network.fixed_cost, network.node_fixed_cost)
    in_use = np.append(plan.flow.any(axis=1), network.throughput(plan) > 0) & (fixed > 0)
    parts = {
        "lanes": (1, network.cost, plan.flow),
        "supply": (network.sign, network.supply_cost, plan.supplied),
        "fixed": (network.sign, fixed, in_use.astype(np.float64)),
        "shortage": (network.sign, network.unmet_cost, plan.unmet),
    }
    return {part: (sign * rates[x != 0], x[x != 0]) for part, (sign, rates, x) in parts.items()}


def _violations(network: NetworkInstance, plan: NetworkPlan) -> Iterator[str]:
    slack, node, of = flow_slack(network, plan), network.describe_node, network.of_product
    for wrong, fault in ((plan.flow < 0, "is negative"), ((plan.flow != 0) & (network.cost == np.inf), "is barred")):
        for k, p in np.argwhere(wrong):
            yield f"The flow of {plain(plan.flow[k, p])}{of(p)} on {network.describe_lane(k)} {fault}."
    carried = plan.flow.sum(axis=1)
    for wrong, limit, noun in (
        (carried > network.capacity + slack, network.capacity, "capacity"),
        ((carried < network.minimum - slack) & (network.minimum > 0), network.minimum, "minimum"),
    ):
        for k in np.flatnonzero(wrong):
            yield f"The {network.describe_lane(k)} carries {plain(carried[k])}, but its {noun} is {plain(limit[k])}."
    for i, p in np.argwhere((plan.supplied < 0) | (plan.supplied > network.supply + slack)):
        yield f"{node(i)} draws {plain(plan.supplied[i, p])}{of(p)} but has {plain(network.supply[i, p])}."
    for i, p in np.argwhere((plan.unmet < 0) | (plan.unmet > network.demand * network.may_lack + slack)):
        yield f"{node(i)} lacks {plain(plan.unmet[i, p])}{of(p)}, and needs {plain(network.demand[i, p])}."
    arrives = network.by_node(network.lane_head, plan.flow) + plan.supplied
    leaves = network.by_node(network.lane_tail, plan.flow) + (network.demand - plan.unmet)
    # Beside a demand such as 1e30, the unmet part cannot show what was served.
    lost = np.where(plan.unmet > 0, np.spacing(network.demand), 0.0)
    for i, p in np.argwhere(np.abs(arrives - leaves) > slack + lost):
        yield (
            f"{node(i)} receives and draws {plain(arrives[i, p])}{of(p)}, but sends on and uses {plain(leaves[i, p])}."
        )
    through = arrives.sum(axis=1)
    for i in np.flatnonzero(through > network.node_capacity + slack):
        yield f"{node(i)} handles {plain(through[i])}, but its capacity is {plain(network.node_capacity[i])}."
    feeders = np.bincount(network.lane_head[carried != 0], minlength=network.n)
    for i in np.flatnonzero(network.single_source & (feeders > 1)):
        yield f"{node(i)} takes a single source, but {feeders[i]} lanes feed it."


def missed_deliveries(network: NetworkInstance, plan: NetworkPlan) -> list[str]:
    """Look for an augmenting path to unmet demand that has no shortage cost, one product at a time.

    That settles it for one product without single sourcing. Otherwise a plan may pass although another serves more.
    """
    n, slack, carried = network.n, flow_slack(network, plan), plan.flow.sum(axis=1)
    has_room = (carried < network.capacity - slack) & ((carried > 0) | ~network.exclusive)
    roomy = np.flatnonzero(network.throughput(plan) < network.node_capacity - slack)
    passes = network.by_node(network.lane_head, plan.flow) + plan.supplied > slack
    for p in range(plan.flow.shape[1]):  # node i is entered at i and left at n + i
        more = has_room & (network.cost[:, p] < np.inf)
        less = (plan.flow[:, p] > slack) & (carried > network.minimum + slack)
        busy, optional = np.flatnonzero(passes[:, p]), network.shortage_cost[:, p] < np.inf
        tail = np.concatenate([network.lane_tail[more] + n, network.lane_head[less], roomy, busy + n])
        head = np.concatenate([network.lane_head[more], network.lane_tail[less] + n, roomy + n, busy])
        spare = network.supply[:, p] - plan.supplied[:, p] > slack
        divertible = optional & (network.demand[:, p] - plan.unmet[:, p] > slack)
        missed = reachable(tail, head, np.append(spare, divertible))[n:] & ~optional & (plan.unmet[:, p] > slack)
        if missed.any():
            node = network.describe_node(int(missed.argmax()))
            return [f"The plan does not ship as much as possible: more{network.of_product(p)} can reach {node}."]
    return []
