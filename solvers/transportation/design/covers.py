"""Cut-set inequalities: enough sites and lanes must be open to serve each group of nodes with demand.

The other rows imply the sum of the capacities, but an engine derives cover cuts only from a row that it is given.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.design.linear import Rows
from solvers.transportation.design.switches import Switches
from solvers.transportation.model.graph import Mask, reachable

MAX_GROUPS = 60  # the nodes of any further groups count as one
SLACK = 1e-9  # relative


def cover_rows(switches: Switches) -> Iterator[Rows]:
    """A group's demand passes its feeders. With that of the groups upstream, it also leaves the plants upstream."""
    model, network = switches.model, switches.model.network
    tail, head = network.lane_tail, network.lane_head
    needs = np.maximum(model.demand - model.supply, 0.0) * ~network.may_lack
    groups, is_plant = list(_groups(tail, head, needs.any(axis=1))), model.supply.any(axis=1)
    feeders = [np.bincount(tail[group[head]], minlength=network.n) > 0 for group in groups]
    for group, own in zip(groups, feeders, strict=True):
        reach = np.minimum(np.bincount(tail, switches.carried * group[head], network.n), switches.passing)
        yield from _covers(switches, switches.of_node[own], reach[own], needs[group].sum())
        upstream = reachable(head, tail, own)
        served = np.any(
            [other for other, theirs in zip(groups, feeders, strict=True) if upstream[theirs].all()], axis=0
        )
        plants, need = upstream & is_plant, needs[served].sum(axis=0)
        lanes = plants[tail] & (upstream | served)[head]
        yield from _covers(switches, switches.of_lane[lanes], switches.carried[lanes], need.sum())
        for chosen in (slice(None), *(slice(p, p + 1) for p in range(len(need)) if len(need) > 1)):
            output = np.minimum(model.supply[plants, chosen].sum(axis=1), switches.passing[plants])
            yield from _covers(switches, switches.of_node[plants], output, need[chosen].sum())


def _groups(tail: Indices, head: Indices, needy: Mask) -> Iterator[Mask]:
    """The nodes with demand, joined where they share a feeder."""
    n, left = len(needy), needy.copy()
    ends = np.array([tail + n, head])[:, needy[head]]
    for _ in range(MAX_GROUPS):
        if left.any():
            group = reachable(ends.ravel(), ends[::-1].ravel(), np.arange(2 * n) == left.argmax())[:n]
            left &= ~group
            yield group
    if left.any():
        yield left


def _covers(switches: Switches, switch: Indices, capacity: Floats, need: float) -> Iterator[Rows]:
    """The open ones have the capacity, and so are at least as many as the fewest that would. Switch -1 is open."""
    rest = need * (1 - SLACK) - capacity[switch < 0].sum()
    columns, capacity = switch[switch >= 0] + switches.first, capacity[switch >= 0]
    if rest > 1_000 * SLACK * need and len(columns):
        fewest = 1 + np.searchsorted(np.cumsum(np.sort(capacity)[::-1]), rest)
        yield Rows.of(1, rest, np.inf, (0, columns, np.minimum(capacity, rest + SLACK * need)))
        yield Rows.of(1, fewest, np.inf, (0, columns[capacity > 0], 1.0))
