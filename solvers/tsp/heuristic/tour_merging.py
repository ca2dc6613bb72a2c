"""Tour merging by AB-cycles: taking over from one tour whatever shortens another."""

from __future__ import annotations

from solvers.kernels.rng import RandomState
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.candidates import Candidates
from solvers.tsp.heuristic.eax import cross, new_crossover
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.population import new_population, place


class TourMerger:
    def __init__(self, incumbent: Incumbent, candidates: Candidates, random: RandomState) -> None:
        self._incumbent = incumbent
        self._pair = new_population(incumbent.transformation.tsp, candidates, 2)
        self._crossover = new_crossover(self._pair, random)
        self._crossover.greedy, self._crossover.children, self._crossover.reach = 1, 4, 100

    def merge(self, order: Int64s, *, extra_cycles: int = 0) -> None:
        """Make the incumbent the better of itself and `order`, with every cycle of the other that shortens it."""
        incumbent, crossover = self._incumbent, self._crossover
        former = incumbent.order
        incumbent.consider(order)
        place(self._pair, 0, incumbent.order, 0)
        place(self._pair, 1, order if incumbent.order is former else former, 0)
        crossover.extra_cycles, crossover.children = extra_cycles, 30 if extra_cycles else 4
        passed = 0
        while passed < len(order) and not incumbent.run.budget.exhausted():
            passed += cross(crossover, 0, 1) + 1
            crossover.cycles.cursor = passed % len(order)
        if self._pair.costs[0] < 0:
            incumbent.consider(self._pair.order[0].astype(order.dtype))
