"""Adaptive large-neighbourhood search (Hendel, "Adaptive Large Neighborhood Search for Mixed Integer Programming").

Each step holds most variables at the answer in hand, and solves for the rest with an exact engine. It makes four
choices: the neighbourhood, the engine, which continuous variables go free, and for how long. Each option is taken more
often the more it has lately gained, and has a say in the subproblem's size, which grows while subproblems are solved.
Once steps stop gaining, some force a variable down and accept a slightly worse answer, to leave a local optimum.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solvers.core import budget
from solvers.core.values import Floats
from solvers.integer.exact import cleaning
from solvers.integer.exact.integral_form import IntegralForm
from solvers.integer.exact.subproblem import restricted
from solvers.integer.portfolio.neighbourhoods import Neighbourhoods, has_times
from solvers.integer.portfolio.relaxation import Relaxation
from solvers.integer.portfolio.subsolvers import SCHEDULE_SUBSOLVERS, SUBSOLVERS
from solvers.integer.reporter import PRUNING_TOLERANCE, Reporter

STEP_SECONDS = 0.08  # for a short step,
STEP_SECONDS_PER_TERM = 1.5e-6  # plus this for each variable and coefficient of the model,
STALL_SHARE = 0.03  # plus this share of the time without a gain
SCHEDULE_STEP_SECONDS = 0.25  # in the place of the first, as all of a schedule's times stay free
LONG_STEP = 5  # times as long
FIRST_SHARE = 0.2  # of the whole variables are free at first
SCHEDULE_FIRST_SHARE = 0.6  # where most of them follow from the others
SHARED_GROWTH, OWN_GROWTH, MIN_GROWTH = 0.35, 0.15, 0.04  # of the size's logarithm; each shrinks with the steps taken

MEMORY = 0.97  # what an option's record keeps at each step
PRIOR = 0.5  # the reward and the effort that each option is credited with
MAX_REWARD = 3.0  # times the typical gain

KICK_STEPS = 4  # after this many steps without a gain,
KICK_SHARE = 0.5  # this share of the steps force a change,
TEMPERATURE = 0.3  # and accept a loss of about this share of the typical gain
RETURN_STEPS = 30  # after this many, the search goes back to the best answer


@dataclass
class _Option:
    name: str
    log_size: float = 0.0
    effort: float = 0.0  # in short steps
    reward: float = 0.0
    steps: int = 0


class LargeNeighbourhoodSearch:
    def __init__(self, reporter: Reporter, integral: IntegralForm | None, relaxation: Relaxation, stream: int) -> None:
        self._reporter, self._integral, form = reporter.of("LNS"), integral, reporter.form
        self._relaxation = relaxation
        self._random = np.random.default_rng([reporter.run.seed, stream])
        self._movable = np.flatnonzero(form.whole & (form.lower < form.upper))
        self._neighbourhoods = Neighbourhoods(form, relaxation, self._random)
        self._scorings = self._neighbourhoods.by_name()
        is_schedule = integral is not None and has_times(form)
        self._subsolvers = SCHEDULE_SUBSOLVERS if is_schedule else SUBSOLVERS
        engines = [name for name in self._subsolvers if integral or name != "CP-SAT"]
        reaches = ["all"] if form.whole.all() or is_schedule else ["all", "near", "cheap"]
        self._choices = [list(map(_Option, names)) for names in (self._scorings, engines, reaches)]
        if (changed := reporter.changed_from_start()).any():  # a repair's losses lie near the change
            self._scorings["change"] = partial(self._neighbourhoods.around, changed)
            self._choices[0].append(_Option("change", reward=MAX_REWARD))
        self._choices.append([_Option("short"), _Option("long", log_size=0.5, effort=2)])
        self._log_share, self._steps = math.log(SCHEDULE_FIRST_SHARE if is_schedule else FIRST_SHARE), 0
        self._least_seconds = (
            SCHEDULE_STEP_SECONDS if is_schedule else STEP_SECONDS
        ) + STEP_SECONDS_PER_TERM * form.size
        self._centre, self._record = form.lower, math.inf  # the answer in hand, and the best value when it was taken
        self._typical_gain, self._stalled, self._failures = 0.0, 0.0, 0

    def step(self) -> None:
        reporter, form, random, began = self._reporter, self._reporter.form, self._random, budget.clock()
        x, record = self._answer_in_hand()
        chosen = neighbourhood, engine, reach, length = [self._choose(options) for options in self._choices]
        share = min(1.0, math.exp(self._log_share + sum(each.log_size for each in chosen)))
        score = self._scorings[neighbourhood.name](x)[self._movable]
        freed = self._movable[np.lexsort((random.random(len(score)), -score))][: max(2, math.ceil(share * len(score)))]
        free = np.bincount(freed, minlength=form.n) > 0
        free |= self._neighbourhoods.continuous(reach.name, free, x, share)
        short = self._least_seconds + STALL_SHARE * self._stalled
        seconds = short * (LONG_STEP if length.name == "long" else 1)
        used = freed[x[freed] > form.lower[freed]]
        kicks = self._failures >= KICK_STEPS and len(used) and random.random() < KICK_SHARE

        point, solved = self._solve(engine.name, free, x, seconds, random.choice(used) if kicks else None)
        gain = 0.0
        if point is not None:
            allowance = PRUNING_TOLERANCE - TEMPERATURE * self._typical_gain * math.log1p(-random.random())
            if (value := form.value(point)) <= form.value(x) + allowance:
                self._centre = form.rounded(point)
            if value < record - PRUNING_TOLERANCE:
                before = reporter.run.best.answer
                cleaning.offer(reporter, point)
                gain = (record - value) * (reporter.run.best.answer is not before)
        took = budget.clock() - began
        if solved:
            growth = 0.0 if share == 1 else 1.0 if took < seconds / 2 else 0.0 if gain else 0.5
        else:
            growth = -0.5 if gain else -1.0
        self._learn(chosen, gain, took / short, growth)
        self._stalled, self._failures = (self._stalled / 2, 0) if gain else (self._stalled + took, self._failures + 1)

    def _answer_in_hand(self) -> tuple[Floats, float]:
        """The point to search around, and the value of the best answer."""
        best = self._reporter.best()
        assert best is not None
        record = self._reporter.form.value(best)
        if record < self._record - PRUNING_TOLERANCE or self._failures % RETURN_STEPS == 0:
            self._centre, self._record = best, record
        return self._centre, record

    def _choose(self, options: list[_Option]) -> _Option:
        weights = np.array([(each.reward + PRIOR) / (each.effort + PRIOR) for each in options]) ** 2
        return options[self._random.choice(len(options), p=weights / weights.sum())]

    def _solve(
        self, engine: str, free: NDArray[np.bool_], x: Floats, seconds: float, lowered: int | None
    ) -> tuple[Floats | None, bool]:
        """The best point found with only these variables free, and whether there is no better one."""
        form = self._integral.form if self._integral and engine == "CP-SAT" else self._relaxation.tight
        point = form.rounded(x)
        part = restricted(form, free, point)
        lower, upper = part.implied_bounds(rounds=1)
        columns, part = np.flatnonzero(free)[lower < upper], restricted(part, lower < upper, point[free])
        if not len(columns):
            return None, True
        start: Floats | None = point[columns]
        for j in np.flatnonzero((columns == lowered) & (part.lower < point[columns])):
            part.upper[j], start = point[columns[j]] - 1, None
        result = self._subsolvers[engine](part, start, self._reporter.run, seconds, int(self._random.integers(2**30)))
        if result.values is not None:
            point[columns] = result.values
        return None if result.values is None else point, result.status is not None

    def _learn(self, chosen: list[_Option], gain: float, effort: float, growth: float) -> None:
        if gain:
            self._typical_gain = math.sqrt(gain * (self._typical_gain or gain))
        for options in self._choices:
            for each in options:
                each.reward, each.effort = MEMORY * each.reward, MEMORY * each.effort
        self._steps += 1
        self._log_share += growth * SHARED_GROWTH / math.sqrt(self._steps)
        for each in chosen:
            each.steps += 1
            each.reward += gain and min(MAX_REWARD, gain / self._typical_gain)
            each.effort += effort
            each.log_size += growth * max(MIN_GROWTH, OWN_GROWTH / math.sqrt(each.steps))
