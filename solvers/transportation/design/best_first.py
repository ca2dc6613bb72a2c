"""Best-first branch and bound with pseudocosts (Benichou and others), on the cuts of HiGHS's root node.

HiGHS's own tree dives, so where each linear program is dear, its bound stays at the root's for a long time.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import product
from typing import Any

import highspy
import numpy as np

from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.transportation.design.linear import INFEASIBLE, LinearProgram, Rows

FRACTIONAL = 1e-6
CUT_SLACK = 1e-6  # HiGHS's cuts hold to its own tolerance, which is wider than ours
TRIAL_ITERATIONS = 30  # of the simplex method, for a switch's first pseudocosts
PLUNGE_SHARE = 0.5  # of the nodes, which lie on ways down to a leaf
DEVEX = 1  # steepest-edge weights would be computed anew for each stored basis
HEURISTICS = ("rins", "rens", "root_reduced_cost", "feasibility_jump")


@dataclass(eq=False)
class Node:
    bound: float
    lower: Floats  # of the switches
    upper: Floats
    distances: Floats  # of each switch, from 0 and from 1
    basis: highspy.HighsBasis


class BestFirstSearch(LinearProgram):
    """The columns from `first` on are switches. `found` takes a leaf's values, and `best` gives the cost to beat."""

    def __init__(
        self,
        cost: Floats,
        upper: Floats,
        first: int,
        rows: Rows,
        run: Run[Any],
        found: Callable[[Floats], object],
        best: Callable[[], float],
    ) -> None:
        super().__init__(cost, upper, rows, run)
        self._switches, self._found, self._best = self._columns[first:], found, best
        self._gains, self._counts = np.zeros((2, 2, len(self._switches)))  # for closing and for opening
        self._open: list[Node] = []
        self._least_leaf, self._nodes, self._plunged = math.inf, 0, 0

    @property
    def bound(self) -> float:
        return min(self._best(), self._least_leaf, *(node.bound for node in self._open))

    def begin(self, seconds: float, kept_rows: int) -> bool:
        """Solve the root. False if its cuts take longer. Rows after the first `kept_rows` stay only if they bind."""
        highs, count = self._highs, len(self._switches)
        if (cuts := self._root_cuts(seconds)) is None:
            return False
        self.add_rows(cuts)
        if self.solve() is not None:
            slack = np.flatnonzero([each == highspy.HighsBasisStatus.kBasic for each in highs.getBasis().row_status])
            highs.deleteRows(np.count_nonzero(slack >= kept_rows), slack[slack >= kept_rows])
        highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._open += self._node(np.zeros(count), self._upper[self._switches])[1]
        return True

    def advance(self) -> bool:
        """Branch on the node with the least bound, or plunge from the most promising. False if there is none."""
        best = self._best()
        self._open = [node for node in self._open if node.bound < best]
        if not self._open:
            return False
        plunges = self._plunged < PLUNGE_SHARE * self._nodes
        nodes = self._open
        while nodes:
            costs = np.array([node.bound for node in nodes])
            if plunges:  # what each node's best plan is likely to cost
                costs += (self._pseudocosts() * [node.distances for node in nodes]).min(axis=1).sum(axis=1)
            node = nodes[costs.argmin()]
            self._open.remove(node)
            children = self._branch(node)
            self._open += children
            nodes, self._plunged = children if plunges else [], self._plunged + plunges
        return True

    def _root_cuts(self, seconds: float) -> Rows | None:
        """Without presolving, they are in the model's own columns. They hold for plans that beat any it finds."""
        highs, count, cuts = self._highs, len(self._switches), []

        def keep(event: Any) -> None:
            pool = event.data_out
            row = np.repeat(np.arange(pool.cutpool_num_cut), np.diff(pool.cutpool_start))
            limits = np.subtract(pool.cutpool_lower, CUT_SLACK), np.add(pool.cutpool_upper, CUT_SLACK)
            cuts.append(Rows(row, np.array(pool.cutpool_index), np.array(pool.cutpool_value), *limits))

        options = {f"mip_heuristic_run_{name}": False for name in HEURISTICS}
        options |= {"mip_allow_restart": False, "mip_find_analytic_centre": False}
        for name, value in {**options, "presolve": "off", "mip_max_nodes": 1, "time_limit": seconds}.items():
            highs.setOptionValue(name, value)
        highs.cbMipGetCutPool.subscribe(keep)
        highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(bool(cuts) or self._budget.exhausted()))
        highs.changeColsIntegrality(count, self._switches, np.ones(count, np.uint8))
        highs.run()
        highs.clearCallbacks()
        if highs.getInfo().primal_solution_status == int(highspy.kSolutionStatusFeasible):
            self._note_leaf(self._objective(), np.array(highs.getSolution().col_value))
        highs.changeColsIntegrality(count, self._switches, np.zeros(count, np.uint8))
        return cuts[0] if cuts else None

    def _node(self, lower: Floats, upper: Floats) -> tuple[float, list[Node]]:
        """The bound within these limits, and their node if it has to be branched on."""
        self._highs.changeColsBounds(len(lower), self._switches, lower, upper)
        values = self.solve()
        if (bound := self._objective()) >= self._best() or values is None:
            return bound, []
        openings = values[self._switches]
        if (distances := np.array([openings, 1 - openings])).min(axis=0).max() > FRACTIONAL:
            return bound, [Node(bound, lower, upper, distances, self._highs.getBasis())]
        self._note_leaf(bound, values)
        return bound, []

    def _note_leaf(self, cost: float, values: Floats) -> None:
        self._least_leaf = min(self._least_leaf, cost)
        self._found(values)

    def _objective(self) -> float:
        is_infeasible = self._highs.getModelStatus() in INFEASIBLE
        return math.inf if is_infeasible else float(self._highs.getObjectiveValue()) / self._factor

    def _branch(self, node: Node) -> list[Node]:
        switch, children = self._choose(node), []
        for side in (0, 1):
            bound, child = self._node(*self._limits(node, switch, side))
            self._learn(node, switch, side, bound)
            children += child
        self._nodes += 1
        self._budget.charge(1)
        return children

    def _choose(self, node: Node) -> int:
        """The switch with the largest product of the gains expected on its two sides."""
        highs, distances = self._highs, node.distances
        fractional = np.flatnonzero(distances.min(axis=0) > FRACTIONAL)
        highs.setOptionValue("simplex_iteration_limit", TRIAL_ITERATIONS)
        for switch, side in product(fractional[self._counts[0, fractional] == 0], (0, 1)):
            highs.changeColsBounds(len(node.lower), self._switches, *self._limits(node, switch, side))
            highs.run()
            self._learn(node, switch, side, self._objective())
        highs.setOptionValue("simplex_iteration_limit", highspy.kHighsIInf)
        expected = (self._pseudocosts() * distances)[:, fractional]
        return int(fractional[np.maximum(expected, FRACTIONAL * expected.max()).prod(axis=0).argmax()])

    def _limits(self, node: Node, switch: int, side: int) -> tuple[Floats, Floats]:
        """Of a child, whose program then starts from its parent's basis."""
        lower, upper = node.lower.copy(), node.upper.copy()
        lower[switch] = upper[switch] = side
        self._highs.setBasis(node.basis)
        return lower, upper

    def _pseudocosts(self) -> Floats:
        """Each switch's mean gain on each side. One without any has the mean of all."""
        mean = (self._gains.sum(axis=1) / np.maximum(self._counts.sum(axis=1), 1))[:, None]
        return np.where(self._counts > 0, self._gains / np.maximum(self._counts, 1), mean)

    def _learn(self, node: Node, switch: int, side: int, bound: float) -> None:
        self._gains[side, switch] += max(0.0, min(bound, self._best()) - node.bound) / node.distances[side, switch]
        self._counts[side, switch] += 1
