"""What one thread does to single tours: build them, improve them and kick them."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.kernels.rng import random_state
from solvers.tsp.heuristic.descent import Descent, descend, new_descent, wake
from solvers.tsp.heuristic.forest import greedy_tour, links_of, order_of
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.nearest import new_finder
from solvers.tsp.heuristic.packed import Int64s
from solvers.tsp.heuristic.relaxation import Ranking
from solvers.tsp.heuristic.tour import load

WORK_PER_SLICE = 200_000  # about 4 ms
NOISE = 0.5  # added to an edge's rank for a start tour, as a share of how much costs differ around it


# The most steps in a chain: symmetric, asymmetric.
Effort = tuple[int, int]
HASTY, THOROUGH, AFTER_KICK = (3, 1), (50, 10), (10, 3)
# Long chains of small steps give the best tours for their time. But only one kind of small step reverses nothing.
STEP_EDGES = (3, 5)


class Worker:
    def __init__(self, incumbent: Incumbent, ranking: Ranking, number: int) -> None:
        self._incumbent, self._ranking = incumbent, ranking
        space, seed = incumbent.encoding.space, incumbent.run.seed
        self.random = random_state(seed, number)
        self._generator = np.random.default_rng([seed, number])
        self._finder = new_finder(space)
        self._descent = new_descent(space, ranking.candidates, self.random)

    def start_tour(self) -> Int64s:
        """A greedy tour on the ranks of the edges, shaken so that each call gives another."""
        ranking = self._ranking
        shaken = ranking.ranks + NOISE * ranking.spreads * self._generator.random(len(ranking.ranks), np.float32)
        required = self._incumbent.encoding.required_edges(self._generator)
        edges = np.concatenate([required, ranking.edges.take(np.argsort(shaken), axis=0)])
        return greedy_tour(self._finder, edges, ranking.candidates.weights)

    def improve(self, order: Int64s, effort: Effort, stop: Callable[[], bool], trusted: Int64s | None = None) -> Int64s:
        """A local optimum, or the way to it until `stop`. No chain starts with an edge of the tour `trusted`."""
        descent = self._begin(order, effort, trusted)
        wake(descent, np.arange(len(order)))
        while descent.waiting and not stop():
            descend(descent, WORK_PER_SLICE, 0, 0, 0)
        return self.order()

    def begin_kicks(self, order: Int64s) -> None:
        self._begin(order, AFTER_KICK, None)

    def kick(self, most: int, slices: int, region: range, stop: Callable[[], bool]) -> int:
        """Kick near the nodes of `region` for so many slices of work. Returns the number of kicks."""
        made = 0
        for _ in range(slices):
            made += descend(self._descent, WORK_PER_SLICE, most - made, region.start, region.stop)
            if made == most or stop():
                break
        return made

    @property
    def gained(self) -> int:
        """How much shorter the tour in hand is than the one that it began with."""
        return -self._descent.tour.change

    def order(self) -> Int64s:
        return order_of(self._descent.tour.links)

    def _begin(self, order: Int64s, effort: Effort, trusted: Int64s | None) -> Descent:
        descent = self._descent
        doubled = descent.tour.space.doubled
        descent.step_edges, descent.most_steps = STEP_EDGES[doubled], effort[doubled]
        descent.trusted = np.full((len(order), 2), -1, np.int32) if trusted is None else links_of(trusted)
        load(descent.tour, order)
        wake(descent, order[:0])
        return descent
