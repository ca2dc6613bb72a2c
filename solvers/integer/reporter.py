"""The gate between an engine and its run: only rounded, checked answers pass."""

from __future__ import annotations

import copy
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reformulation import standard_form
from solvers.integer.standard_form import StandardForm

PRUNING_TOLERANCE = 2e-6  # absolute, in the scaled objective; the engines prune within half of this
VALUE_NOISE = 1e-10  # relative; a continuous value this near a short decimal is that decimal,
NOISE_RANGE = (1e-11, 1e-9)  # but in absolute terms, noise is taken to lie in this range
SHORT_DECIMALS = 6
BOUND_NOISE = 1e-6  # relative; how far a bound may have drifted above the whole number that it stands for


@dataclass(frozen=True)
class EngineResult:
    """How one call of an exact engine ended, in the terms of the standard form."""

    status: Status | None  # None if it stopped short. UNBOUNDED stands for "infeasible or unbounded"
    values: Floats | None = None  # as the engine has them: not rounded, and not checked
    bound: float = -math.inf
    failure: str | None = None  # set when no limit stopped it
    slack: float = 0.0  # how far the engine's tolerances may leave `bound` short of the optimum
    duals: Floats | None = None  # of a linear program's rows, at its optimum


class Callbacks(NamedTuple):
    """What an exact engine calls while it searches."""

    offer: Callable[[Floats], None]  # takes each better point
    tighten: Callable[[float], None]  # takes each better bound
    pause: Callable[[], bool]  # may work for a while and offer answers; true ends the search


class Reporter:
    """Takes points and bounds of the standard form, and reports them in the problem's own terms."""

    engine: str | None = None  # named in the trace beside the answers that it finds

    def __init__(self, problem: IntegerProblem, run: Run[Floats]) -> None:
        self.problem, self.run = problem, run
        self.form: StandardForm = standard_form(problem)
        self._whole_valued = self.form.whole_valued
        self.searched_around = threading.Event()  # set while others search around the best answer: an engine need not

    def of(self, engine: str) -> Reporter:
        named = copy.copy(self)
        named.engine = engine
        return named

    def best(self) -> Floats | None:
        answer = self.run.best.answer
        return None if answer is None else self.form.extended(answer)

    def best_within(self, part: StandardForm, below: float = math.inf) -> Floats | None:
        """The best answer, if it lies within a part's bounds and its value is clearly below a figure."""
        objective = self.run.best.objective
        if objective is None:
            return None
        value = (objective - self.form.offset) / self.form.factor
        best = self.best() if value + OPTIMAL_GAP * abs(value) + PRUNING_TOLERANCE < below else None
        return best if best is not None and (part.lower <= best).all() and (best <= part.upper).all() else None

    def changed_from_start(self) -> NDArray[np.bool_]:
        """The variables whose bounds forbid their values in the caller's start, or else those that a repair changed."""
        form, start, best = self.form, self.run.start, self.best()
        if start is None or best is None:
            return np.zeros(form.n, bool)
        given = np.append(start, best[len(start) :])
        forbidden = (given < form.lower) | (given > form.upper)
        return np.asarray(forbidden if forbidden.any() else form.whole & (given != best))

    def checked(self, values: Floats) -> tuple[Floats, float] | None:
        """A point as an answer, rounded and rid of noise, and its objective. None if it fails the check."""
        form, n = self.form, self.problem.n
        points = [x := form.rounded(values)]
        short = np.round(x, SHORT_DECIMALS)
        noisy = (x != short) & (np.abs(x - short) <= np.clip(VALUE_NOISE * np.abs(x), *NOISE_RANGE))
        if noisy.any():
            tidy, value = form.rounded(np.where(noisy, short, x)), form.value(x)
            if abs(form.value(tidy) - value) <= VALUE_NOISE * abs(value) + PRUNING_TOLERANCE:
                points.insert(0, tidy)
        for x in points:
            x[form.switched_off(x)] = 0
            verdict = self.problem.check(x[:n])
            if verdict.feasible and verdict.objective is not None:
                return x[:n], verdict.objective
        return None

    def offer(self, values: Floats, *, replace: bool = False) -> bool:
        """Round a point and offer it. False if it then fails the check."""
        if (answer := self.checked(values)) is not None:
            self.run.offer_from(self.engine, *answer, replace=replace)
            if self.run.solutions > 1:
                self.run.keep(*answer)
        return answer is not None

    def tighten(self, bound: float) -> None:
        if not math.isfinite(bound):
            return
        bound = self.form.offset + self.form.factor * self._rounded_up(bound)
        # The check is more tolerant than the engines, so a caller's own answer can pass their bound.
        objective, sign = self.run.best.objective, self.problem.sign
        self.run.tighten(bound if objective is None else sign * min(sign * bound, sign * objective))

    def closes(self, bound: float, slack: float = 0.0) -> bool:
        """True if nothing at or above this bound improves on the best answer."""
        best = self.best()
        if best is None or not math.isfinite(bound):
            return False
        value = self.form.value(best)
        return value - self._rounded_up(bound) <= OPTIMAL_GAP * abs(value) + PRUNING_TOLERANCE + slack

    def _rounded_up(self, bound: float) -> float:
        if not self._whole_valued:
            return bound
        return math.ceil(bound - min(0.5, BOUND_NOISE * max(1, abs(bound))))
