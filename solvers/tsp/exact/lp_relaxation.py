"""The linear relaxation of a graph's tours, and bounds from it that do not trust the simplex method."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.tsp.exact.cut_pool import CutPool
from solvers.tsp.exact.cuts import Cut, CutBatch, subtour_cuts
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.lp import LinearProgram
from solvers.tsp.exact.scaling import ROUNDING

Range = tuple[float, float]
Decision = tuple[int | Cut, Range]  # what an edge, or the weight that leaves a set, is narrowed to

FIRST_NEIGHBOURS = 4  # the cheapest edges at each node are the first columns
MANY_EDGES = 20  # a node; with more, a rough pass picks the edges that are priced exactly
USED = 1e-7  # absolute; an edge of less weight is not part of the solution
# Each cost is lowered by a random amount up to this, or ties would stall the simplex method.
FIRST_PERTURBATION = 1e-6
LAST_PERTURBATION = 1e-13
NOISE_FACTOR = 30  # the perturbation may move a reduced cost by about this many times its own size
MAX_IDLE_ROUNDS = 2  # a cut that has not been binding for longer is dropped
FAR = 0.5  # at the root, a column with this reduced cost goes back among the other edges


class Pricing(NamedTuple):
    bound: float
    reduced: Floats  # no edge's reduced cost is less than this


class Subproblem(NamedTuple):
    """All that is needed to return to a node of the search tree."""

    lower: NDArray[np.uint8]  # a bit for each edge
    upper: NDArray[np.uint8]
    ranges: dict[Cut, Range]
    binding: list[Cut]
    basic_columns: NDArray[np.bool_]
    basic_nodes: NDArray[np.bool_]


class LpRelaxation:
    """The edges that a better tour might use, of which some are columns of the program, and its cuts."""

    def __init__(self, graph: Graph, costs: Floats, cycle: Indices | None, rng: np.random.Generator) -> None:
        self.graph = graph
        self.size = size = graph.size
        usable = costs < np.inf
        self.tails, self.heads, self.costs = graph.tails[usable], graph.heads[usable], costs[usable]
        self.lower, self.upper = graph.fixed[usable], np.ones(len(self.costs), bool)
        self.columns = np.zeros(0, np.int64)  # the edge of each column
        self.cuts: list[Cut] = []
        self.ranges: dict[Cut, Range] = {}  # subtour cuts that fixed edges or branching have narrowed
        self.lp = LinearProgram(size)
        self.perturbation = FIRST_PERTURBATION
        self.lp.tolerance = self.perturbation / 100
        self._rng = rng
        self._idle = np.zeros(0, np.int64)  # for each cut, the rounds since it was last binding
        self._was_binding = np.zeros(0, bool)  # and whether it ever was
        self.pool = CutPool(size)
        self.add_edges(self._first_edges(cycle))
        blocks = np.zeros((len(graph.blocks), size), np.int64)
        for row, block in zip(blocks, graph.blocks, strict=True):
            row[block] = 1
        self.ranges |= dict.fromkeys(subtour_cuts(blocks), (2.0, 2.0))
        self.add_cuts(self.ranges)
        self._apply_bounds()

    def solution(self) -> tuple[Indices, Indices, Floats]:
        """The tails, heads and weights of the edges in use."""
        state = self.lp.state
        used = np.flatnonzero(state.values[: self.lp.columns] > USED)
        return state.tails[used], state.heads[used], state.values[used]

    def solution_cost(self) -> float:
        return float((self.costs[self.columns] * self.lp.state.values[: self.lp.columns]).sum())

    def add_edges(self, edges: Indices) -> None:
        tails, heads = self.tails[edges], self.heads[edges]
        self.lp.add_columns(
            tails,
            heads,
            CutBatch(self.cuts, self.size).coefficients(tails, heads),
            costs=self._perturbed(edges),
            lower=self.lower[edges].astype(float),
            upper=self.upper[edges].astype(float),
        )
        self.columns = np.concatenate((self.columns, edges))

    def add_cuts(self, cuts: Iterable[Cut]) -> int:
        """Add those that are not rows yet, and count them."""
        present = set(self.cuts)
        new = [cut for cut in dict.fromkeys(cuts) if cut not in present]
        if new:
            batch, state = CutBatch(new, self.size), self.lp.state
            sides = batch.right_sides()
            self.lp.add_cuts(batch.coefficients(state.tails, state.heads), sides, sides * self.size)
            self.cuts += new
            self._was_binding = np.concatenate((self._was_binding, np.zeros(len(new), bool)))
            self._idle = np.concatenate((self._idle, np.zeros(len(new), np.int64)))
        return len(new)

    def rows_of(self, cuts: Iterable[Cut]) -> list[int]:
        rows = {cut: row for row, cut in enumerate(self.cuts)}
        return [rows[cut] for cut in cuts]

    def drop_idle_cuts(self, max_idle: int = MAX_IDLE_ROUNDS) -> None:
        lp = self.lp
        self._idle = np.where(lp.is_basic()[lp.first_cut :], self._idle + 1, 0)
        self._was_binding |= self._idle == 0
        kept = self._idle <= max_idle
        kept[self.rows_of(self.ranges)] = True
        if not kept.all():
            lp.keep(np.concatenate((np.ones(lp.first_cut, bool), kept)))
            self.pool.add([self.cuts[row] for row in np.flatnonzero(~kept & self._was_binding).tolist()])
            self._was_binding = self._was_binding[kept]
            self.cuts = [self.cuts[row] for row in np.flatnonzero(kept).tolist()]
            self._idle = self._idle[kept]

    def price(self, prices: Floats, horizon: float, *, costs_count: bool = True) -> Pricing:
        """The bound that any prices of the rows give on all tours within the edges' bounds.

        It is the Lagrangian bound, so inexact prices weaken it but cannot make it wrong (Neumaier and Shcherbina,
        "Safe Bounds in Linear and Mixed-Integer Linear Programming"). If costs do not count, a positive bound
        shows that there is no tour. Reduced costs up to `horizon` are exact.
        """
        state, first = self.lp.state, self.lp.first_cut
        lower, upper = state.lower[first:], state.upper[first:]
        at_nodes, of_cuts = prices[: self.size], prices[self.size :]
        priced = np.flatnonzero(np.where(lower == upper, np.abs(of_cuts), of_cuts) > ROUNDING)
        of_cuts = of_cuts[priced]
        batch = CutBatch([self.cuts[row] for row in priced.tolist()], self.size)
        reduced = (self.costs if costs_count else 0.0) - at_nodes[self.tails] - at_nodes[self.heads]
        if len(reduced) > MANY_EDGES * self.size:
            highest = batch.highest_charges(of_cuts)
            charges = highest[self.tails] + highest[self.heads]
            close = np.flatnonzero((reduced - charges < horizon) & self.upper | self.lower)
        else:
            charges, close = np.zeros(len(reduced)), np.flatnonzero(self.upper)
        charges[close] = batch.charges(of_cuts, self.tails[close], self.heads[close])
        reduced -= charges
        self.lp.work += 50 * len(reduced) + 4 * len(close) * len(priced)
        chosen = reduced[(reduced < 0) & self.upper | self.lower]
        terms = np.concatenate((2 * at_nodes, of_cuts * lower[priced], chosen))
        return Pricing(float(terms.sum() - ROUNDING * np.abs(terms).sum()), reduced)

    def add_promising_edges(self, reduced: Floats) -> int:
        wanted = (
            reduced < -max(NOISE_FACTOR * (self.perturbation - LAST_PERTURBATION), LAST_PERTURBATION)
        ) & self.upper
        wanted[self.columns] = False
        edges = np.flatnonzero(wanted)
        if len(edges) > self.size:  # take the best at each node: the best overall crowd around a few
            merit = reduced[edges] * (1 + 0.2 * self._rng.random(len(edges)))
            best = np.zeros(self.size)
            for ends in (self.tails, self.heads):
                np.minimum.at(best, ends[edges], merit)
            edges = edges[(merit == best[self.tails[edges]]) | (merit == best[self.heads[edges]])]
        if len(edges):
            self.add_edges(edges)
        return len(edges)

    def fix_by_reduced_cost(self, reduced: Floats, gap: float) -> None:
        """Fix each edge whose other value would raise the bound by `gap` or more."""
        gap += ROUNDING * self.size
        self.upper &= (reduced < gap) | self.lower
        forced = self.columns[reduced[self.columns] <= -gap]
        self.lower[forced] |= self.upper[forced]
        self._apply_edge_bounds()

    def forget_edges(self, reduced: Floats) -> None:
        """Drop the edges that are ruled out, and the columns whose reduced cost is high. Only for the root."""
        kept = self.lp.is_basic()
        columns = kept[: self.lp.columns]
        columns |= self.upper[self.columns] & (reduced[self.columns] < FAR) | self.lower[self.columns]
        kept[self.lp.columns :] = True
        self.columns = self.columns[columns]
        self.lp.keep(kept)
        alive = self.upper.copy()
        alive[self.columns] = True
        self.columns = (np.cumsum(alive) - 1)[self.columns]
        self.tails, self.heads, self.costs = self.tails[alive], self.heads[alive], self.costs[alive]
        self.lower, self.upper = self.lower[alive], self.upper[alive]

    def reduce_perturbation(self) -> bool:
        """Perturb the costs less from now on. False if that is no longer possible."""
        if self.perturbation <= LAST_PERTURBATION:
            return False
        self.perturbation = max(self.perturbation / 100, LAST_PERTURBATION)
        self.lp.tolerance = max(self.perturbation / 100, LAST_PERTURBATION)
        self.perturb_afresh()
        return True

    def perturb_afresh(self) -> None:
        self.lp.state.costs[:] = 0.0
        self.lp.state.costs[: self.lp.columns] = self._perturbed(self.columns)

    def save(self) -> Subproblem:
        basic, lp = self.lp.is_basic(), self.lp
        binding = [self.cuts[row] for row in np.flatnonzero(~basic[lp.first_cut :]).tolist()]
        bounds = np.packbits(self.lower), np.packbits(self.upper)
        return Subproblem(*bounds, self.ranges, binding, basic[: lp.columns], basic[lp.columns : lp.first_cut])

    def restore(self, saved: Subproblem) -> None:
        self.lower, self.upper = (np.unpackbits(bits, count=len(self.costs)).view(bool) for bits in saved[:2])
        self.ranges = saved.ranges
        self.add_cuts([*saved.binding, *saved.ranges])
        binding, lp = set(saved.binding), self.lp
        loose = np.array([cut not in binding for cut in self.cuts], bool)
        newer = np.zeros(lp.columns - len(saved.basic_columns), bool)
        lp.install(np.concatenate((saved.basic_columns, newer, saved.basic_nodes, loose)))
        self.drop_idle_cuts(0)
        self._apply_bounds()

    def decide(self, subject: int | Cut, allowed: Range) -> None:
        if isinstance(subject, int):
            self.lower[subject], self.upper[subject] = allowed
        else:
            self.ranges = {**self.ranges, subject: allowed}
            self.add_cuts([subject])
        self._apply_bounds()

    def _apply_edge_bounds(self) -> None:
        state, count = self.lp.state, self.lp.columns
        state.lower[:count], state.upper[:count] = self.lower[self.columns], self.upper[self.columns]

    def _apply_bounds(self) -> None:
        self._apply_edge_bounds()
        lower, upper = (bounds[self.lp.first_cut :] for bounds in (self.lp.state.lower, self.lp.state.upper))
        lower[:] = CutBatch(self.cuts, self.size).right_sides()
        upper[:] = lower * self.size
        for row, allowed in zip(self.rows_of(self.ranges), self.ranges.values(), strict=True):
            lower[row], upper[row] = allowed

    def _perturbed(self, edges: Indices) -> Floats:
        return self.costs[edges] - self.perturbation * self._rng.random(len(edges))

    def _first_edges(self, cycle: Indices | None) -> Indices:
        table = np.full((self.size, self.size), np.inf, np.float32)
        ranks = np.where(self.lower, np.inf, self.costs + FIRST_PERTURBATION * self._rng.random(len(self.costs)))
        table[self.tails, self.heads] = table[self.heads, self.tails] = ranks
        chosen, count = np.zeros(table.shape, bool), min(FIRST_NEIGHBOURS, self.size - 1)
        np.put_along_axis(chosen, np.argpartition(table, count)[:, :count], True, axis=1)
        if cycle is not None:
            chosen[self.graph.ends_along(cycle)] = True
        return np.flatnonzero((chosen | chosen.T)[self.tails, self.heads] | self.lower)
