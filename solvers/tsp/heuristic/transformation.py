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
from solvers.core.values import Floats, Indices
from solvers.kernels.kd_tree import spatial_order
from solvers.kernels.points import EUCLIDEAN, point_set, scaling_exponent
from solvers.kernels.structs import Int64s
from solvers.tsp.heuristic.symmetric_tsp import MATRIX, PENALTY, TWIN_REWARD, SymmetricTsp, edge_costs, exact_sum
from solvers.tsp.model.problem import TspProblem

# A matrix entry this many times the usual step only means "avoid", and is capped to keep the rest sharp.
MAX_COST_RATIO = 2.0**28
ROWS_PER_BLOCK = 64
MIN_CITIES = 5  # that the search needs


class Transformation:
    def __init__(self, problem: TspProblem) -> None:
        self.problem = problem
        doubled = int(not problem.symmetric)
        self._representatives = _representatives(problem)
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
            half=0.0,
            lowest=0.0,
            scale=1.0,
            any_fixed=0,
            fixed=np.full((nodes, 2), -1, np.int32),
        )
        if problem.matrix is not None:
            self._exponent, self._whole = self._scale_matrix(problem.matrix)
        else:
            self._exponent, self._whole = self._place_points(), problem.metric in ROUNDED
        self._numbers = np.full(problem.n, -1)
        self._numbers[self.cities] = np.arange(len(self.cities))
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
        legs = self.problem.n - (not self.problem.closed)
        units = bound + self._rewards * rewarded - (0 if self._whole else legs)  # a unit a leg for rounding
        value = units / Fraction(2) ** self._exponent + legs * Fraction(self.tsp.lowest)
        if self.tsp.half == 0.5 and self._whole:  # rounding to nearest lets a repeated point shorten a leg by 1
            value -= self.problem.n - self.tsp.cities
        value = max(value, legs * Fraction(self.tsp.lowest))
        return float(math.ceil(value) if self._whole else value)

    def _with_repeats(self, order: Int64s) -> Indices:
        if len(order) == self.problem.n:
            return self.cities[order]
        places = np.empty_like(order)
        places[order] = np.arange(len(order))
        return np.argsort(places[self._numbers[self._representatives]], kind="stable")

    def _scale_matrix(self, matrix: Floats) -> tuple[int, bool]:
        lowest, highest, whole, steps = math.inf, -math.inf, True, []
        for low in range(0, len(matrix), ROWS_PER_BLOCK):
            rows = matrix[low : low + ROWS_PER_BLOCK].copy()
            np.fill_diagonal(rows[:, low:], math.inf)
            least = rows.min(axis=1, keepdims=True)
            lowest, highest = min(lowest, least.min()), rows.max(initial=highest, where=rows < math.inf)
            whole = whole and np.array_equal(rows, np.floor(rows))
            steps.append(rows[:4].min(axis=1, initial=math.inf, where=rows[:4] > least[:4]))
        if lowest == math.inf:
            lowest = highest = 0.0
        usual = float(np.median(np.concatenate(steps))) - lowest
        exponent = scaling_exponent(min(highest - lowest, usual * MAX_COST_RATIO))
        self.tsp.matrix, self.tsp.lowest, self.tsp.scale = matrix, lowest, math.ldexp(1.0, exponent)
        return exponent, whole and max(-lowest, min(highest, lowest + usual * MAX_COST_RATIO)) < 2**52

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
            start, end = (-1 if city is None else city for city in (problem.start, problem.end))
            arcs = arcs[((arcs[:, 0] != dummy) | (arcs[:, 1] == start)) & ((arcs[:, 1] != dummy) | (arcs[:, 0] == end))]
            pairs = 2 * arcs + (1, 0)
            pairs = pairs[edge_costs(tsp, *pairs.T) < PENALTY]  # a fixed edge may be a one-way street
        ends = np.concatenate([pairs, pairs[:, ::-1]])
        ends = ends[np.argsort(ends[:, 0], kind="stable")]
        tsp.fixed[ends[:, 0], (ends[:, 0] == np.append(-1, ends[:-1, 0])).astype(int)] = ends[:, 1]
        tsp.any_fixed = len(pairs) > 0
        tsp.plain = tsp.norm == EUCLIDEAN and problem.closed and len(pairs) == 0
        return np.concatenate([self._twins, pairs])


def _representatives(problem: TspProblem) -> Indices:
    """For each city, the one that the search visits for it: repeats of a point would crowd out its neighbours."""
    representatives, points = np.arange(problem.n), problem.points
    if points is None or np.diff(np.sort(points[:, 0] + math.pi * points[:, -1])).all():
        return representatives
    free = representatives >= MIN_CITIES
    free[problem.fixed_edges] = False
    free[[city for city in (problem.start, problem.end) if city is not None]] = False
    cities = np.flatnonzero(free)
    cities = cities[np.lexsort(points[cities].T)]
    first = np.diff(points[cities], axis=0, prepend=math.inf).any(axis=1)
    representatives[cities] = cities[first][np.cumsum(first) - 1]
    return representatives
