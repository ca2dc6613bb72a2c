"""A minimum-cost flow problem as the algorithms take it: whole amounts, no lower bounds, and always feasible."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.transportation.simplex.pivoting import UNLIMITED

SHORTFALL, ARTIFICIAL = 1, 2  # penalties. A cycle passes the root once, so the second outweighs the first.


class FlowGraph(NamedTuple):
    """Minimise the penalties, and then the costs. The root is the last node, and balances the others.

    Arc v, for each other node v, is artificial: it joins v to the root, and can carry all of v's excess or deficit.
    Only arcs at the root have penalties.
    """

    tail: Indices
    head: Indices
    cost: Floats
    penalty: NDArray[np.int8]
    capacity: Indices
    excess: Indices  # what each node but the root must send; negative if it must receive

    @classmethod
    def of(
        cls, tail: Indices, head: Indices, cost: Floats, penalty: NDArray[np.int8], capacity: Indices, excess: Indices
    ) -> FlowGraph:
        """Put the artificial arcs before the given ones."""
        root, nodes = len(excess), np.arange(len(excess))
        return cls(
            np.append(np.where(excess > 0, nodes, root), tail),
            np.append(np.where(excess > 0, root, nodes), head),
            np.append(np.zeros(root), cost),
            np.append(np.full(root, ARTIFICIAL, np.int8), penalty),
            np.append(np.full(root, UNLIMITED), capacity),
            excess,
        )

    @property
    def root(self) -> int:
        return len(self.excess)

    def residual(self, flow: Indices) -> tuple[Indices, Indices]:
        """The real arcs that can carry more, and those that can carry less."""
        more, less = flow[self.root :] < self.capacity[self.root :], flow[self.root :] > 0
        return np.flatnonzero(more) + self.root, np.flatnonzero(less) + self.root
