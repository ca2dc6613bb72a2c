"""The search for a model with constraints: rounds of jumps and swaps, on cores of several sizes."""

from __future__ import annotations

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from solvers.core.result import OPTIMAL_GAP
from solvers.core.values import Floats
from solvers.integer.local.weighted.core_problem import HUGE, CoreProblem, core_of
from solvers.integer.local.weighted.feasibility_jump import (
    BEST,
    CUTOFF,
    MAX_MOVES,
    OBJECTIVE,
    STEP,
    WORK,
    JumpState,
    RoundSettings,
    take_steps,
)
from solvers.integer.local.weighted.pdhg import DualEstimate, core_variables, estimate_duals, favoured_bounds
from solvers.integer.local.weighted.probing import held_at, one_step_better, suits_probing
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter
from solvers.kernels.rng import random_state

# Work is counted in coefficients visited.
SLICE_WORK = 500_000
FIRST_ROUND_WORK = 20  # for each coefficient and variable: enough for a first answer to an easy model
ROUND_WORK = 300  # likewise, for a later round,
MIN_ROUND_WORK = 10**6
MAX_GROWTH = 8  # and rounds grow up to this factor
PROBE_WORK = 8.0  # as a multiple of the round before it,
LATER_PROBE_WORK = 0.25  # or this, once such a round has gained what probes did not
MAX_PROBES = 20  # after each round, which descends faster where there is far to go

MIN_CORE_SIZE = 72
CORE_PER_ROW = 0.4
CORE_FACTORS = (1.0, 0.8, 1.3, 1.0, 0.9, 1.1, 2.0, 1.0, 0.8, 1.3, 1.0, 6.0)  # of that size, round by round
FRESH_EVERY = 3  # one round in this many starts from the relaxation, and not from the best answer
ROUND_CYCLE, ROWS_FIRST = 4, 3  # rounds come in fours, and the last of each mends the rows before the objective


class WeightedSearch:
    """Iterating does a slice of work at a time and yields its steps. It ends only on a proof."""

    def __init__(self, reporter: Reporter, stream: int) -> None:
        self._reporter, self._form, self._run = reporter, reporter.form, reporter.run
        self._state = random_state(self._run.seed, stream)
        self._first_round = stream  # so that threads try different cores at one time
        self._duals: DualEstimate | None = None
        self._whole_valued = self._form.whole_valued
        self._work = max(ROUND_WORK * self._form.size, MIN_ROUND_WORK)

    def __iter__(self) -> Iterator[int]:
        form = self._form
        movable = form.lower < form.upper
        x = self._reporter.best()
        x = np.clip(np.zeros(form.n), form.lower, form.upper) if x is None else x
        if not form.quadratic:
            self._reporter.tighten(form.value(favoured_bounds(form, form.cost)))
        self._run.end_setup()
        if not movable.any() and self._reporter.offer(x):
            return
        yield from self._round(movable, x, FIRST_ROUND_WORK * form.size)
        if probing := PROBE_WORK * suits_probing(form):
            if self._run.best.answer is None:
                yield from self.probe(np.where(form.cost > 0, form.upper, form.lower), 1)
            yield from self._descend(1)
        if not form.quadratic:
            self._duals = yield from estimate_duals(form)
            # Only an infeasible model's bound passes the dearest point, and there it would only puzzle.
            self._reporter.tighten(min(self._duals.bound, form.value(favoured_bounds(form, -form.cost))))
        for number in itertools.count(self._first_round):
            growth = min(number + 1, MAX_GROWTH)
            (free, x), record = self._core_and_start(number), self._run.best.objective
            yield from self._round(free & movable, x, growth * self._work, number)
            if record not in (None, self._run.best.objective):
                probing = min(probing, LATER_PROBE_WORK)
            if probing:
                yield from self._descend(probing * growth)
            self._run.details["rounds"] = number + 1

    def probe(self, x: Floats, rounds: float) -> Iterator[int]:
        """From x, look for an answer in which each variable with a cost is as in x, with so many rounds' work."""
        return self._round(*held_at(self._form, x), int(rounds * self._work))

    def _descend(self, rounds: float) -> Iterator[int]:
        """Probe for one step better than the best answer, for as long as that succeeds."""
        form, random, tried = self._form, np.random.default_rng(self._state), None
        for _ in range(MAX_PROBES):
            if (answer := self._run.best.answer) is None or answer is tried:
                return
            if (x := one_step_better(form, form.extended(tried := answer), random)) is not None:
                yield from self.probe(x, rounds)

    def _core_and_start(self, number: int) -> tuple[NDArray[np.bool_], Floats]:
        form, duals, best = self._form, self._duals, self._reporter.best()
        fresh = number % FRESH_EVERY == 0
        if duals is None:
            if best is None or fresh:
                shares = np.random.default_rng(self._state).random(form.n)
                best = np.minimum(np.floor(form.lower + shares * (form.upper - form.lower + 1)), form.upper)
            return np.ones(form.n, bool), best
        # Until there is an answer the core may be what stands in its way, so it doubles.
        factor = 2.0 ** min(number, 20) if best is None else CORE_FACTORS[number % len(CORE_FACTORS)]
        free = core_variables(form, duals, int(factor * max(MIN_CORE_SIZE, CORE_PER_ROW * form.m)))
        if best is None or fresh:
            return free, np.rint(duals.point)
        return free | (best != favoured_bounds(form, duals.reduced_cost)), best

    def _round(self, free: NDArray[np.bool_], x: Floats, work: int, number: int = ROWS_FIRST) -> Iterator[int]:
        form = self._form
        free = free if free.any() else np.ones(form.n, bool)  # the kernel needs a variable, even a fixed one
        core = core_of(form, free, x)
        state, is_probe = self._jump_state(core, free, x), suits_probing(form) and not form.cost[free].any()
        settings, offered, known = self._settings(core, number, form.value(x), is_probe), HUGE, None
        while state.counters[WORK] < work:
            standing = self._run.best.answer
            if standing is not None and standing is not known:  # it may be another thread's or engine's
                known = standing
                state.level[CUTOFF] = min(state.level[CUTOFF], form.value(form.extended(known)) - settings.min_gain)
            before, until = int(state.counters[STEP]), int(min(work, state.counters[WORK] + SLICE_WORK))
            take_steps(core, state, settings, before + self._run.budget.iterations_left, until, self._state)
            if state.level[BEST] < offered:
                offered, found = state.level[BEST], x.copy()
                found[free] = state.best
                self._reporter.offer(found)
            yield int(state.counters[STEP]) - before
            if is_probe and state.level[OBJECTIVE] > state.level[CUTOFF]:
                return

    def _settings(self, core: CoreProblem, number: int, value: float, is_probe: bool) -> RoundSettings:
        min_gain = 0.5 if self._whole_valued else PRUNING_TOLERANCE + OPTIMAL_GAP * abs(value)
        if is_probe:  # where rows are full, few pairs help, and weights that rise fast undo a good packing
            return RoundSettings(greed=0.0, objective_first=False, swap_work=50_000, min_gain=min_gain, growth=0.003)
        if len(core.dense):  # few full rows, as in a knapsack: pairs are cheap to score, and only pairs help
            return RoundSettings(greed=0.05, objective_first=True, swap_work=12_000, min_gain=min_gain)
        if self._form.quadratic:
            return RoundSettings(
                greed=1.0, objective_first=number % ROUND_CYCLE == 2, swap_work=4_000, min_gain=min_gain
            )
        return RoundSettings(
            greed=0.1, objective_first=number % ROUND_CYCLE != ROWS_FIRST, swap_work=4_000, min_gain=min_gain
        )

    def _first_weights(self, gradient: Floats) -> Floats:
        """What a unit of each row is likely to be worth in the objective."""
        form, typical = self._form, self._form.typical_entries()
        if self._duals is not None and self._duals.prices.any():
            prices = np.abs(self._duals.prices)
            return prices + (prices * typical).mean() / typical
        slope = np.abs(gradient).sum() or np.abs(form.pair_value).sum() or form.n
        return slope / max(len(form.row_value), 1) / typical

    def _jump_state(self, core: CoreProblem, free: NDArray[np.bool_], x: Floats) -> JumpState:
        form, n, m = self._form, len(core.lower), len(core.row_lower)
        spare = np.zeros(m - form.m)
        activity = np.append(form.activity(np.where(free, x, 0)), spare)
        broken = np.flatnonzero((activity < core.row_lower) | (activity > core.row_upper))
        place = np.full(m, -1)
        place[broken] = np.arange(len(broken))
        gradient = form.gradient(x)
        weight = np.append(self._first_weights(gradient), spare)
        return JumpState(
            x=x[free],
            gradient=gradient[free],
            activity=activity,
            weight=weight,
            first_weight=weight.copy(),
            violated=np.append(broken, np.zeros(m - len(broken), np.int64)),
            place=place,
            free_at=np.zeros(2 * n, np.int64),
            best=x[free],
            changed=np.zeros(n, np.int64),
            has_changed=np.zeros(n, bool),
            counters=np.array([0, len(broken), 0, 0]),
            level=np.array([form.value(x), HUGE, HUGE, 1.0]),
            mover=np.zeros((2, MAX_MOVES), np.int64),
            shift=np.zeros((2, MAX_MOVES)),
            score=np.zeros(MAX_MOVES),
        )
