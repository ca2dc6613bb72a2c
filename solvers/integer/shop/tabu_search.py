"""The tabu search's part in a run: walks that each start from the best schedule so far."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from solvers.integer.reporter import Reporter
from solvers.integer.shop.graph import Arcs, Graph, Shop
from solvers.integer.shop.tabu import advance, walk_from
from solvers.kernels.rng import random_state

TENURE = 5  # a reversed order stays so for this many moves, up to twice as many
SLICE_WORK = 500_000  # moves times nodes: about 15 ms
WALK_MOVES = 40  # for each node, without a gain, end a walk


class TabuSearch:
    def __init__(self, reporter: Reporter, shop: Shop, stream: int) -> None:
        self._reporter, self._shop = reporter.of("tabu search"), shop
        self._random = random_state(reporter.run.seed, stream)

    def walk(self, is_over: Callable[[], bool]) -> None:
        reporter, shop, nodes = self._reporter, self._shop, len(self._shop.times)
        x = reporter.best()
        if (x := shop.dispatch(reporter.form.lower if x is None else x)) is None:
            return
        reporter.offer(x)
        best, moves, improved = x[shop.times], 0, 0
        walk, count = walk_from(shop.graph, best, self._random), 1 + min(SLICE_WORK // nodes, WALK_MOVES * nodes)
        while moves - improved < WALK_MOVES * nodes and not is_over():
            if (gained := advance(shop.graph, walk, moves, moves + count, TENURE, best)) >= 0:
                improved = gained
                reporter.offer(shop.point(best, x))
            moves += count


def warm() -> None:
    none = Arcs.of(1, np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(0))
    graph = Graph(np.zeros(1), np.zeros(1), np.zeros(1, np.int64), none, none, 0)
    advance(graph, walk_from(graph, np.zeros(1), random_state(0)), 0, 1, TENURE, np.zeros(1))
