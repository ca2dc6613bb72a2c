"""One run of one method: what the method is given, and where it reports."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass
from typing import Any, Generic

import numpy as np

from solvers.core.budget import Budget
from solvers.core.options import Options
from solvers.core.problem import Answer, Problem
from solvers.core.result import Status, relative_gap
from solvers.core.trace import Point, Trace
from solvers.core.values import plain


@dataclass(frozen=True)
class Outcome:
    """How a method ended. Its answer and bound are what it reported to the `Run`."""

    proven: Status | None = None  # OPTIMAL, INFEASIBLE or UNBOUNDED, and only with a proof
    explanation: str | None = None
    certificate: Any = None  # passed to the problem's `verify_proof`


@dataclass(frozen=True)
class Best(Generic[Answer]):
    """The best answer and the best bound at one moment, in the problem's own sense and units."""

    answer: Answer | None = None
    objective: float | None = None
    bound: float | None = None
    shortfall: float = 0.0  # of the answer

    def rank(self, sign: int) -> tuple[float, float]:
        """Orders answers from best to worst, and then the lack of one."""
        return (math.inf, math.inf) if self.objective is None else (self.shortfall, sign * self.objective)


class Run(Generic[Answer]):
    """A method reads its settings here and reports here, from any thread.

    If the method falls silent past its deadline, the result is made from what it has reported.
    """

    def __init__(self, problem: Problem[Answer], options: Options, budget: Budget | None = None) -> None:
        self.budget = budget or Budget(options)
        self.method = options.method  # `auto` replaces this with the method that it chose
        self.parameters = options.parameters
        self.seed = options.seed
        self.threads = options.threads
        self.details: dict[str, Any] = {}
        self.warnings: list[str] = []
        self.best: Best[Answer] = Best()  # holds the initial solution, if there is a feasible one
        self.start: Answer | None = None  # the initial solution as it was read, feasible or not
        self.setup_seconds: float | None = None
        self._sign, self._shortfall = problem.sign, problem.shortfall
        self._trace = Trace()
        self._lock = threading.RLock()

    def end_setup(self) -> None:
        """Mark where set-up ends and the search begins. Only the first call counts."""
        if self.setup_seconds is None:
            self.setup_seconds = self.budget.elapsed
            self.budget.note_improvement()

    def offer(self, answer: Answer, objective: float, *, replace: bool = False, **series: float) -> bool:
        """Keep a feasible answer if it is the best so far, or regardless with `replace`.

        The answer is kept, not copied, and read by another thread: do not change it afterwards.
        """
        shortfall = self._shortfall(answer)
        with self._lock:
            offered = Best(answer, plain(objective), self.best.bound, shortfall)
            better = self.best.objective is None or offered.rank(self._sign) < self.best.rank(self._sign)
            if better:
                self.budget.note_improvement()
            if better or replace:
                self._update(offered, series)
            return better

    def tighten(self, bound: float) -> None:
        """Keep a bound, valid for the whole instance, if it is the best so far."""
        with self._lock:
            now = self.best
            if math.isfinite(bound) and (now.bound is None or self._sign * bound > self._sign * now.bound):
                self._update(Best(now.answer, now.objective, plain(bound), now.shortfall), {})

    def record(self, **series: float | None) -> None:
        """Add a point to the trace, with the method's own series."""
        with self._lock:
            self._trace.add(
                {
                    "seconds": round(self.budget.elapsed, 6),
                    "iteration": self.budget.iterations,
                    "objective": self.best.objective,
                    "bound": self.best.bound,
                    **as_json(series),
                }
            )

    def trace(self) -> list[Point]:
        with self._lock:
            return self._trace.points()

    def _update(self, best: Best[Answer], series: dict[str, float]) -> None:
        self.best = best
        self.budget.gap = relative_gap(best.objective, best.bound)
        self.record(**series)


def as_json(value: Any) -> Any:
    """A copy in plain JSON values: numpy's become Python's, and what is not finite becomes None."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: as_json(item) for key, item in dict(value).items()}
    if isinstance(value, list | tuple):
        return [as_json(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
