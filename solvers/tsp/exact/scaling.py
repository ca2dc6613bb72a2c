"""Costs of any size and sign, recast so that the relaxation sees numbers from 0 to about 1."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.tsp.exact.graph import Graph

ROUNDING = 1e-13  # of a sum's absolute terms: far more than rounding can add to it, and taken off every bound
OPTIMALITY = 2e-10  # relative to the best tour's cost; well inside the gap that counts as optimal
CANCELLATION = 4e-12  # relative to the sum of its absolute legs, which counts if they nearly cancel
MIN_UNIT = 1e-300
MAX_UNIT_RATIO = 30  # a unit this many times the best tour's average edge is too coarse
MAX_WHOLE = 2.0**53


class Scaling:
    """Every tour costs `offset` plus `unit` times the sum of its edges' scaled costs, none of which is negative."""

    def __init__(self, graph: Graph, best: float | None) -> None:
        self._excess, parts = _reduced(graph)
        self.offset = math.fsum(parts.tolist()) - ROUNDING * float(np.abs(parts).sum())
        self._stops = graph.circuit.size
        self._cost_gcd = _cost_gcd(graph.costs)
        self._room = math.inf if best is None else (best - self.offset) * (1 + OPTIMALITY)
        unit = float(self._excess.mean()) if best is None else self._room / self._stops
        self.unit = unit if unit > MIN_UNIT else 1.0

    def costs(self) -> Floats:
        """Scaled costs; infinite for an edge that alone outweighs the best tour."""
        return np.where(self._excess <= self._room, self._excess, np.inf) / self.unit

    def suits(self, best: float) -> bool:
        """False if a tour this good makes the unit too coarse to tell tours apart."""
        return not MIN_UNIT < (best - self.offset) / self._stops < self.unit / MAX_UNIT_RATIO

    def cutoff(self, best: float, legs: Floats) -> float:
        """The scaled bound at which nothing better than the best tour is left."""
        tolerance = max(0.999 * self._cost_gcd, OPTIMALITY * abs(best), CANCELLATION * float(np.abs(legs).sum()))
        return (best - self.offset - tolerance) / self.unit

    def bound(self, scaled: float) -> float:
        """A scaled bound in the problem's own units."""
        bound = self.offset + self.unit * scaled * (1 - ROUNDING)
        return math.ceil(bound / self._cost_gcd) * self._cost_gcd if self._cost_gcd and math.isfinite(bound) else bound


def _reduced(graph: Graph) -> tuple[Floats, Floats]:
    """Take from each edge what its two nodes cost at least. Returns what is left, and the parts of the offset."""
    free = np.where(graph.fixed, np.inf, graph.costs)
    tails, heads, size = graph.tails, graph.heads, graph.size
    if graph.directed:
        prices = _least(size, tails, free)
        prices += _least(size, heads, free - prices[tails])
    else:
        prices = _least(size, np.concatenate((tails, heads)), np.concatenate((free, free))) / 2
    open_ends = 2 - np.bincount(np.concatenate((tails[graph.fixed], heads[graph.fixed])), minlength=size)
    excess = np.where(graph.fixed, 0.0, np.maximum(graph.costs - prices[tails] - prices[heads], 0.0))
    return excess, np.concatenate((prices * open_ends, graph.costs[graph.fixed]))


def _least(size: int, nodes: Indices, costs: Floats) -> Floats:
    least = np.full(size, np.inf)
    np.minimum.at(least, nodes, costs)
    return np.where(least < np.inf, least, 0.0)


def _cost_gcd(costs: Floats) -> float:
    """The largest whole number that divides every cost, or 0."""
    if np.abs(costs).max() >= MAX_WHOLE or (costs != np.rint(costs)).any():
        return 0.0
    wholes = costs.astype(np.int64)
    return 1.0 if np.gcd.reduce(wholes[:1000]) == 1 else float(np.gcd.reduce(wholes))
