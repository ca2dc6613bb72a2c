"""Annealing on the whole variables of a mixed model, with each move priced by a warm linear program.

It suits fixed charges: a move opens or closes one thing, and changes up to three that are near it. Benders cuts rule
out nearly all moves before they are priced, and each price gives a new cut.
"""

from __future__ import annotations

import math

import numpy as np

from solvers.core import budget
from solvers.core.values import Floats, Indices
from solvers.integer.exact import cleaning
from solvers.integer.portfolio.benders import Cuts
from solvers.integer.portfolio.flip_moves import PARTNERS, Moves, draw
from solvers.integer.portfolio.sifting import Sifting
from solvers.integer.portfolio.variable_bounds import VariableBounds
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter
from solvers.kernels.rng import random_state

TEMPERATURE = 0.012  # times the typical cost of a whole variable; it rises by as much again
HEATING = 5  # with this many steps for each variable in which no new point was priced
TRIES = 6  # cuts or prices, at most, for the moves of one step
BATCH = 20  # steps that are drawn in one call, unless one has a move left
MIN_STEPS_A_SOLVE = 2  # where the cuts are strong
PATIENCE = 4_000  # steps for each variable without a gain, after which it no longer promises one;
STEPS_A_SOLVE = 500  # a price takes about as long as so many, and counts so
MAX_POINTS, MAX_DUALS = 2_000, 2_000_000  # beyond either, it forgets the points that it has priced


class FlipSearch:
    """A point holds the values of the whole variables that can move."""

    def __init__(self, reporter: Reporter, stream: int) -> None:
        self._reporter, form = reporter.of("flips"), reporter.form
        self._random = np.random.default_rng([reporter.run.seed, stream, 1])
        self._kernel_random = random_state(reporter.run.seed, stream)
        self._movable = movable = np.flatnonzero(form.whole & (form.lower < form.upper))
        self._ends, self._moves = np.array([form.lower[movable], form.upper[movable]]), Moves.empty()
        self._bounds = VariableBounds(form)
        program = form.only_rows(~self._bounds.rows).relaxed()
        self._program, self._cuts = Sifting(program, reporter.run), Cuts(program, self._bounds, movable)
        charges = np.abs(form.cost[movable])
        self._temperature = TEMPERATURE * float(np.median(charges[charges > 0])) if charges.any() else 0.0
        self._partners: dict[int, Indices] = {}
        self._queue: list[int] = []
        self._known: Floats | None = None  # the run's best answer when this last looked
        self._point, self._value, self._duals = np.zeros(len(movable)), math.inf, np.zeros(program.m)  # in hand
        self._prices: dict[int, tuple[float, Floats]] = {}  # the objective and the duals, by a point's hash
        self._with_cut: set[int] = set()
        self._steps = self._solves = self._last_solve = self._stalled = 0  # the last counts steps since a gain
        self._record = math.inf
        self._found: Floats | None = None  # the answer with that value, until it is offered

    @property
    def is_promising(self) -> bool:
        return self._steps > MIN_STEPS_A_SOLVE * self._solves and self._stalled < PATIENCE * len(self._point)

    def advance(self, seconds: float) -> None:
        """Walk on, or start again from the best answer if another engine has improved it."""
        reporter, deadline = self._reporter, budget.clock() + seconds
        known, best = reporter.run.best.answer, reporter.best()
        assert best is not None
        self._record, self._found = reporter.form.value(best), None
        if len(self._prices) > MAX_POINTS or len(self._prices) * len(self._duals) > MAX_DUALS:
            self._prices, self._with_cut = {}, set()
        if known is not self._known:
            self._try(np.rint(best[self._movable]), math.inf)
        while self._value < math.inf and budget.clock() < deadline and not reporter.run.budget.exhausted():
            self._step()
        if self._found is not None:
            cleaning.offer(reporter, self._found)
        self._known = known if self._found is None else reporter.run.best.answer

    def _step(self) -> None:
        """Of the next moves that no cut rules out, try one with the fewest steps, and of those the least bound."""
        self._queue = self._queue or self._random.permutation(len(self._point)).tolist()
        rows = np.array([self._with_partners(j) for j in self._queue[:BATCH]])
        temperature = self._temperature * (1 + (self._steps - self._last_solve) / (HEATING * len(self._point)))
        limits = self._value + temperature * self._random.exponential(size=len(rows)) - PRUNING_TOLERANCE
        last = draw(self._moves, self._cuts.table, self._point, self._ends, rows, limits, self._kernel_random)
        count = min(last + 1, len(rows))
        self._steps, self._stalled = self._steps + count, self._stalled + count
        del self._queue[:count]
        if last == len(rows):
            return
        (places, steps, bounds), limit = self._moves, limits[last]
        sizes = np.abs(steps).sum(axis=1)
        for _ in range(TRIES):
            if not len(left := np.flatnonzero(bounds < limit)):
                return
            k = left[np.lexsort((bounds[left], sizes[left]))[0]]
            moved = self._point + np.bincount(places[k], steps[k], len(self._point))
            if _key(moved) not in self._with_cut:  # a cut costs far less than a price
                lowered = np.minimum(moved, self._point)
                self._add_cut(self._duals, moved if _key(lowered) in self._with_cut else lowered)
            elif self._try(moved, limit):
                return
            else:
                bounds[k] = math.inf
            self._cuts.tighten(bounds, places, steps, limit, first=1)

    def _try(self, moved: Floats, limit: float) -> bool:
        """Go to this point if the objective there lies below `limit`."""
        if (key := _key(moved)) not in self._prices:
            self._solves, self._last_solve, self._stalled = self._solves + 1, self._steps, self._stalled + STEPS_A_SOLVE
            self._prices[key] = self._price(moved)
            self._add_cut(self._prices[key][1], moved)
        if self._prices[key][0] >= limit:
            return False
        self._point, (self._value, self._duals) = moved, self._prices[key]
        self._cuts.centre_on(moved)
        return True

    def _price(self, point: Floats) -> tuple[float, Floats]:
        """The least objective with the whole variables held at this point, and prices of the rows that show it."""
        form = self._reporter.form
        held = form.lower.copy()
        held[self._movable] = point
        x, duals = self._program.solve(*self._bounds.at(held), self._duals)
        if x is None:
            return math.inf, duals
        if (value := form.value(x)) < self._record - PRUNING_TOLERANCE:
            self._record, self._found, self._stalled = value, form.rounded(x), 0
        return value, duals

    def _add_cut(self, duals: Floats, point: Floats) -> None:
        self._with_cut.add(_key(point))
        self._cuts.add(duals, point)

    def _with_partners(self, j: int) -> Indices:
        if j not in self._partners:
            form, others = self._reporter.form, np.delete(np.arange(len(self._movable)), j)
            if len(others) >= PARTNERS:
                nearness = form.diffused((np.arange(form.n) == self._movable[j]).astype(np.float64), 3)
                nearness = nearness[self._movable[others]] * self._random.uniform(0.9, 1, len(others))
                others = others[np.argsort(-nearness)[:PARTNERS]]
            self._partners[j] = np.append(j, others)
        return self._partners[j]


def _key(point: Floats) -> int:
    return hash((point + 0.0).tobytes())  # the sum turns -0 into 0
