"""Annealing on the whole variables of a mixed model, with each move priced by a warm linear program.

It suits fixed charges: a move opens or closes one thing, or closes one and changes one or two that are near it.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core import budget
from solvers.core.result import Status
from solvers.core.values import Floats, Indices
from solvers.integer.exact import cleaning
from solvers.integer.exact.highs_engine import Highs
from solvers.integer.portfolio.variable_bounds import VariableBounds
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter

TEMPERATURE = 0.03  # times the typical cost of a whole variable
PARTNER_STEPS = ((), (), (1,), (1,), (1, 1), (1, -1))  # a move that lowers a variable also makes one of these
PARTNERS = 30  # the nearest variables, of which it takes each partner
PARTNER_BIAS = 3  # at a rank that is a uniform number to this power
DEVEX = 1  # HiGHS's cheaper pricing rule; steepest edge would set its weights up at each move


class FlipSearch:
    def __init__(self, reporter: Reporter, stream: int) -> None:
        self._reporter, form = reporter.of("flips"), reporter.form
        self._random = np.random.default_rng([reporter.run.seed, stream, 1])
        self._movable = np.flatnonzero(form.whole & (form.lower < form.upper))
        self._bounds = VariableBounds(form)
        program = form.only_rows(~self._bounds.rows).relaxed()
        self._highs = Highs(program, reporter.run, presolve="off", simplex_dual_edge_weight_strategy=DEVEX)
        self._lower, self._upper = form.lower, form.upper  # as the program has them
        charges = np.abs(form.cost[self._movable])
        self._temperature = TEMPERATURE * float(np.median(charges[charges > 0])) if charges.any() else 0.0
        self._partners: dict[int, Indices] = {}
        self._queue: list[int] = []
        self._known: Floats | None = None  # the run's best answer when this last looked
        self._x: Floats | None = None  # the point in hand, with its value, reduced costs and basis
        self._value, self._reduced, self._basis = math.inf, np.zeros(form.n), None

    def advance(self, seconds: float) -> None:
        """Walk on, or start again from the best answer if another engine has improved it."""
        reporter, form, deadline = self._reporter, self._reporter.form, budget.clock() + seconds
        known, best = reporter.run.best.answer, reporter.best()
        assert best is not None
        if known is not self._known:
            self._x = None
            self._try(best, math.inf)
        record, point = form.value(best) - PRUNING_TOLERANCE, None
        while (x := self._x) is not None:
            if self._value < record:
                record, point = self._value - PRUNING_TOLERANCE, x
            if budget.clock() >= deadline or reporter.run.budget.exhausted():
                break
            allowance = -self._temperature * math.log1p(-self._random.random()) - PRUNING_TOLERANCE
            self._try(self._move(x), self._value + allowance)
        if point is not None:
            cleaning.offer(reporter, point)
        self._known = known if point is None else reporter.run.best.answer

    def _move(self, x: Floats) -> Floats:
        form, random, moved = self._reporter.form, self._random, x.copy()
        self._queue = self._queue or random.permutation(self._movable).tolist()
        j = self._queue.pop()
        rises = x[j] <= form.lower[j] or (x[j] < form.upper[j] and random.random() < 0.5)
        moved[j] += 1 if rises else -1
        for step in () if rises else PARTNER_STEPS[random.integers(len(PARTNER_STEPS))]:
            near = self._near(j)
            near = near[moved[near] != (form.upper if step > 0 else form.lower)[near]]
            if len(near):
                moved[near[int(len(near) * random.random() ** PARTNER_BIAS)]] += step
        return moved

    def _try(self, moved: Floats, limit: float) -> None:
        """Hold the whole variables at these values, and keep that if the objective then lies below `limit`."""
        highs, (lower, upper) = self._highs, self._bounds.at(moved)
        changed = np.flatnonzero((lower != self._lower) | (upper != self._upper))
        if self._x is not None:  # by duality, the present prices bound the new optimum
            at = changed[self._reduced[changed] != 0]
            steps = np.where(self._reduced[at] > 0, lower[at], upper[at]) - self._x[at]
            if self._value + self._reduced[at] @ steps >= limit:
                return
        highs.set_bounds(changed, lower[changed], upper[changed])
        highs.set(objective_bound=limit)
        result = highs.solve()
        if result.status is Status.OPTIMAL and result.values is not None and result.bound < limit:
            self._x, self._value = self._reporter.form.rounded(result.values), result.bound
            self._reduced, self._basis = highs.reduced_costs(), highs.native.getBasis()
            self._lower, self._upper = lower, upper
        else:
            highs.set_bounds(changed, self._lower[changed], self._upper[changed])
            if self._basis is not None:
                highs.native.setBasis(self._basis)

    def _near(self, j: int) -> Indices:
        if j not in self._partners:
            form, others = self._reporter.form, self._movable[self._movable != j]
            nearness = form.diffused((np.arange(form.n) == j).astype(np.float64), 3)[others]
            self._partners[j] = others[np.argsort(-nearness * self._random.uniform(0.9, 1, len(others)))[:PARTNERS]]
        return self._partners[j]
