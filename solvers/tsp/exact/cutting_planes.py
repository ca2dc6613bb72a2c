"""The cutting-plane method (Dantzig, Fulkerson and Johnson) on one subproblem."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from solvers.tsp.exact import dual_simplex
from solvers.tsp.exact.cuts import Cut, subtour_cuts
from solvers.tsp.exact.domino_parity import violated_dominoes
from solvers.tsp.exact.lp_relaxation import LpRelaxation
from solvers.tsp.exact.path_inequalities import violated_paths
from solvers.tsp.exact.subtours import violated_subtours
from solvers.tsp.exact.support import shrunk, support_of, views
from solvers.tsp.exact.upper_bound import UpperBound

SLICE_WORK = 1e8  # rows squared times pivots: some milliseconds
MAX_PIVOTS_PER_ROW = 100  # a program that takes more is taken to be cycling
SEPARATION_WORK = 2e4  # for each node: what a round's search for cuts is counted as
# In one round:
MAX_SUBTOUR_CUTS = 150
MAX_POOL_CUTS = 30
MAX_DOMINO_CUTS = 30
MAX_PATH_CUTS = 20
ENOUGH_WITHOUT_PATHS = 10  # with this many cuts found, that costly search can wait
GAP_FOR_PATHS = 1.0  # in scaled costs; branching closes a smaller gap sooner than path cuts do
PRICING_INTERVAL = 4  # rounds
WHOLE = 0.999  # a solution whose edges all weigh this much is a set of cycles
RAY_TOLERANCE = 1e-9  # absolute, on prices of at most 1


class TailingOff(NamedTuple):
    """Cutting stops once the last `rounds` have closed less than this `share` of the gap."""

    rounds: int
    share: float


AT_ROOT = TailingOff(12, 0.03)
IN_TREE = TailingOff(3, 0.1)


class CuttingPlaneLoop:
    """Raises `bound` until it passes the cutoff or stalls."""

    def __init__(
        self,
        relaxation: LpRelaxation,
        upper_bound: UpperBound,
        bound: float,
        rng: np.random.Generator,
        *,
        at_root: bool,
    ) -> None:
        self.bound = bound  # safe, for all edges
        self.objective = bound  # the program's own figure
        self.failed = False  # rounding has kept the program from being solved, so it cannot be split
        self._relaxation, self._upper_bound, self._rng, self._at_root = relaxation, upper_bound, rng, at_root
        self._history: list[float] = []

    @property
    def settled(self) -> bool:
        return self.bound >= self._upper_bound.cutoff

    def rounds(self) -> Iterator[None]:
        """Work in slices of some milliseconds."""
        relaxation = self._relaxation
        unpriced, ending, failures = PRICING_INTERVAL * self._at_root, dual_simplex.OPTIMAL, 0
        while not self.settled:
            # If the last stop at the cutoff did not settle the subproblem, go on to the optimum.
            ending = yield from self._optimise(
                math.inf if ending == dual_simplex.OVER_LIMIT else self._upper_bound.cutoff
            )
            if ending == dual_simplex.OPTIMAL:
                cuts, unpriced = self._violated_cuts(), unpriced + 1
                relaxation.drop_idle_cuts()
                if unpriced < PRICING_INTERVAL and relaxation.add_cuts(cuts):
                    continue
                changed, unpriced = self._price(), 0
                if self.settled or not (relaxation.add_cuts(cuts) or changed):
                    return
            elif ending == dual_simplex.OVER_LIMIT:
                self._price()
            elif ending == dual_simplex.UNFINISHED or not self._follow_ray():
                failures += 1
                if failures > 2:
                    self.failed = True
                    return
                relaxation.lp.invert_afresh()
                relaxation.perturb_afresh()

    def _optimise(self, cutoff: float) -> Generator[None, None, int]:
        relaxation, lp = self._relaxation, self._relaxation.lp
        rows = len(lp.state.basic)
        pivots = max(20, int(SLICE_WORK / rows**2))
        for _ in range(1 + MAX_PIVOTS_PER_ROW * rows // pivots):
            yield
            ending, self.objective = lp.solve(pivots, cutoff + relaxation.perturbation * rows / 10)
            if ending != dual_simplex.UNFINISHED:
                break
        self._upper_bound.run.budget.charge(1)
        return ending

    def _price(self) -> bool:
        """Take a safe bound, and fix and add edges by it. True if the program has to be solved again."""
        relaxation, cutoff = self._relaxation, self._upper_bound.cutoff
        horizon = max(0.0, cutoff - self.objective) if cutoff < math.inf else 0.0
        bound, reduced = relaxation.price(relaxation.lp.prices(), horizon)
        self.bound = max(self.bound, bound)
        if self.settled:
            return False
        lost_to_perturbation = relaxation.solution_cost() - bound
        relaxation.fix_by_reduced_cost(reduced, cutoff - bound)
        added = relaxation.add_promising_edges(reduced)
        if self._at_root:
            relaxation.forget_edges(reduced)
        return added > 0 or (lost_to_perturbation > (cutoff - bound) / 10 and relaxation.reduce_perturbation())

    def _follow_ray(self) -> bool:
        """The columns admit no solution: prove that no edges would, or add some that may. False if neither works."""
        relaxation = self._relaxation
        ray = relaxation.lp.state.multipliers
        bound, reduced = relaxation.price(ray / np.abs(ray).max(), 0.0, costs_count=False)
        if bound > 0:
            self.bound = math.inf
            return True
        return relaxation.add_promising_edges(np.where(reduced < -RAY_TOLERANCE, -1 / (1 + relaxation.costs), 0.0)) > 0

    def _violated_cuts(self) -> list[Cut]:
        """The cuts worth adding. If the solution is a tour, it is offered."""
        graph = self._upper_bound.graph
        tails, heads, weights = self._relaxation.solution()
        whole = weights.min() > WHOLE
        if self._stalled() and not whole:
            return []
        self._relaxation.lp.work += SEPARATION_WORK * graph.size
        cuts = subtour_cuts(violated_subtours(graph.size, tails, heads, weights)[:MAX_SUBTOUR_CUTS])
        if whole and not cuts:
            self._upper_bound.offer(graph.cycle_along(tails, heads))
            return []
        cuts += self._relaxation.pool.violated(tails, heads, weights, MAX_POOL_CUTS)
        flows = views(graph, tails, heads, weights)
        for flow in flows:
            cuts += violated_dominoes(support_of(shrunk(flow)), MAX_DOMINO_CUTS, self._rng)
            if len(cuts) >= ENOUGH_WITHOUT_PATHS:
                return cuts
        if flows and self._upper_bound.cutoff - self.objective > GAP_FOR_PATHS:
            cuts += violated_paths(support_of(flows[0]), MAX_PATH_CUTS, self._rng)
        return cuts

    def _stalled(self) -> bool:
        history, objective, cutoff = self._history, self.objective, self._upper_bound.cutoff
        gap = max(cutoff - objective, 1e-4 * objective) if cutoff < math.inf else 0.01 * objective
        rounds, share = AT_ROOT if self._at_root else IN_TREE
        min_gain = share * gap + self._relaxation.perturbation * self._relaxation.size
        if history and objective < history[-1] - min_gain / rounds:  # new columns: start to measure again
            history.clear()
        history.append(objective)
        return len(history) > rounds and objective - min(history[-rounds - 1 :]) <= min_gain
