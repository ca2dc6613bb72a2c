"""The yes-or-no decisions of a network, and the rows that tie its flows to them."""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.transportation.design.linear import FlowModel, Rows, numbered
from solvers.transportation.model.graph import Mask

TIGHTENING_ROUNDS = 8
DUST = 1e-9  # in scaled units


class Switches:
    """A switch for each lane that has a fixed cost or competes to feed a node, then for each node with a fixed cost.

    Their columns follow those of the flow model.
    """

    def __init__(self, model: FlowModel) -> None:
        self.model, network = model, model.network
        switched, sited = (network.fixed_cost > 0) | network.exclusive, network.node_fixed_cost > 0
        self.lanes, self.nodes = np.flatnonzero(switched), np.flatnonzero(sited)
        self.of_lane, self.of_node = numbered(switched), np.where(sited, numbered(sited) + len(self.lanes), -1)
        self.cost = np.append(network.fixed_cost[switched], network.node_fixed_cost[sited])
        self.first = len(model.cost)
        self.limits, passing = _limits(model)
        labels, columns = model.through(self.of_node)
        switch, column = np.append(self.of_lane[model.lane], labels), np.append(model.flows, columns)
        self._switch, self._column = switch[switch >= 0], column[switch >= 0]  # the flows that pass each switch
        carried = np.minimum(
            np.bincount(model.lane, self.limits[model.flows], len(switched)), network.capacity * model.scale
        )
        self.most = np.append(carried[switched], passing[sited])
        self.carried, self.passing = carried, passing  # the most on each lane, and through each node

    def __len__(self) -> int:
        return len(self.cost)

    def loads(self, values: Floats) -> Floats:
        return np.bincount(self._switch, values[self._column], len(self)).astype(np.float64)

    def spread(self, rates: Floats) -> Floats:
        """For each column of the flow model, the sum of a figure over the switches that it passes."""
        return np.bincount(self._column, rates[self._switch], self.first).astype(np.float64)

    def upper(self, is_open: Mask) -> Floats:
        return np.where(self.spread((~is_open).astype(np.float64)) > 0, 0.0, self.limits)

    def extended(self, values: Floats) -> Floats:
        """Values of the flow model, with the switches that they need."""
        return np.append(values, self.loads(values) > DUST)

    def rows(self) -> Rows:
        """What passes a switch needs it open, and a single-source node has one feeder."""
        network, count = self.model.network, len(self)
        own = np.arange(count)
        rows = Rows.of(count, -np.inf, 0, (self._switch, self._column, 1.0), (own, own + self.first, -self.most))
        rivals = np.flatnonzero(network.exclusive)
        nodes, row = np.unique(network.lane_head[rivals], return_inverse=True)
        rows |= Rows.of(len(nodes), -np.inf, 1, (row, self.of_lane[rivals] + self.first, 1.0))
        return rows

    def links(self) -> tuple[Indices, Indices, Floats]:
        """Valid rows `column <= limit * switch` that the others do not imply, as those three arrays."""
        model, network = self.model, self.model.network
        switch = np.append(self._switch, self.of_node[model.tail])
        column = np.append(self._column, model.flows)
        switch, column = switch[switch >= 0], column[switch >= 0]
        tighter = (self.limits[column] < self.most[switch]) & (self.limits[column] > 0)
        sites = self.of_node[np.append(network.lane_tail[self.lanes], network.lane_head[self.lanes])]
        lanes = np.tile(np.arange(len(self.lanes)), 2)[sites >= 0] + self.first
        columns, switches = np.append(column[tighter], lanes), np.append(switch[tighter], sites[sites >= 0])
        return columns, switches + self.first, np.append(self.limits[column[tighter]], np.ones(len(lanes)))


def link_rows(column: Indices, switch: Indices, limit: Floats) -> Rows:
    rows = np.arange(len(column))
    return Rows.of(len(rows), -np.inf, 0, (rows, column, 1.0), (rows, switch, -limit))


def _limits(model: FlowModel) -> tuple[Floats, Floats]:
    """The most in each column, and through each node: no more than can come from upstream or go downstream."""
    network, shape = model.network, model.supply.shape
    starts, ends = model.tail * shape[1] + model.product, model.head * shape[1] + model.product
    capacity = network.node_capacity * model.scale
    flows = np.minimum(model.most[model.product], network.capacity[model.lane] * model.scale)
    for _ in range(TIGHTENING_ROUNDS):
        arriving = model.supply + np.bincount(ends, flows, model.supply.size).reshape(shape)
        leaving = model.demand + np.bincount(starts, flows, model.supply.size).reshape(shape)
        passing = np.minimum(np.minimum(arriving, leaving), capacity[:, None])
        flows = np.minimum(flows, np.minimum(passing.flat[starts], passing.flat[ends]))
    drawn = np.minimum(model.upper[model.drawn], passing.flat[model.sources])
    through = np.minimum(np.minimum(passing, model.most).sum(axis=1), capacity)
    return np.concatenate([flows, drawn, model.upper[model.unmet]]), through
