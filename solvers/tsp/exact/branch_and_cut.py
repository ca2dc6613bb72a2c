"""Branch-and-cut (Padberg and Rinaldi): the subproblem of least bound is tightened by cuts, or else split."""

from __future__ import annotations

import heapq
import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.tsp.exact.branching import choose_split
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.cutting_planes import CuttingPlaneLoop
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.lp_relaxation import Decision, LpRelaxation, Subproblem
from solvers.tsp.exact.primal_heuristic import offer_rounded
from solvers.tsp.exact.upper_bound import UpperBound

MAX_WAITING_BYTES = 300e6  # with this much in waiting subproblems, the search goes depth first and stops growing
CUTS_PER_NODE = 30  # that a waiting subproblem keeps alive, roughly
SECONDS_PER_WORK = 1.5e-10  # for a budget that must not depend on the clock


class Node(NamedTuple):
    bound: float
    rank: int  # falls with each new node, so that of equal bounds the newest comes first
    parent: Subproblem
    decision: Decision


class BranchAndCut:
    def __init__(self, circuit: Circuit, run: Run[Indices], *, primal_heuristic: bool = True) -> None:
        self.complete = False  # no tour is better than the run's best; if it has none, there is none
        self.nodes = 0
        self.work_seconds = 0.0
        self._graph, self._run, self._primal_heuristic = Graph(circuit), run, primal_heuristic
        self._rng = np.random.default_rng(run.seed)

    def run(self) -> Iterator[None]:
        """Work in slices of some milliseconds."""
        while True:
            yield
            upper_bound = UpperBound(self._graph, self._run)
            if upper_bound.cutoff <= 0:
                self.complete = True
                return
            yield
            relaxation = LpRelaxation(self._graph, upper_bound.scaling.costs(), upper_bound.cycle, self._rng)
            for _ in self._explore(relaxation, upper_bound):
                self.work_seconds += SECONDS_PER_WORK * relaxation.lp.work
                relaxation.lp.work = 0.0
                yield
                upper_bound.refresh()
                if upper_bound.needs_rescaling:
                    break
            else:
                return

    def _explore(self, relaxation: LpRelaxation, upper_bound: UpperBound) -> Iterator[None]:
        waiting: list[Node] = []  # a heap
        dive: list[Node] = []  # a stack, which comes first
        unresolved = math.inf  # the least bound of the subproblems that could be neither settled nor split
        loop = CuttingPlaneLoop(relaxation, upper_bound, 0.0, self._rng, at_root=True)
        splits = 0
        while True:
            self.nodes += 1
            elsewhere = min([unresolved, *(node.bound for node in waiting[:1] + dive[:1])])
            for _ in loop.rounds():
                upper_bound.report(min(loop.bound, elsewhere))
                yield
            upper_bound.report(min(loop.bound, elsewhere))
            is_due = self._primal_heuristic and 4 * math.isqrt(splits // 4) ** 2 == splits  # ever more rarely
            if is_due and not (loop.settled or loop.failed):
                offer_rounded(upper_bound, relaxation.solution(), self._rng)
                yield
            if not loop.settled:
                splits += 1
                children = [] if loop.failed else (yield from self._split(relaxation, loop, upper_bound.cutoff))
                if not children:
                    unresolved = min(unresolved, loop.bound)
                node_bytes = 8 * CUTS_PER_NODE * relaxation.size + len(relaxation.costs) / 8
                dive += children
                if upper_bound.cycle is not None and len(waiting) * node_bytes < MAX_WAITING_BYTES:
                    while dive:
                        heapq.heappush(waiting, dive.pop())
            if not dive and (not waiting or waiting[0].bound >= upper_bound.cutoff):
                self.complete = unresolved >= upper_bound.cutoff
                return
            node = dive.pop() if dive else heapq.heappop(waiting)
            yield
            relaxation.restore(node.parent)
            relaxation.decide(*node.decision)
            loop = CuttingPlaneLoop(relaxation, upper_bound, node.bound, self._rng, at_root=False)

    def _split(
        self, relaxation: LpRelaxation, loop: CuttingPlaneLoop, cutoff: float
    ) -> Generator[None, None, list[Node]]:
        """The children of the subproblem in hand, the more promising last."""
        relaxation.drop_idle_cuts(0)
        parent = relaxation.save()
        decisions = yield from choose_split(relaxation, loop.objective, cutoff, self._rng)
        return [Node(loop.bound, side - 2 * self.nodes, parent, each) for side, each in enumerate(decisions)][::-1]
