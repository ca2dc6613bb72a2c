"""Why a network is infeasible or unbounded, in the caller's own names."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from solvers.core.values import Indices, plain
from solvers.transportation.flow.reduction import Reduction
from solvers.transportation.model.graph import reachable
from solvers.transportation.model.network.instance import NetworkInstance
from solvers.transportation.model.network.proof import Circulation, Cut
from solvers.transportation.model.wording import figure, in_words
from solvers.transportation.simplex.explanation import MAX_NAMES


def bottleneck(reduction: Reduction, flow: Indices) -> Cut:
    """The smallest set that lacks what the artificial arcs bring, or else all but that which cannot shed its excess."""
    graph, root = reduction.graph, reduction.graph.root
    more, less = graph.residual(flow)
    tail, head = np.append(graph.tail[more], graph.head[less]), np.append(graph.head[more], graph.tail[less])
    lacking, glutted = (np.append((flow[:root] > 0) & (ends[:root] == root), False) for ends in graph[:2])
    inside = reachable(head, tail, lacking) if lacking.any() else ~reachable(tail, head, glutted)
    return Cut(reduction.for_check(inside))


def explain_bottleneck(network: NetworkInstance, cut: Cut, goods: str = "") -> tuple[str, dict[str, Any]]:
    """The explanation, and the same as figures. `goods` names the product, as in " of oak"."""
    arcs, lanes, n = Circulation.of(network), len(network.lane_tail), network.n
    leaving, entering = arcs.across(cut.inside)
    forced, limits = np.flatnonzero(leaving & (arcs.low > 0)), np.flatnonzero(entering & (arcs.high > 0))
    need, room = math.fsum(arcs.low[forced]), math.fsum(arcs.high[limits])

    def describe(arc: int, lane_limit: str, amount: float) -> str:
        group, node = divmod(arc - lanes, n)
        noun = lane_limit if arc < lanes else ("capacity", "supply", "demand")[group]
        place = network.describe_lane(arc) if arc < lanes else network.describe_node(node)
        return f"the {noun} of {place} ({figure(amount)})"

    causes = in_words([describe(arc, "minimum", arcs.low[arc]) for arc in forced[:MAX_NAMES]], len(forced))
    narrows = in_words([describe(arc, "capacity", arcs.high[arc]) for arc in limits[:MAX_NAMES]], len(limits))
    is_glut, missing = bool(cut.inside[-1]), figure(need - room)
    if is_glut:
        text = f"{missing}{goods} has nowhere to go: {figure(need)} must be carried for {causes}, but "
        text += f"only {figure(room)} can be taken, by {narrows}." if narrows else "nothing takes it."
    else:
        text = f"{missing}{goods} is missing: {figure(need)} is needed for {causes}, but "
        text += f"only {figure(room)} can arrive. The bottleneck is {narrows}." if narrows else "no supply leads there."
    starved = forced[forced >= lanes] - lanes - 2 * n
    advice = " Set allow_shortage to ship as much as possible." if len(starved) else ""
    details = {
        "missing": plain(need - room),
        "starved_nodes": starved,
        "bottleneck_lanes": limits[limits < lanes],
        "bottleneck_nodes": np.unique((limits[limits >= lanes] - lanes) % n),
    }
    return f"No plan exists. {text}{advice}", details


def explain_cycle(network: NetworkInstance, lanes: Indices) -> str:
    stops = [network.describe_node(node) for node in network.lane_tail[lanes[:MAX_NAMES]]]
    if len(lanes) > MAX_NAMES:
        stops.append(f"{len(lanes) - MAX_NAMES:,} more nodes")
    gain = max(-network.sign * total for total in network.cost[lanes].sum(axis=0) if total < np.inf)
    return (
        f"The objective has no bound: each unit sent round the cycle {' to '.join([*stops, stops[0]])} gains "
        f"{figure(gain)}, and nothing on it has a capacity."
    )
