"""The linear relaxation of a graph's tours, and bounds from it that do not trust the LP solver."""

from __future__ import annotations

import numpy as np

from solvers.tsp.exact.cuts import charge_edges, coefficients, right_sides
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.lp import LinearProgram
from solvers.values import Floats, Indices

ROUNDING = 1e-14
FIRST_NEIGHBOURS = 5


class Relaxation:
    def __init__(self, graph: Graph, unit: float, usable: np.ndarray) -> None:
        self.size = size = graph.size
        self.tails, self.heads, self.costs = graph.tails[usable], graph.heads[usable], graph.costs[usable] / unit
        self.lower, self.upper = graph.fixed[usable].astype(float), np.ones(len(self.costs))
        self.columns = np.zeros(0, np.int64)
        self.cuts = np.zeros((0, size), np.int64)
        self.sides = np.zeros(0)
        self.tight = np.zeros(0, bool)
        self.lp = LinearProgram()
        self.lp.add_rows(np.zeros((size, 0)), np.full(size, 2.0), np.full(size, 2.0))
        table = np.full((size, size), np.inf)
        table[self.tails, self.heads] = table[self.heads, self.tails] = self.costs
        near = np.zeros((size, size), bool)
        np.put_along_axis(near, np.argsort(table, axis=1)[:, :FIRST_NEIGHBOURS], True, axis=1)
        self.add_edges(np.flatnonzero((near | near.T)[self.tails, self.heads] | (self.lower > 0)))
        for block in graph.blocks:
            self.add_cuts(np.isin(np.arange(size), block)[None].astype(np.int64), tight=True)

    def add_edges(self, edges: Indices) -> None:
        tails, heads = self.tails[edges], self.heads[edges]
        degrees = np.zeros((self.size, len(edges)))
        degrees[tails, np.arange(len(edges))] = degrees[heads, np.arange(len(edges))] = 1.0
        block = np.vstack((degrees, coefficients(self.cuts, tails, heads)))
        self.lp.add_columns(block, self.costs[edges], self.lower[edges], self.upper[edges])
        self.columns = np.concatenate((self.columns, edges))

    def add_cuts(self, cuts: Indices, tight: bool = False) -> None:
        sides = right_sides(cuts)
        block = coefficients(cuts, self.tails[self.columns], self.heads[self.columns])
        self.lp.add_rows(block, sides, sides if tight else sides + np.inf)
        self.cuts, self.sides = np.vstack((self.cuts, cuts)), np.concatenate((self.sides, sides))
        self.tight = np.concatenate((self.tight, np.full(len(cuts), tight)))

    def price(self, cost_share: float) -> tuple[float, Floats]:
        nodes, prices = self.lp.prices[: self.size], self.lp.prices[self.size :]
        prices = np.where(self.tight, prices, np.maximum(prices, 0.0))
        used = prices != 0
        charges = np.empty(len(self.costs))
        charge_edges(np.ascontiguousarray(self.cuts[used].T), prices[used], self.tails, self.heads, charges)
        reduced = cost_share * self.costs - nodes[self.tails] - nodes[self.heads] - charges
        terms = np.concatenate(
            (2 * nodes, prices * self.sides, reduced * np.where(reduced < 0, self.upper, self.lower))
        )
        return float(terms.sum() - ROUNDING * np.abs(terms).sum()), reduced

    def add_promising(self, reduced: Floats) -> bool:
        wanted = (reduced < -1e-7) & (self.upper > 0)
        wanted[self.columns] = False
        edges = np.flatnonzero(wanted)
        if len(edges):
            self.add_edges(edges[np.argsort(reduced[edges], kind="stable")[: self.size]])
        return len(edges) > 0
