"""The independent check of what the network simplex proves: an optimum, a bottleneck or an endless cycle.

It sees the network as a circulation. Node i is entered at i and left at n + i, and 2n stands for the world outside,
from which supply comes and to which demand goes.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.errors import CheckFailed
from solvers.core.result import OPTIMAL_GAP
from solvers.core.values import Floats, Indices
from solvers.transportation.model.graph import Mask
from solvers.transportation.model.network.check import flow_slack
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan

PRICE_ROUNDING = 2.0**-48  # of the numbers in a reduced cost
GAP_SHARE = OPTIMAL_GAP / 4  # of the mean cost of a unit on an arc


class Potentials(NamedTuple):
    """Dual values, (2n + 1,), for two objectives in order: the shortfall, and then the cost."""

    shortfall: Indices
    cost: Floats


class Cut(NamedTuple):
    """A set, (2n + 1,), out of which more must flow than can flow in."""

    inside: Mask


class Cycle(NamedTuple):
    """Lanes in order, without limits, that gain on each round."""

    lanes: Indices


class Circulation(NamedTuple):
    """The arcs of a network of one product: its lanes, then through each node, then its supply, then its demand."""

    tail: Indices
    head: Indices
    low: Floats
    high: Floats

    @classmethod
    def of(cls, network: NetworkInstance) -> Circulation:
        n, demand = network.n, network.demand[:, 0]
        nodes, outside = np.arange(n), np.full(n, 2 * n)
        capacity = np.where(network.cost[:, 0] < np.inf, network.capacity, 0.0)
        return cls(
            np.concatenate([network.lane_tail + n, nodes, outside, nodes + n]),
            np.concatenate([network.lane_head, nodes + n, nodes, outside]),
            np.concatenate([network.minimum, np.zeros(2 * n), demand * ~network.may_lack[:, 0]]),
            np.concatenate([capacity, network.node_capacity, network.supply[:, 0], demand]),
        )

    def across(self, inside: Mask) -> tuple[Mask, Mask]:
        """The arcs that leave a set, and those that enter it."""
        return inside[self.tail] & ~inside[self.head], inside[self.head] & ~inside[self.tail]


def verify(network: NetworkInstance, plan: NetworkPlan | None, certificate: object) -> None:
    """Raise `CheckFailed` unless the certificate bears out the verdict."""
    if plan is not None and isinstance(certificate, Potentials):
        _verify_optimum(network, plan, certificate)
    elif plan is None and isinstance(certificate, Cut):
        arcs = Circulation.of(network)
        leaving, entering = arcs.across(certificate.inside)
        if not math.fsum([*arcs.low[leaving].tolist(), *(-arcs.high[entering]).tolist()]) > 0:
            raise CheckFailed("The network was called infeasible, but enough can pass its bottleneck.")
    elif plan is None and isinstance(certificate, Cycle):
        lanes = certificate.lanes
        is_closed = (network.lane_head[lanes] == np.roll(network.lane_tail[lanes], -1)).all()
        limits = np.append(network.capacity[lanes], network.node_capacity[network.lane_head[lanes]])
        gains = any(np.isfinite(costs).all() and network.sign * math.fsum(costs) < 0 for costs in network.cost[lanes].T)
        if not (is_closed and np.isinf(limits).all() and gains):
            raise CheckFailed("The network was called unbounded, but its cycle does not gain without end.")
    else:
        raise CheckFailed("A verdict on the network came without its proof.")


def _verify_optimum(network: NetworkInstance, plan: NetworkPlan, potentials: Potentials) -> None:
    """Complementary slackness: no arc with room would gain from more, and none above its floor from less."""
    arcs, n, slack = Circulation.of(network), network.n, flow_slack(network, plan)
    through = network.throughput(plan)
    served = through - np.bincount(network.lane_tail, plan.flow[:, 0], n)
    flow = np.concatenate([plan.flow[:, 0], through, plan.supplied[:, 0], served])
    cost = np.concatenate([network.signed_cost, np.zeros((n, 1)), network.supply_cost, -network.unmet_cost])[:, 0]
    first = potentials.shortfall[arcs.tail] - potentials.shortfall[arcs.head]
    first[-n:] -= (network.shortage_cost[:, 0] == np.inf) & network.allow_shortage
    at_tail, at_head = potentials.cost[arcs.tail], potentials.cost[arcs.head]
    reduced = cost + (at_tail - at_head)
    error = PRICE_ROUNDING * (np.abs(at_tail) + np.abs(at_head) + np.abs(cost))
    error += GAP_SHARE * (np.abs(cost) @ flow) / (flow.sum() or 1.0)
    for can, sign, change in ((flow < arcs.high - slack, 1, "more"), (flow > arcs.low + slack, -1, "less")):
        if (wrong := can & np.where(first == 0, ~(sign * reduced >= -error), sign * first < 0)).any():
            arc, lanes = int(wrong.argmax()), len(network.lane_tail)
            place = network.describe_lane(arc) if arc < lanes else network.describe_node((arc - lanes) % n)
            raise CheckFailed(f"The plan was called optimal, but its prices favour {change} through {place}.")
