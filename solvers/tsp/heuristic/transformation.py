"""The transformation of any variant to a `SymmetricTsp`, and of its tours and bounds back.

An open path closes through a dummy city. An asymmetric city becomes two nodes, as in Jonker and Volgenant,
"Transforming Asymmetric into Symmetric Traveling Salesman Problems". Fixed edges earn a reward and
forbidden ones pay a penalty. Costs are only ever rounded down, so a bound here holds for the problem.
"""

from __future__ import annotations

import math
from fractions import Fraction

import numpy as np

from solvers.core.metrics import ROUNDED
from solvers.core.values import Indices
from solvers.kernels.kd_tree import spatial_order
from solvers.kernels.points import EUCLIDEAN, MAX_COST, point_set, scaling_exponent
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.matrix_scale import MatrixRange, transposed
from solvers.tsp.heuristic.repeats import equal_points
from solvers.tsp.heuristic.symmetric_tsp import MATRIX, PENALTY, TWIN_REWARD, SymmetricTsp, edge_costs, exact_sum
from solvers.tsp.model.check import leg_costs
from solvers.tsp.model.problem import TspProblem

MIN_TOUR_SHARE = 2.0**-12  # of the range that costs cover: a tour below it is measured too coarsely


class Transformation:
    def __init__(
        self,
        problem: TspProblem,
        entries: MatrixRange | None = None,
        known: Indices | None = None,
        representatives: Indices | None = None,
    ) -> None:
        """A matrix is scaled to suit the range of its `entries` and a `known` tour.

        With `representatives` only those cities are visited, and nothing is proven about the problem.
        """
        if entries is None and problem.matrix is not None:
            entries = MatrixRange.of(problem.matrix)
        self.problem, self._entries = problem, entries
        self.is_exact = representatives is None
        self._legs = problem.n - (not problem.closed)
        self._ceiling = 0.0
        doubled = int(not problem.symmetric)
        self._representatives = equal_points(problem) if representatives is None else representatives
        # The problem's number for each of our cities.
        self.cities = np.flatnonzero(self._representatives == np.arange(problem.n))
        nodes = (len(self.cities) + (not problem.closed)) << doubled
        self.tsp = SymmetricTsp(
            nodes=nodes,
            cities=len(self.cities),
            doubled=doubled,
            norm=MATRIX,
            count=0,
            plain=0,
            points=np.zeros((1, 3)),
            matrix=np.zeros((1, 1)),
            transposed=np.zeros((1, 1)),
            half=0.0,
            lowest=0.0,
            scale=1.0,
            avoided=PENALTY,
            any_fixed=0,
            fixed=np.full((nodes, 2), -1, np.int32),
        )
        if entries is not None:
            self._exponent, self._whole = self._scale_matrix(entries, known)
        else:
            self._exponent, self._whole = self._place_points(), problem.metric in ROUNDED
        self._numbers = np.full(problem.n, -1)
        self._numbers[self.cities] = np.arange(len(self.cities))
        start, end = (-1 if city is None else int(self._numbers[city]) for city in (problem.start, problem.end))
        self.ends = start, end  # in our numbers; -1 where free
        self._twins = np.arange(nodes * doubled).reshape(-1, 2)
        self._chains = self._fixed_chains()
        self.rewarded = self._fix_edges()
        self._rewards = TWIN_REWARD * len(self._twins) + PENALTY * sum(len(chain) - 1 for chain in self._chains)

    def required_edges(self, random: np.random.Generator | None = None) -> Int64s:
        """Rewarded edges that fit in one tour. One-way chains run their cheaper way, or a random allowed one."""
        if not self.tsp.doubled:
            return self.rewarded
        parts = [self._twins]
        for chain in self._chains:
            ways = [np.column_stack([2 * way[:-1] + 1, 2 * way[1:]]) for way in (chain, chain[::-1])]
            costs = [exact_sum(edge_costs(self.tsp, *way.T)) + PENALTY * len(way) for way in ways]
            free = random is not None and max(costs) < PENALTY
            parts.append(ways[int(random.integers(2)) if random and free else costs[1] < costs[0]])
        return np.concatenate(parts)

    def to_order(self, tour: Indices) -> Int64s:
        order = self._numbers[tour]
        order = order[order >= 0] if self.problem.closed else np.append(order[order >= 0], self.tsp.cities)
        return np.column_stack([2 * order, 2 * order + 1]).ravel() if self.tsp.doubled else order

    def to_tour(self, order: Int64s) -> Indices:
        """The problem's tour for an order of nodes. It may break constraints."""
        problem = self.problem
        if self.tsp.doubled:
            if order[(int(np.argmin(order)) + 1) % len(order)] != 1:
                order = order[::-1]
            order = order[order & 1 == 0] >> 1
        if problem.closed:
            tour = self._with_repeats(order)
            return np.roll(tour, -int(np.argmax(tour == (problem.start or 0))))
        tour = self._with_repeats(np.roll(order, -int(np.argmax(order)))[1:])
        backwards = not self.tsp.doubled and (tour[-1] == problem.start or tour[0] == problem.end)
        return tour[::-1].copy() if backwards else tour

    def to_bound(self, bound: int, rewarded: bool = True) -> float:
        """The problem's lower bound for one in the symmetric instance, whose costs include the rewards or do not."""
        legs = self._legs
        units = bound + self._rewards * rewarded - (0 if self._whole else legs)  # a unit a leg for rounding
        value = units / Fraction(2) ** self._exponent + legs * Fraction(self.tsp.lowest)
        if self.tsp.half == 0.5 and self._whole:  # rounding to nearest lets a repeated point shorten a leg by 1
            value -= self.problem.n - self.tsp.cities
        value = max(value + self._capped_big_ms(units), legs * Fraction(self.tsp.lowest))
        return float(math.ceil(value) if self._whole else value)

    def suits(self, tour: Indices) -> bool:
        """False if this feasible tour is so short that the costs are too coarse to improve it."""
        return self._entries is None or not 0 < self._excess(tour) < MIN_TOUR_SHARE * self._ceiling

    def _excess(self, tour: Indices) -> float:
        return float((leg_costs(self.problem, tour) - self.tsp.lowest).sum())

    def _capped_big_ms(self, units: int) -> Fraction:
        """What the cap takes off the big Ms that any tour of so many units must have."""
        entries, scale = self._entries, Fraction(2) ** self._exponent
        if entries is None or self.tsp.avoided != MAX_COST:
            return Fraction(0)
        second, highest = (Fraction(each) - Fraction(entries.lowest) for each in (entries.second, entries.highest))
        count = math.ceil((units - self._legs * second * scale) / MAX_COST)
        return max(0, min(count, self._legs)) * (highest - MAX_COST / scale)

    def _with_repeats(self, order: Int64s) -> Indices:
        if len(order) == self.problem.n:
            return self.cities[order]
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return np.argsort(places[self._numbers[self._representatives]], kind="stable")

    def _scale_matrix(self, entries: MatrixRange, known: Indices | None) -> tuple[int, bool]:
        tsp, matrix = self.tsp, self.problem.matrix
        assert matrix is not None
        tsp.matrix = matrix if len(self.cities) == len(matrix) else matrix[np.ix_(self.cities, self.cities)]
        tsp.transposed = transposed(tsp.matrix) if tsp.doubled else tsp.matrix
        tsp.lowest, self._ceiling = entries.lowest, entries.ceiling(self._legs)
        if known is not None and (excess := self._excess(known)) > 0:
            self._ceiling = min(self._ceiling, 2 * excess)
        exponent = scaling_exponent(self._ceiling)
        tsp.scale = math.ldexp(1.0, exponent)
        if entries.big_m < math.inf:
            tsp.avoided = int(min((entries.big_m - entries.lowest) * tsp.scale, MAX_COST))
        return exponent, entries.whole and abs(entries.lowest) + 2 * self._ceiling < 2**52

    def _place_points(self) -> int:
        tsp, given, metric = self.tsp, self.problem.points, self.problem.metric
        assert given is not None and metric is not None
        places, exponent = point_set(given[self.cities], metric)
        order = spatial_order(places.points)
        self.cities, tsp.points = self.cities[order], places.points[order]
        tsp.norm, tsp.count, tsp.half, tsp.scale = places.norm, places.count, places.half, places.scale
        return exponent

    def _fixed_chains(self) -> list[Int64s]:
        """The fixed edges as paths of cities. One through the dummy runs from the end to the start."""
        problem, dummy = self.problem, self.tsp.cities
        pairs = self._numbers[problem.fixed_edges].tolist()
        if not problem.closed:
            pairs += [[dummy, int(self._numbers[city])] for city in (problem.start, problem.end) if city is not None]
        neighbours: dict[int, list[int]] = {}
        for a, b in pairs:
            neighbours.setdefault(a, []).append(b)
            neighbours.setdefault(b, []).append(a)
        chains = []
        for city in sorted(neighbours, key=lambda each: len(neighbours[each])):
            chain = [city]
            while neighbours[chain[-1]]:
                chain.append(neighbours[chain[-1]].pop())
                neighbours[chain[-1]].remove(chain[-2])
            if len(chain) > 1:
                chains.append(np.array(chain))
        return chains

    def _fix_edges(self) -> Int64s:
        tsp, problem, dummy = self.tsp, self.problem, self.tsp.cities
        pairs = np.concatenate([self._twins[:0], *(np.column_stack([each[:-1], each[1:]]) for each in self._chains)])
        if tsp.doubled:
            arcs = np.concatenate([pairs, pairs[:, ::-1]])
            start, end = self.ends
            arcs = arcs[((arcs[:, 0] != dummy) | (arcs[:, 1] == start)) & ((arcs[:, 1] != dummy) | (arcs[:, 0] == end))]
            pairs = 2 * arcs + (1, 0)
            pairs = pairs[edge_costs(tsp, *pairs.T) < PENALTY]  # a fixed edge may be a one-way street
        ends = np.concatenate([pairs, pairs[:, ::-1]])
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        tsp.fixed[ends[:, 0], (ends[:, 0] == np.append(-1, ends[:-1, 0])).astype(int)] = ends[:, 1]
        tsp.any_fixed = len(pairs) > 0
        tsp.plain = tsp.norm == EUCLIDEAN and problem.closed and len(pairs) == 0
        return np.concatenate([self._twins, pairs])
