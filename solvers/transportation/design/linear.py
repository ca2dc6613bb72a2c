"""A network's flows as a linear program, which HiGHS solves again and again under small changes."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import highspy
import numpy as np

from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.simplex.pivoting import OutOfBudget

FLOW_BITS = 14  # a total flow far from this power of two is scaled to it, as HiGHS's tolerances are absolute
TOLERANCE = 1e-9
NOISE = 2.0**-43  # of the total flow: an amount this near to a short decimal is that decimal
GRACE_SECONDS = 0.05  # past the deadline, to turn the last incumbent into a plan
INFEASIBLE = highspy.HighsModelStatus.kInfeasible, highspy.HighsModelStatus.kUnboundedOrInfeasible


class Rows(NamedTuple):
    """Entries in any order, and each row's limits."""

    row: Indices
    column: Indices
    value: Floats
    lower: Floats
    upper: Floats

    @classmethod
    def of(cls, count: int, lower: Any, upper: Any, *terms: tuple[Any, Any, Any]) -> Rows:
        """Each term is a row, a column and a value, as arrays or numbers. Repeats add up, and row -1 is dropped."""
        row, column, value = map(np.concatenate, zip(*(np.broadcast_arrays(*term) for term in terms), strict=True))
        width, kept = int(column.max(initial=0)) + 1, row >= 0
        keys, entry = np.unique(row[kept] * width + column[kept], return_inverse=True)
        sums = np.bincount(entry, value[kept], len(keys)).astype(np.float64)
        keys, sums = keys[sums != 0], sums[sums != 0]
        return cls(keys // width, keys % width, sums, np.zeros(count) + lower, np.zeros(count) + upper)

    @classmethod
    def none(cls) -> Rows:
        return cls.of(0, 0, 0, (np.empty(0, np.int64), 0, 0.0))

    def __or__(self, below: Rows) -> Rows:
        shifted = below._replace(row=below.row + len(self.lower))
        return Rows(*(np.concatenate(pair) for pair in zip(self, shifted, strict=True)))


def numbered(chosen: np.ndarray) -> Indices:
    """Each chosen entry's position among the chosen, and -1 for the others."""
    return np.where(chosen, np.cumsum(chosen) - 1, -1)


class FlowModel:
    """Columns: the flows, the supplies drawn, and the unmet demands, each for one product.

    Rows: a balance for each node and product, the lanes' limits, the nodes' capacities, and last the shortfall.
    Amounts are multiplied by `scale`; costs are for a scaled unit, and to be minimised.
    """

    def __init__(self, network: NetworkInstance, most: Floats) -> None:
        self.network, width = network, network.supply.shape[1]
        bits = math.frexp(float(most.sum()) or 1.0)[1]
        self.scale = scale = 1.0 if 0 < bits <= FLOW_BITS + 6 else 2.0 ** (FLOW_BITS - bits)
        self.most = most * scale
        plenty = 2 * float(self.most.sum()) + 2  # stands in for any larger amount
        self.supply, self.demand = (np.minimum(each * scale, plenty) for each in (network.supply, network.demand))
        self.beyond = network.demand - self.demand / scale
        self.offset = float((self.beyond * network.unmet_cost).sum())
        self.lane, self.product = np.nonzero(network.cost < np.inf)
        self.sources, self.lacking = np.flatnonzero(self.supply), np.flatnonzero(network.may_lack & (self.demand > 0))
        ends = np.cumsum([0, len(self.lane), len(self.sources), len(self.lacking)])
        self.flows, self.drawn, self.unmet = map(np.arange, ends, ends[1:])
        costs = network.signed_cost[self.lane, self.product], network.supply_cost.flat[self.sources]
        self.cost = np.concatenate([*costs, network.unmet_cost.flat[self.lacking]]) / scale
        limits = self.supply.flat[self.sources], self.demand.flat[self.lacking]
        self.upper = np.concatenate([np.full(len(self.lane), np.inf), *limits])
        self.shortfall = self.unmet[network.shortage_cost.flat[self.lacking] == np.inf]
        self.tail, self.head = network.lane_tail[self.lane], network.lane_head[self.lane]
        balances = Rows.of(
            self.demand.size,
            self.demand.ravel(),
            self.demand.ravel(),
            (self.head * width + self.product, self.flows, 1.0),
            (self.tail * width + self.product, self.flows, -1.0),
            (self.sources, self.drawn, 1.0),
            (self.lacking, self.unmet, 1.0),
        )
        capacity, node_capacity = network.capacity * scale, network.node_capacity * scale
        limited, narrow = (capacity < plenty) | (network.minimum > 0), node_capacity < plenty
        self.limited, self.narrow = np.flatnonzero(limited), np.flatnonzero(narrow)
        lower = np.where(network.minimum > 0, network.minimum * scale, -np.inf)[limited]
        upper = np.where(capacity < plenty, capacity, np.inf)[limited]
        lanes = Rows.of(len(lower), lower, upper, (numbered(limited)[self.lane], self.flows, 1.0))
        nodes = Rows.of(len(self.narrow), -np.inf, node_capacity[narrow], (*self.through(numbered(narrow)), 1.0))
        self.rows = balances | lanes | nodes | Rows.of(1, -np.inf, np.inf, (0, self.shortfall, 1.0))

    def through(self, label: Indices) -> tuple[Indices, Indices]:
        """The columns that make up the nodes' throughputs, after the label of each one's node."""
        nodes = np.append(self.head, self.sources // self.supply.shape[1])
        return label[nodes], np.append(self.flows, self.drawn)

    @property
    def shortfall_cost(self) -> Floats:
        return np.bincount(self.shortfall, minlength=len(self.cost)).astype(np.float64)

    def plan(self, values: Floats) -> NetworkPlan:
        """Without dust, and within each column's bounds."""
        network, amounts = self.network, np.clip(values[: len(self.cost)], 0.0, self.upper) / self.scale
        noise = NOISE * float(amounts[: len(self.flows) + len(self.drawn)].sum())
        for places in (6, 0):
            nearest = np.round(amounts, places)
            amounts = np.where(np.abs(amounts - nearest) <= noise, nearest, amounts)
        flow, supplied, unmet = np.zeros(network.cost.shape), np.zeros(network.supply.shape), self.beyond.copy()
        flow[self.lane, self.product], supplied.flat[self.sources] = amounts[self.flows], amounts[self.drawn]
        unmet.flat[self.lacking] += amounts[self.unmet]
        return NetworkPlan(flow, supplied, unmet)

    def values(self, plan: NetworkPlan) -> Floats:
        drawn, unmet = plan.supplied.flat[self.sources], (plan.unmet - self.beyond).flat[self.lacking]
        return np.concatenate([plan.flow[self.lane, self.product], drawn, unmet]) * self.scale


class LinearProgram:
    """Minimise over columns from 0 to their upper bounds. Each solve starts from the basis of the last."""

    def __init__(self, cost: Floats, upper: Floats, rows: Rows, run: Run[Any]) -> None:
        self._budget, self._columns = run.budget, np.arange(len(cost), dtype=np.int32)
        self._highs = highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", run.threads)
        highs.setOptionValue("primal_feasibility_tolerance", TOLERANCE)
        highs.setOptionValue("dual_feasibility_tolerance", TOLERANCE)
        highs.addVars(len(cost), np.zeros(len(cost)), upper)
        self._upper, self._rows = upper, Rows.none()
        self.set_costs(cost)
        self.add_rows(rows)

    def add_rows(self, rows: Rows) -> None:
        starts = np.searchsorted(rows.row, np.arange(len(rows.lower)))
        self._highs.addRows(len(starts), rows.lower, rows.upper, len(rows.value), starts, rows.column, rows.value)
        self._rows |= rows

    def set_costs(self, cost: Floats) -> None:
        sizes = np.abs(cost[cost != 0])
        self._factor = 2.0 ** (4 - math.frexp(max(np.median(sizes), sizes.max() * 1e-14))[1]) if len(sizes) else 1.0
        self._highs.changeColsCost(len(cost), self._columns, cost * self._factor)

    def set_upper(self, upper: Floats) -> None:
        changed, self._upper = self._columns[upper != self._upper], upper
        self._highs.changeColsBounds(len(changed), changed, np.zeros(len(changed)), upper[changed])

    def set_row(self, row: int, lower: float, upper: float) -> None:
        self._highs.changeRowBounds(row, lower, upper)

    def solve(self) -> Floats | None:
        """The optimal values, or None if there are none. Raises `OutOfBudget`, or `ArithmeticError` if HiGHS fails."""
        highs, states = self._highs, highspy.HighsModelStatus
        if len(self._columns) == 0:
            return np.empty(0) if (self._rows.lower <= 0).all() else None
        highs.setOptionValue("time_limit", highs.getRunTime() + self._budget.seconds_left + GRACE_SECONDS)
        highs.run()
        status = highs.getModelStatus()
        if status == states.kTimeLimit:
            self._budget.exhausted()
            raise OutOfBudget
        if status not in (states.kOptimal, *INFEASIBLE):
            raise ArithmeticError(f"HiGHS ended with: {highs.modelStatusToString(status)}.")
        return np.array(highs.getSolution().col_value) if status == states.kOptimal else None

    def duals(self) -> tuple[Floats, Floats]:
        """Of the rows, and the columns' reduced costs."""
        solution = self._highs.getSolution()
        return np.array(solution.row_dual) / self._factor, np.array(solution.col_dual) / self._factor
