"""The threads of a search, each of which builds, improves and kicks single tours."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from solvers.kernels.rng import random_state
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.chained_lk import ChainedLK, activate, new_chained_lk, optimise
from solvers.tsp.heuristic.forest import greedy_tour, links_of, order_of
from solvers.tsp.heuristic.held_karp import Ranking
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.neighbours import new_finder
from solvers.tsp.heuristic.tour import load

T = TypeVar("T")

WORK_PER_SLICE = 200_000  # about 4 ms
NOISE = 0.5  # added to an edge's rank for a start tour, as a share of how much costs differ around it


# The most steps in a chain: symmetric, asymmetric.
Depth = tuple[int, int]
SHALLOW, DEEP, AFTER_KICK = (3, 1), (50, 10), (10, 3)
# Long chains of small steps give the best tours for their time. But only one kind of small step reverses nothing.
STEP_EDGES = (3, 5)


class Searcher:
    def __init__(self, incumbent: Incumbent, ranking: Ranking, number: int) -> None:
        self._incumbent, self._ranking = incumbent, ranking
        tsp, seed = incumbent.transformation.tsp, incumbent.run.seed
        self.random = random_state(seed, number)
        self._generator = np.random.default_rng([seed, number])
        self._finder = new_finder(tsp)
        self._lk = new_chained_lk(tsp, ranking.candidates, self.random)

    def start_tour(self) -> Int64s:
        """A greedy tour on the ranks of the edges, perturbed so that each call gives another."""
        ranking = self._ranking
        perturbed = ranking.ranks + NOISE * ranking.spreads * self._generator.random(len(ranking.ranks), np.float32)
        required = self._incumbent.transformation.required_edges(self._generator)
        edges = np.concatenate([required, ranking.edges.take(np.argsort(perturbed), axis=0)])
        return greedy_tour(self._finder, edges, ranking.candidates.weights)

    def improve(self, order: Int64s, depth: Depth, stop: Callable[[], bool], trusted: Int64s | None = None) -> Int64s:
        """A local optimum, or the way to it until `stop`. No chain starts with an edge of the tour `trusted`."""
        lk = self._begin(order, depth, trusted)
        activate(lk, np.arange(len(order)))
        while lk.active and not stop():
            optimise(lk, WORK_PER_SLICE, 0, 0, 0)
        return self.order()

    def begin_kicks(self, order: Int64s) -> None:
        self._begin(order, AFTER_KICK, None)

    def kick(self, max_count: int, slices: int, region: range, stop: Callable[[], bool]) -> int:
        """Kick near the nodes of `region` for so many slices of work. Returns the number of kicks."""
        made = 0
        for _ in range(slices):
            made += optimise(self._lk, WORK_PER_SLICE, max_count - made, region.start, region.stop)
            if made == max_count or stop():
                break
        return made

    @property
    def gained(self) -> int:
        """How much shorter the tour in hand is than the one that it began with."""
        return -self._lk.tour.change

    def order(self) -> Int64s:
        return order_of(self._lk.tour.links)

    def _begin(self, order: Int64s, depth: Depth, trusted: Int64s | None) -> ChainedLK:
        lk = self._lk
        doubled = lk.tour.tsp.doubled
        lk.step_edges, lk.max_steps = STEP_EDGES[doubled], depth[doubled]
        lk.trusted = np.full((len(order), 2), -1, np.int32) if trusted is None else links_of(trusted)
        load(lk.tour, order)
        activate(lk, order[:0])
        return lk


class SearcherPool:
    """The calling thread works too, so a pool of one starts no thread."""

    def __init__(self, searchers: list[Searcher]) -> None:
        self.searchers = searchers
        self._executor = ThreadPoolExecutor(len(searchers), thread_name_prefix="tourflow-tsp")

    def run(self, jobs: Sequence[Callable[[], T]]) -> list[T]:
        """Do the jobs side by side, and wait for all of them."""
        others = [self._executor.submit(job) for job in jobs[1:]]
        return [jobs[0](), *(each.result() for each in others)]

    def close(self) -> None:
        self._executor.shutdown()
