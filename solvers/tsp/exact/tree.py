"""Branch-and-cut."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator

import numpy as np

from solvers.run import Run
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.lp import Ending
from solvers.tsp.exact.relaxation import Relaxation
from solvers.tsp.exact.subtours import violated_subtours
from solvers.values import Indices


class Tree:
    def __init__(self, circuit: Circuit, run: Run[Indices]) -> None:
        self.graph, self.run = Graph(circuit), run
        self.complete = False
        self.work_seconds = 0.0

    def search(self) -> Iterator[None]:
        graph, run = self.graph, self.run
        unit = (float(np.abs(graph.costs).max()) or 1.0) / 1e4
        whole = bool((graph.costs == np.rint(graph.costs)).all())
        relaxation = Relaxation(graph, unit, np.ones(len(graph.costs), bool))
        fixed, lp, sound = relaxation.lower.copy(), relaxation.lp, True

        def cutoff() -> float:
            best = run.standing.objective
            return math.inf if best is None else (best - max(0.999 * whole, 5e-10 * abs(best))) / unit

        waiting: list[tuple[float, tuple[tuple[int, int], ...]]] = [(-math.inf, ())]
        while waiting and waiting[0][0] < cutoff():
            bound, decisions = heapq.heappop(waiting)
            if sound:
                run.tighten(bound * unit)
            relaxation.lower[:], relaxation.upper[:] = fixed, 1.0
            for edge, value in decisions:
                relaxation.lower[edge] = relaxation.upper[edge] = value
            lp.bound_columns(relaxation.lower[relaxation.columns], relaxation.upper[relaxation.columns])
            while bound < cutoff():
                yield
                ending = lp.solve(10**6)
                run.budget.charge(1)
                self.work_seconds += 1e-5 * graph.size
                proven, reduced = relaxation.price(float(ending is not Ending.INFEASIBLE))
                if ending is Ending.INFEASIBLE and proven > 0:
                    break
                if relaxation.add_promising(reduced):
                    continue
                if ending is not Ending.OPTIMAL:
                    sound = False
                    break
                bound = max(bound, proven)
                edges, weights = relaxation.columns[lp.values > 1e-7], lp.values[lp.values > 1e-7]
                tails, heads = relaxation.tails[edges], relaxation.heads[edges]
                if len(cuts := violated_subtours(graph.size, tails, heads, weights)):
                    relaxation.add_cuts(cuts)
                    continue
                if weights.min() > 0.99:
                    cycle = graph.cycle_along(tails, heads)
                    run.offer(graph.circuit.tour_of(cycle), graph.circuit.length(cycle))
                    sound &= bound >= cutoff()
                    break
                edge = int(edges[np.argmin(np.abs(weights - 0.5))])
                for value in (0, 1):
                    heapq.heappush(waiting, (bound, (*decisions, (edge, value))))
                break
        self.complete = sound
