"""The upper bound of branch-and-cut: the run's best tour, in scaled costs."""

from __future__ import annotations

import math

from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.scaling import Scaling


class UpperBound:
    """Translates between the run, which others may improve at any time, and the scaled costs."""

    def __init__(self, graph: Graph, run: Run[Indices]) -> None:
        self.graph, self.run = graph, run
        self.scaling = Scaling(graph, run.best.objective)
        self.cycle: Indices | None = None
        self.cutoff = math.inf  # a subproblem with this bound holds no better tour
        self.needs_rescaling = False  # the tour has become so much better that the costs should be scaled again
        self._objective: float | None = None
        self.refresh()

    def refresh(self) -> None:
        standing, circuit = self.run.best, self.graph.circuit
        if standing.answer is not None and standing.objective not in (None, self._objective):
            self._objective, self.cycle = standing.objective, circuit.cycle_of(standing.answer)
            length = circuit.length(self.cycle)
            self.cutoff = self.scaling.cutoff(length, circuit.legs(self.cycle))
            self.needs_rescaling = self.cutoff > 0 and not self.scaling.suits(length)

    def offer(self, cycle: Indices) -> None:
        circuit = self.graph.circuit
        self.run.offer(circuit.tour_of(cycle), circuit.length(cycle))
        self.refresh()

    def report(self, bound: float) -> None:
        """Report a scaled bound on the tours that are better than the best."""
        if bound < self.cutoff:
            self.run.tighten(self.scaling.bound(bound))
