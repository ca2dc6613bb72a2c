"""The Held-Karp 1-tree relaxation (Held and Karp): it gives the bound, the node weights and the ranking of edges.

The ascent sees only a sparse graph, whose 1-trees prove nothing. So each round of it ends by finding
the minimum 1-tree of the complete graph, which is the bound, and adds the edges that it lacked.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.kernels.points import INFINITE, MAX_COST
from solvers.kernels.structs import Int32s, Int64s
from solvers.tsp.heuristic.ascent import Ascent, hierarchy, new_ascent, subgradient_steps
from solvers.tsp.heuristic.candidates import Candidates, alphas, best_candidates, weighted_costs
from solvers.tsp.heuristic.forest import greedy_tour, minimum_one_tree, order_of
from solvers.tsp.heuristic.incumbent import Incumbent
from solvers.tsp.heuristic.neighbours import new_finder
from solvers.tsp.heuristic.sparse_graph import far_edges, near_edges, tour_edges, union
from solvers.tsp.heuristic.symmetric_tsp import MATRIX, PENALTY, REWARDED, edge_costs, exact_sum

CANDIDATES = (8, 6)  # for each node: symmetric, asymmetric
FIRST_RATES = (0.5, 0.2)
CLUSTER_REACHES = (0.6, 0.2)  # of the gap around a cluster
MIN_REACH = 0.05  # of the median node's, for nodes whose neighbours all cost the same
NODE_STEPS_PER_SLICE = 100_000


@dataclass(frozen=True)
class Ranking:
    candidates: Candidates
    by_alpha: bool  # or by cost alone
    greedy: Int64s  # the greedy tour by cost
    edges: Int64s  # those from which greedy tours are built
    ranks: NDArray[np.float32]  # their alpha, with their cost to break ties, or their cost
    spreads: NDArray[np.float32]  # how much costs differ around them


class HeldKarp:
    def __init__(self, incumbent: Incumbent, weights: Int64s) -> None:
        """Build the sparse graph under these first weights, and offer its greedy tour."""
        self._incumbent, self._transformation = incumbent, incumbent.transformation
        self._tsp = tsp = self._transformation.tsp
        self._stop = incumbent.finished
        self._finder = new_finder(tsp)
        self._weights = self._best_weights = weights
        self._best_bound = -math.inf
        self._count = 10 if tsp.norm == MATRIX else 6
        began = incumbent.clock.now
        edges = union(near_edges(self._finder, weights, self._count, self._stop), self._transformation.rewarded)
        self.round_seconds = 3 * (incumbent.clock.now - began)  # about what a round takes beside its steps
        by_cost = edges.take(np.argsort(self._weighted(edges)), axis=0)
        self._greedy = greedy = greedy_tour(
            self._finder, np.concatenate([self._transformation.required_edges(), by_cost]), weights
        )
        incumbent.consider(greedy)
        self._edges = union(
            edges, tour_edges(greedy), self._dummy_edges(), *far_edges(self._finder, weights, self._stop)
        )

    def ascend(self, steps: int, deadline: float) -> None:
        """Take so many steps, or as many as fit before the job's clock reads `deadline`.

        The rate falls with whichever runs out faster, since weights taken at a high rate are of little use.
        """
        clock, tsp = self._incumbent.clock, self._tsp
        rounds = 1 + (steps >= 40) + (steps >= 120) + min(steps // 300, 5)
        first_rate, last_rate = FIRST_RATES[tsp.doubled], min(0.1, 2.0 / max(steps, 1))
        per_slice = max(1, min(10, steps // 20, NODE_STEPS_PER_SLICE // tsp.nodes))
        progress, first_clusters = 0.0, None
        overhead, first_weights, first_bound = self.round_seconds, self._weights, -math.inf
        for number in range(rounds):
            round_began = clock.now
            if self._stop() or clock.overdue(deadline - overhead if number else clock.end - 3 * overhead):
                break
            is_last = number == rounds - 1 or clock.overdue(deadline - 3 * overhead)
            goal = 1.0 if is_last else progress + (1 - progress) / (rounds - number)
            ascent = new_ascent(tsp, self._edges, self._weights)
            # The gaps between clusters close as the weights rise, but the first clusters go on mattering.
            clusters = (None if number % 2 else first_clusters) or _clusters(ascent, tsp.doubled)
            first_clusters = first_clusters or clusters
            ascent.parent, ascent.reach, ascent.clusters = *clusters, len(clusters[0]) - 1
            before, steps_began, start = _tree_bound(ascent), clock.now, progress
            first_bound = first_bound if number else before
            seconds = max(deadline - overhead - steps_began, overhead / 2) * (goal - start) / (1 - start)
            while progress < goal and not (ascent.is_tour or self._stop()):
                subgradient_steps(ascent, per_slice, first_rate * (last_rate / first_rate) ** progress)
                by_clock = 0 if clock.counted else (goal - start) * (clock.now - steps_began) / max(seconds, 1e-6)
                progress = min(goal, max(progress + per_slice / max(steps, 1), start + by_clock))
            step_seconds = clock.now - steps_began
            subgradient_steps(ascent, 1, 0.0)
            if _tree_bound(ascent) >= before:
                self._weights = ascent.weights
            self._bound_on_complete_graph()
            overhead = clock.now - round_began - step_seconds
            if is_last:
                break
        if self._best_bound < first_bound:  # the sparse graph has led the ascent astray
            self._weights = first_weights
            self._bound_on_complete_graph()

    def ranking(self, *, by_alpha: bool) -> Ranking:
        ascent = new_ascent(self._tsp, self._edges, self._best_weights)
        ranks = alphas(ascent) + (weighted_costs(ascent) >> 10) if by_alpha else weighted_costs(ascent)
        candidates = best_candidates(ascent, ranks, CANDIDATES[self._tsp.doubled])
        spreads = np.minimum(*_spreads(candidates)[self._edges].T)
        likely = (ranks <= (spreads if by_alpha else MAX_COST)) & (ascent.costs >= 0)
        return Ranking(
            candidates,
            by_alpha,
            self._greedy,
            self._edges[likely],
            *(each[likely].astype(np.float32) for each in (ranks, spreads)),
        )

    def _bound_on_complete_graph(self) -> None:
        weights = self._weights
        tree = minimum_one_tree(self._finder, weights, self._transformation.rewarded, self._stop)
        if tree is None:
            return
        bound = exact_sum(self._weighted(tree)) - 2 * exact_sum(weights)
        self._incumbent.tighten(bound)
        if bound > self._best_bound:
            self._best_bound, self._best_weights = bound, weights
        if (np.bincount(tree.ravel()) == 2).all():
            ends = np.argsort(tree.ravel(), kind="stable")
            self._incumbent.consider(order_of(tree.ravel()[ends ^ 1].reshape(-1, 2).astype(np.int32)))
        if not self._stop():
            self._edges = union(self._edges, tree, near_edges(self._finder, weights, self._count - 2, self._stop))

    def _weighted(self, edges: Int64s) -> Int64s:
        tails, heads = edges.T
        return edge_costs(self._tsp, tails, heads) + self._weights[tails] + self._weights[heads]

    def _dummy_edges(self) -> Int64s:
        """Any city may turn out to be the end of an open path."""
        tsp = self._tsp
        dummies = np.arange(tsp.cities << tsp.doubled, tsp.nodes)
        others = np.arange(tsp.cities << tsp.doubled if len(dummies) else 0)
        return np.column_stack([others, tsp.nodes - 1 - (others & tsp.doubled)])


def _tree_bound(ascent: Ascent) -> int:
    """What the ascent's 1-tree would prove if its graph were complete."""
    return exact_sum(ascent.costs[ascent.tree]) + exact_sum(ascent.weights * ascent.excess[: ascent.nodes])


def _spreads(candidates: Candidates) -> Int64s:
    """From each node's cheapest ordinary candidate to its dearest."""
    ordinary = (candidates.nodes >= 0) & (candidates.costs >= REWARDED)
    dearest = candidates.costs.max(axis=1, where=ordinary, initial=-INFINITE)
    return np.clip(dearest - candidates.costs.min(axis=1, where=ordinary, initial=INFINITE), 0, MAX_COST)


def _clusters(ascent: Ascent, doubled: int) -> tuple[Int32s, Floats]:
    """Each cluster's parent and reach. One more entry stands for the parent of those that have none."""
    costs = weighted_costs(ascent)
    near = best_candidates(ascent, np.where(costs < REWARDED, INFINITE, costs), 5)
    listed = near.nodes >= 0
    reach = _spreads(near) / 2
    reach = (reach + reach[near.nodes].sum(axis=1, where=listed)) / (1 + listed.sum(axis=1))
    reach += MIN_REACH * (np.median(reach) or reach.mean() or MAX_COST / ascent.nodes)

    parent, heights = hierarchy(ascent)
    parent[parent < 0] = len(parent)
    ordinary = (heights > REWARDED) & (heights < PENALTY // 2)
    gaps = np.append(heights, heights[-1])[parent[ascent.nodes :] - ascent.nodes] - heights
    reach = np.concatenate([reach, CLUSTER_REACHES[doubled] * np.where(ordinary & (gaps < MAX_COST), gaps, 0), [0]])
    if not doubled:
        return np.append(parent, np.int32(0)), reach
    # A cluster may have two ways out and none in, so its arrivals and its departures step apart.
    nodes = ascent.nodes
    parent = np.concatenate([parent[:nodes], np.repeat(parent[nodes:], 2)])
    parent = np.minimum(2 * parent - nodes + (np.arange(len(parent)) & 1), len(parent))
    return np.append(parent, 0).astype(np.int32), np.concatenate([reach[:nodes], np.repeat(reach[nodes:], 2)[:-1]])
