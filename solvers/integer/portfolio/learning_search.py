"""Clause learning's part in a run: it looks for a shorter schedule near the best one, until it proves there is none."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Iterator

import numpy as np

from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.values import Floats
from solvers.integer.exact import cleaning
from solvers.integer.reporter import Reporter
from solvers.integer.shop.encoding import encode
from solvers.integer.shop.learning import End, keep_nogoods, search
from solvers.integer.shop.precedences import Precedences
from solvers.integer.shop.propagation import ARC, backtrack, restarted, state_of
from solvers.integer.standard_form import ALWAYS, StandardForm

SLICE_WORK = 1_000_000  # arcs looked at: about 10 ms
RESTART_CONFLICTS = 400  # or, until there is a schedule,
FIRST_RESTART_CONFLICTS = 5  # these: a guide that suits the model meets few
PATH_ARCS = 30  # the longest chain of fixed arcs that counts for a first order
FIRST_NOGOODS = 3_500  # with so many, the half that was used longest ago goes,
MORE_NOGOODS = 60  # and the limit rises by this


class LearningSearch:
    def __init__(self, reporter: Reporter, precedences: Precedences, stream: int) -> None:
        self._reporter, form, start = reporter.of("clause learning"), reporter.form, reporter.run.start
        self._is_switch, self._makespan = precedences.is_switch, precedences.makespan
        self._step, lower, arcs = encode(form, precedences)
        self._state = state_of(lower, arcs)
        self._state.score[:] = 1e-6 * np.random.default_rng([reporter.run.seed, stream]).random(form.n + 1)
        self._guide = form.lower  # decisions follow it: the best schedule, or until there is one, each of these in turn
        self._first_guides = itertools.cycle(_first_guides(form, precedences, start))
        self._record = math.inf  # the makespan to beat
        self._choices, self._next_restart = np.zeros(0, np.int64), 0  # the latter in conflicts
        self._nogoods, self.finished = FIRST_NOGOODS, False

    def advance(self, is_over: Callable[[], bool]) -> Status | None:
        """Returns INFEASIBLE if it proves that. A proof of the optimum shows as a bound."""
        counts = self._state.counts[0]
        while not (self.finished or is_over()):
            best = self._reporter.best()
            if best is not None and best[self._makespan] < self._record:
                self._guide, self._record, self._next_restart = best, best[self._makespan], 0
            is_open = counts["conflicts"] < self._next_restart or self._restart()
            end = search(self._state, self._choices, SLICE_WORK, self._nogoods) if is_open else End.EXHAUSTED
            self.finished = end in (End.EXHAUSTED, End.TRAIL_FULL)
            if end == End.FOUND:
                values = self._state.lower[:-2:2]
                self._guide = np.where(self._is_switch, values + 1.0, values * self._step)
                self._record, self._next_restart = self._guide[self._makespan], 0
                cleaning.offer(self._reporter, self._guide)
            elif end == End.NOGOODS_FULL:
                backtrack(self._state, 0)
                used, self._next_restart = self._state.nogoods["used"][: counts["nogoods"]], 0
                keep_nogoods(self._state, used > np.median(used))
                self._nogoods += MORE_NOGOODS
            elif end == End.EXHAUSTED:
                self._tighten(math.inf)
                return Status.INFEASIBLE if self._record == math.inf else None
        return None

    def _restart(self) -> bool:
        """Undo all decisions, and ask for a makespan below the record. False if a variable then has no value left."""
        self._state = restarted(self._state, 2 * self._makespan + 1, -self._deadline())
        conflicts = RESTART_CONFLICTS
        if self._record == math.inf:
            self._guide, conflicts = next(self._first_guides), FIRST_RESTART_CONFLICTS
        self._next_restart = self._state.counts[0]["conflicts"] + conflicts
        lower, negated = self._state.lower[:-2:2], self._state.lower[1:-2:2]
        free = np.flatnonzero(self._is_switch & (lower + negated == -2))
        free = free[np.argsort(-self._state.score[free])]
        self._choices = 2 * free + (self._guide[free] < 0.5)
        self._tighten(lower[self._makespan])
        return bool((lower + negated < 0).all())

    def _deadline(self) -> float:
        """The least makespan, in steps, that is no improvement."""
        return float(np.ceil(self._record * (1 - np.sign(self._record) * OPTIMAL_GAP / 2) / self._step))

    def _tighten(self, steps: float) -> None:
        """No schedule that improves on the record has a makespan below this."""
        makespan = min(self._record, self._step * min(steps, self._deadline()))
        self._reporter.tighten(self._reporter.form.cost[self._makespan] * makespan)


def _first_guides(form: StandardForm, precedences: Precedences, start: Floats | None) -> Iterator[Floats]:
    """The start; the times in the order of their least values; and all switches off, which often means job by job."""
    if start is not None:
        yield form.extended(np.nan_to_num(start))
    rank = np.argsort(np.argsort(np.append(form.implied_bounds(PATH_ARCS)[0], 0), kind="stable"))
    guide, switched = form.lower.copy(), precedences.switch != ALWAYS
    is_forward = rank[precedences.tail] < rank[precedences.head]
    guide[precedences.switch[switched]] = (is_forward == precedences.value)[switched]
    yield guide
    yield form.lower


def warm() -> None:
    state = state_of(np.array([0, -1]), np.zeros(0, ARC))
    search(restarted(state, 0, 0), np.zeros(0, np.int64), 1, 1)
    keep_nogoods(state, np.zeros(0, bool))
