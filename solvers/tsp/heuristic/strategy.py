"""How the time after set-up is spent: on populations where it suffices for one, and else on kicks."""

from __future__ import annotations

import math
import threading
from functools import partial

import numpy as np

from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.genetic import GeneticAlgorithm
from solvers.tsp.heuristic.held_karp import Ranking
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.population import BYTES_PER_NODE
from solvers.tsp.heuristic.search_clock import SECONDS_PER_ITERATION
from solvers.tsp.heuristic.searcher import DEEP, SHALLOW, Searcher, SearcherPool
from solvers.tsp.heuristic.tour_merging import TourMerger

MIN_MEMBERS, FIRST_MEMBERS, MAX_MEMBERS = 3, 30, 600
POPULATION_BYTES = 600 * 2**20
MAX_SEARCHER_NODES = 4_000_000  # all searchers' tours together have no more nodes than this
NODES_PER_ITERATION = 10  # building a member counts as an iteration for so many nodes
SHALLOW_SECONDS = 30e-6  # with less than this for each node, a shallow pass over all of them comes first
CROSSOVER_SECONDS = (5e-6, 15e-6)  # for each node of each member: symmetric, asymmetric
LATER_SHARE = 0.7  # a later member takes this share of the time of the first
CLOSING_SHARE = 0.01  # of the time, kept for merging the best members


class Strategy:
    def __init__(self, incumbent: Incumbent, ranking: Ranking) -> None:
        self._incumbent, self._ranking, self._clock = incumbent, ranking, incumbent.clock
        self._nodes = incumbent.transformation.tsp.nodes
        threads = max(1, min(incumbent.run.threads, MAX_SEARCHER_NODES // self._nodes))
        self._pool = SearcherPool([Searcher(incumbent, ranking, number) for number in range(threads)])
        self._merger = TourMerger(incumbent, ranking.candidates, self._pool.searchers[0].random)
        self._first_members: list[Int64s] = []
        self._member_seconds = self._nodes / NODES_PER_ITERATION * SECONDS_PER_ITERATION
        self._crossover_seconds = CROSSOVER_SECONDS[incumbent.transformation.tsp.doubled] * self._nodes
        self._affordable = min(MAX_MEMBERS, POPULATION_BYTES // (BYTES_PER_NODE * self._nodes))
        self._usual_size = FIRST_MEMBERS
        self._details = incumbent.run.details
        self._details.update(kicks=0, generations=0, population=0)

    def close(self) -> None:
        self._pool.close()

    def first_local_search(self, given: Int64s | None) -> None:
        """Bring the caller's tour, if any, and a greedy one to local optima."""
        incumbent, clock, searcher = self._incumbent, self._clock, self._pool.searchers[0]
        starts = [searcher.start_tour() if self._ranking.by_alpha else self._ranking.greedy]
        for order in starts if given is None else [given, *starts]:
            if incumbent.finished():
                return
            began = clock.now
            if clock.left < SHALLOW_SECONDS * self._nodes:
                order = searcher.improve(order, SHALLOW, incumbent.watching(searcher.order))
                incumbent.consider(order)
            order = searcher.improve(order, DEEP, incumbent.watching(searcher.order))
            if not clock.counted:
                self._member_seconds = LATER_SHARE * (clock.now - began)
            if self._first_members:
                self._merger.merge(order)
            incumbent.consider(order)
            self._first_members.append(order)

    def run(self) -> None:
        """Use what is left of the clock's time."""
        clock = self._clock
        while clock.left > 0 and not self._incumbent.finished():
            each = self._member_seconds + self._crossover_seconds
            members = len(self._first_members) + clock.left * len(self._pool.searchers) / each
            if min(members, self._affordable) < MIN_MEMBERS + 1:
                self._kick()
            else:
                # A small population first, where it costs little, so that a good tour comes early.
                size = self._usual_size if members > 8 * self._usual_size else MAX_MEMBERS
                self._usual_size = min(MAX_MEMBERS, 4 * self._usual_size)
                self._evolve(min(size, self._affordable))

    def _evolve(self, max_count: int) -> None:
        incumbent, clock = self._incumbent, self._clock
        members, self._first_members = self._first_members, []
        lock = threading.Lock()
        self._pool.run(
            [partial(self._add_members, searcher, members, max_count, lock) for searcher in self._pool.searchers]
        )
        if len(members) < 2 or incumbent.finished():
            return
        self._details["population"] = max(self._details["population"], len(members))
        genetic = GeneticAlgorithm(incumbent, self._ranking.candidates, self._pool, members)
        genetic.run(clock.end - CLOSING_SHARE * clock.left)
        self._details["generations"] += math.ceil(genetic.generations)
        for order in genetic.best(4):
            if not incumbent.finished():
                self._merger.merge(order, extra_cycles=4)

    def _add_members(self, searcher: Searcher, members: list[Int64s], max_count: int, lock: threading.Lock) -> None:
        incumbent, clock, threads = self._incumbent, self._clock, len(self._pool.searchers)
        while len(members) < max_count and not incumbent.finished():
            wanted = self._member_seconds + (len(members) + threads) * self._crossover_seconds / threads
            if len(members) >= MIN_MEMBERS and clock.left < wanted:
                break
            began = clock.now
            order = searcher.improve(searcher.start_tour(), DEEP, incumbent.finished, members[-1] if members else None)
            with lock:
                members.append(order.astype(np.int32))
                if len(members).bit_count() <= 1 + (len(members) > 8):  # ever more rarely, as each adds less
                    self._merger.merge(order)
                clock.charge(math.ceil(self._nodes / NODES_PER_ITERATION))
                self._member_seconds = clock.now - began

    def _kick(self) -> None:
        """Each thread kicks a region of its own copy of the tour, and the copies are merged now and then."""
        incumbent, clock, searchers = self._incumbent, self._clock, self._pool.searchers
        count = min(len(searchers), 1 + self._nodes // 1000)
        regions = [range(self._nodes * i // count, self._nodes * (i + 1) // count) for i in range(count)]
        jobs, loaded = list(zip(searchers, regions, strict=False)), None
        while clock.left > 0 and not incumbent.finished():
            if loaded is not incumbent.order:
                self._pool.run([partial(searcher.begin_kicks, incumbent.order) for searcher in searchers[:count]])
            max_count, slices = clock.batch // count or 1, 1 + count * self._nodes // 2000
            kicks = [partial(searcher.kick, max_count, slices, region, incumbent.finished) for searcher, region in jobs]
            made = sum(self._pool.run(kicks))
            clock.charge(made)
            self._details["kicks"] += made
            if searchers[0].gained:
                incumbent.consider(searchers[0].order())
            loaded = incumbent.order if count == 1 else None
            for searcher in searchers[1:count]:
                self._merger.merge(searcher.order())
