"""The Held-Karp relaxation: it gives the bound, the node weights and the ranking of edges.

The ascent sees only a sparse graph, whose 1-trees prove nothing. So each round of it ends by finding
the minimum 1-tree of the complete graph, which is the bound, and adds the edges that it lacked.
"""

from __future__ import annotations

import numpy as np

from solvers.tsp.engine.ascent import Ascent, climb, hierarchy, new_ascent
from solvers.tsp.engine.candidates import alphas, best_candidates, weighted_costs
from solvers.tsp.engine.forest import greedy_tour, minimum_one_tree, order_of
from solvers.tsp.engine.graph import near_edges, tour_edges, union
from solvers.tsp.engine.incumbent import Incumbent
from solvers.tsp.engine.nearest import new_finder
from solvers.tsp.engine.packed import Int32s, Int64s
from solvers.tsp.engine.space import MATRIX, NEVER, PENALTY, REWARDED, SPAN, edge_costs, exact_sum
from solvers.values import Floats

FIRST_RATE = 0.5
CLUSTER_REACH = 0.6  # of the gap around a cluster
LEAST_REACH = 0.05  # of the median node's, for nodes whose neighbours all cost the same
NODE_STEPS_PER_SLICE = 100_000


class Relaxation:
    def __init__(self, incumbent: Incumbent, weights: Int64s) -> None:
        """Build the sparse graph under these first weights, and offer its greedy tour."""
        self._incumbent, self._encoding = incumbent, incumbent.encoding
        self._space = space = self._encoding.space
        self._stop = incumbent.finished
        self._finder = new_finder(space)
        self._weights = weights
        self._count = 10 if space.shape == MATRIX else 6
        edges = union(near_edges(self._finder, weights, self._count, self._stop), self._encoding.rewarded)
        greedy = self.greedy(edges[np.argsort(self._weighted(edges), kind="stable")])
        incumbent.consider(greedy)
        self._edges = union(edges, tour_edges(greedy), self._hub_edges())
        self._first_clusters: tuple[Int32s, Floats] | None = None

    def greedy(self, edges: Int64s, random: np.random.Generator | None = None) -> Int64s:
        """The tour that takes what fits of `edges`, in their order."""
        required = self._encoding.required_edges(random)
        return greedy_tour(self._finder, np.concatenate([required, edges]), self._weights)

    def ascend(self, steps: int, patience: float) -> None:
        """Take so many steps, or as many as fit before the job's clock reads `patience`."""
        rounds = 1 + (steps >= 40) + (steps >= 120) + min(steps // 300, 5)
        rates = np.geomspace(FIRST_RATE, min(0.1, 2.0 / max(steps, 1)), max(steps, 1))[:steps]
        per_slice = max(1, min(10, steps // 20, NODE_STEPS_PER_SLICE // self._space.nodes))
        for number, part in enumerate(np.array_split(rates, rounds)):
            if self._stop():
                return
            ascent = new_ascent(self._space, self._edges, self._weights)
            if steps:
                # The gaps between clusters close as the weights rise, but the first clusters go on mattering.
                clusters = _clusters(ascent) if number % 2 or not self._first_clusters else self._first_clusters
                self._first_clusters = self._first_clusters or clusters
                ascent.parent, ascent.reach = clusters
                ascent.clusters = len(ascent.parent) - 1
            for low in range(0, len(part), per_slice):
                if ascent.is_tour or self._stop() or self._incumbent.pace.overdue(patience):
                    break
                climb(ascent, min(per_slice, len(part) - low), part[low])
            self._weights = ascent.weights
            self._certify()
            if self._incumbent.pace.overdue(patience):
                return

    def ranked(self) -> tuple[Ascent, Int64s]:
        """The graph under the present weights, and a rank for each of its edges: alpha, then cost."""
        ascent = new_ascent(self._space, self._edges, self._weights)
        return ascent, alphas(ascent) + (weighted_costs(ascent) >> 10)

    def _certify(self) -> None:
        weights = self._weights
        tree = minimum_one_tree(self._finder, weights, self._encoding.rewarded, self._stop)
        if tree is None:
            return
        self._incumbent.tighten(exact_sum(self._weighted(tree)) - 2 * exact_sum(weights))
        if (np.bincount(tree.ravel()) == 2).all():
            ends = np.argsort(tree.ravel(), kind="stable")
            self._incumbent.consider(order_of(tree.ravel()[ends ^ 1].reshape(-1, 2).astype(np.int32)))
        if not self._stop():
            self._edges = union(self._edges, tree, near_edges(self._finder, weights, self._count - 2, self._stop))

    def _weighted(self, edges: Int64s) -> Int64s:
        tails, heads = edges.T
        return edge_costs(self._space, tails, heads) + self._weights[tails] + self._weights[heads]

    def _hub_edges(self) -> Int64s:
        """Any city may turn out to be the end of an open path."""
        space = self._space
        hubs = np.arange(space.cities << space.doubled, space.nodes)
        others = np.arange(space.cities << space.doubled if len(hubs) else 0)
        return np.column_stack([others, space.nodes - 1 - (others & space.doubled)])


def _clusters(ascent: Ascent) -> tuple[Int32s, Floats]:
    """Each cluster's parent and reach. One more entry stands for the parent of those that have none."""
    costs = weighted_costs(ascent)
    near = best_candidates(ascent, np.where(costs < REWARDED, NEVER, costs), 5)
    listed = near.nodes >= 0
    spread = near.costs.max(axis=1, where=listed, initial=-NEVER) - near.costs[:, 0]
    reach = np.clip(spread, 0, SPAN) / 2
    reach = (reach + reach[near.nodes].sum(axis=1, where=listed)) / (1 + listed.sum(axis=1))
    reach += LEAST_REACH * (np.median(reach) or reach.mean() or SPAN / ascent.nodes)

    parent, heights = hierarchy(ascent)
    parent[parent < 0] = len(parent)
    ordinary = (heights > REWARDED) & (heights < PENALTY // 2)
    gaps = np.append(heights, heights[-1])[parent[ascent.nodes :] - ascent.nodes] - heights
    reach = np.concatenate([reach, CLUSTER_REACH * np.where(ordinary & (gaps < SPAN), gaps, 0), [0]])
    return np.append(parent, np.int32(0)), reach
