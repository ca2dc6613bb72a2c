"""The genetic algorithm with EAX (Nagata and Kobayashi): it runs until its members agree or its time is up."""

from __future__ import annotations

from functools import partial

import numpy as np

from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.candidates import Candidates
from solvers.tsp.heuristic.eax import new_crossover, run_crossovers
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.population import new_population, place
from solvers.tsp.heuristic.searcher import SearcherPool
from solvers.tsp.heuristic.symmetric_tsp import tour_cost

WORK_PER_SLICE = 250_000
MIN_GROUP = 4  # members for one thread
MIN_CHILDREN, CHILDREN, MAX_CHILDREN = 5, 30, 60
DIFFERENCES_PER_GENERATION = 16  # two members need about one generation for so many nodes at which they differ
EXTRA_CYCLES = 6
# The share of crossovers that still give a better child when extra cycles come in, and when the run ends.
EARLY_YIELD, LATE_YIELD = 0.3, 0.01
LATE_SHARE = 0.2  # of the time, kept for crossovers with extra cycles
WINDOW = 5  # generations over which the yield is taken


class GeneticAlgorithm:
    def __init__(self, incumbent: Incumbent, candidates: Candidates, pool: SearcherPool, orders: list[Int64s]) -> None:
        """Empties `orders`, to save memory."""
        self._incumbent, self._pool = incumbent, pool
        tsp = incumbent.transformation.tsp
        self._population = population = new_population(tsp, candidates, len(orders))
        self._origin = int(incumbent.cost)
        while orders:
            order = orders.pop().astype(np.int64)
            place(population, len(orders), order, tour_cost(tsp, order) - self._origin)
        self._crossovers = [new_crossover(population, each.random) for each in pool.searchers]
        self._generator = np.random.default_rng(incumbent.run.seed)
        self.generations = 0.0

    def run(self, deadline: float) -> None:
        clock = self._incumbent.clock
        late = deadline - LATE_SHARE * (deadline - clock.now)
        needed, children = self._differences() / DIFFERENCES_PER_GENERATION, float(CHILDREN)
        while clock.now < late and not self._incumbent.finished():
            began, before = clock.now, self.generations
            if self._window(round(children), 0, late) < EARLY_YIELD:
                break
            # Fewer children a pair make a generation quicker, and use up the population's variety sooner.
            each = max(clock.now - began, 1e-9) / (self.generations - before)
            ahead = (late - clock.now) / (each * max(needed - self.generations, 0.15 * needed, 1))
            children = min(MAX_CHILDREN, max(MIN_CHILDREN, children * min(1.3, max(0.5, ahead))))
        while clock.now < deadline and not self._incumbent.finished():
            if self._window(min(CHILDREN, round(children)), EXTRA_CYCLES, deadline) <= LATE_YIELD:
                break

    def best(self, count: int) -> list[Int64s]:
        ranked = np.argsort(self._population.costs, kind="stable")
        return [self._population.order[member].astype(np.int64) for member in ranked[:count]]

    def _window(self, children: int, extra_cycles: int, deadline: float) -> float:
        """Run for some generations. Returns the share of crossovers that gave a better child."""
        incumbent, clock, size = self._incumbent, self._incumbent.clock, self._population.size
        crossovers = self._crossovers[: max(1, size // MIN_GROUP)]
        for each in crossovers:
            each.children, each.extra_cycles, each.successes = children, extra_cycles, 0
        made, wanted = 0, max(WINDOW * size, 60)
        while made < wanted:
            groups = np.array_split(self._generator.permutation(size), len(crossovers))
            max_count = min(wanted, clock.batch) // len(groups) or 1
            jobs = [
                partial(run_crossovers, *pair, WORK_PER_SLICE, max_count)
                for pair in zip(crossovers, groups, strict=True)
            ]
            crossings = sum(self._pool.run(jobs))
            clock.charge(crossings)
            made += crossings
            if clock.now >= deadline or incumbent.finished():
                break
        self.generations += made / size
        if int(self._population.costs.min()) + self._origin < incumbent.cost:
            incumbent.consider(self.best(1)[0])
        return sum(each.successes for each in crossovers) / made

    def _differences(self) -> float:
        """At how many nodes two members differ, on average."""
        links = self._population.links[:4]
        sums = links[:, 0::2] + links[:, 1::2]
        return float(np.count_nonzero(sums[1:] != sums[:-1]) / (len(sums) - 1))
