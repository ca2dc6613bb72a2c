"""How the time after set-up is spent: on populations where it suffices for one, and else on kicks."""

from __future__ import annotations

import math
import threading
from functools import partial

import numpy as np

from solvers.tsp.heuristic.crew import Crew
from solvers.tsp.heuristic.evolution import Evolution
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.merging import Merger
from solvers.tsp.heuristic.pace import SECONDS_PER_ITERATION
from solvers.tsp.heuristic.packed import Int64s
from solvers.tsp.heuristic.population import BYTES_PER_NODE
from solvers.tsp.heuristic.relaxation import Ranking
from solvers.tsp.heuristic.worker import HASTY, THOROUGH, Worker

MIN_MEMBERS, FIRST_MEMBERS, MAX_MEMBERS = 3, 30, 600
POPULATION_BYTES = 600 * 2**20
WORKER_NODES = 4_000_000  # all workers' tours together have no more nodes than this
NODES_PER_ITERATION = 10  # building a member counts as an iteration for so many nodes
HASTE_SECONDS = 30e-6  # with less than this for each node, a shallow pass over all of them comes first
BREEDING_SECONDS = (5e-6, 15e-6)  # for each node of each member: symmetric, asymmetric
LATER_SHARE = 0.7  # a later member takes this share of the time of the first
CLOSING_SHARE = 0.01  # of the time, kept for merging the best members


class Strategy:
    def __init__(self, incumbent: Incumbent, ranking: Ranking) -> None:
        self._incumbent, self._ranking, self._pace = incumbent, ranking, incumbent.pace
        self._nodes = incumbent.encoding.space.nodes
        threads = max(1, min(incumbent.run.threads, WORKER_NODES // self._nodes))
        self._crew = Crew([Worker(incumbent, ranking, number) for number in range(threads)])
        self._merger = Merger(incumbent, ranking.candidates, self._crew.workers[0].random)
        self._founders: list[Int64s] = []
        self._member_seconds = self._nodes / NODES_PER_ITERATION * SECONDS_PER_ITERATION
        self._breeding_seconds = BREEDING_SECONDS[incumbent.encoding.space.doubled] * self._nodes
        self._affordable = min(MAX_MEMBERS, POPULATION_BYTES // (BYTES_PER_NODE * self._nodes))
        self._usual_size = FIRST_MEMBERS
        self._details = incumbent.run.details
        self._details.update(kicks=0, generations=0, population=0)

    def close(self) -> None:
        self._crew.close()

    def first_descent(self, given: Int64s | None) -> None:
        """Bring the caller's tour, if any, and a greedy one to local optima."""
        incumbent, pace, worker = self._incumbent, self._pace, self._crew.workers[0]
        starts = [worker.start_tour() if self._ranking.by_alpha else self._ranking.greedy]
        for order in starts if given is None else [given, *starts]:
            if incumbent.finished():
                return
            began = pace.now
            if pace.left < HASTE_SECONDS * self._nodes:
                order = worker.improve(order, HASTY, incumbent.watching(worker.order))
                incumbent.consider(order)
            order = worker.improve(order, THOROUGH, incumbent.watching(worker.order))
            if not pace.counted:
                self._member_seconds = LATER_SHARE * (pace.now - began)
            if self._founders:
                self._merger.merge(order)
            incumbent.consider(order)
            self._founders.append(order)

    def spend(self) -> None:
        """Use what is left of the pace's time."""
        pace = self._pace
        while pace.left > 0 and not self._incumbent.finished():
            each = self._member_seconds + self._breeding_seconds
            members = len(self._founders) + pace.left * len(self._crew.workers) / each
            if min(members, self._affordable) < MIN_MEMBERS + 1:
                self._kick()
            else:
                # A small population first, where it costs little, so that a good tour comes early.
                size = self._usual_size if members > 8 * self._usual_size else MAX_MEMBERS
                self._usual_size = min(MAX_MEMBERS, 4 * self._usual_size)
                self._evolve(min(size, self._affordable))

    def _evolve(self, most: int) -> None:
        incumbent, pace = self._incumbent, self._pace
        members, self._founders = self._founders, []
        lock = threading.Lock()
        self._crew.run([partial(self._add_members, worker, members, most, lock) for worker in self._crew.workers])
        if len(members) < 2 or incumbent.finished():
            return
        self._details["population"] = max(self._details["population"], len(members))
        evolution = Evolution(incumbent, self._ranking.candidates, self._crew, members)
        evolution.run(pace.end - CLOSING_SHARE * pace.left)
        self._details["generations"] += math.ceil(evolution.generations)
        for order in evolution.best(4):
            if not incumbent.finished():
                self._merger.merge(order, helpers=4)

    def _add_members(self, worker: Worker, members: list[Int64s], most: int, lock: threading.Lock) -> None:
        incumbent, pace, threads = self._incumbent, self._pace, len(self._crew.workers)
        while len(members) < most and not incumbent.finished():
            wanted = self._member_seconds + (len(members) + threads) * self._breeding_seconds / threads
            if len(members) >= MIN_MEMBERS and pace.left < wanted:
                break
            began = pace.now
            order = worker.improve(worker.start_tour(), THOROUGH, incumbent.finished, members[-1] if members else None)
            with lock:
                members.append(order.astype(np.int32))
                if len(members).bit_count() <= 1 + (len(members) > 8):  # ever more rarely, as each adds less
                    self._merger.merge(order)
                pace.charge(math.ceil(self._nodes / NODES_PER_ITERATION))
                self._member_seconds = pace.now - began

    def _kick(self) -> None:
        """Each thread kicks a region of its own copy of the tour, and the copies are merged now and then."""
        incumbent, pace, workers = self._incumbent, self._pace, self._crew.workers
        count = min(len(workers), 1 + self._nodes // 1000)
        regions = [range(self._nodes * i // count, self._nodes * (i + 1) // count) for i in range(count)]
        jobs, loaded = list(zip(workers, regions, strict=False)), None
        while pace.left > 0 and not incumbent.finished():
            if loaded is not incumbent.order:
                self._crew.run([partial(worker.begin_kicks, incumbent.order) for worker in workers[:count]])
            most, slices = pace.iterations_left // count or 1, 1 + count * self._nodes // 2000
            kicks = [partial(worker.kick, most, slices, region, incumbent.finished) for worker, region in jobs]
            made = sum(self._crew.run(kicks))
            pace.charge(made)
            self._details["kicks"] += made
            if workers[0].gained:
                incumbent.consider(workers[0].order())
            loaded = incumbent.order if count == 1 else None
            for worker in workers[1:count]:
                self._merger.merge(worker.order())
