"""One run of one method: what the method is given, and where it reports."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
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
    conflict: dict[str, list[Any]] | None = None  # what cannot all hold, by kind
    prices: dict[str, Any] = field(default_factory=dict)  # further fields of the solution, already checked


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
        self.solutions, self.duals = options.solutions, options.duals
        self.engine: str | None = None  # the one that found the best answer, in a method that has several
        self.gap_proves = True  # false while further objectives remain: a closed gap is then not optimality
        self.identity: Callable[[Any], Hashable] = id  # answers that agree in this count as one
        self.pool: dict[Hashable, Best[Answer]] = {}  # the best distinct answers, if several are wanted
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

    def keep(self, answer: Answer, objective: float) -> None:
        """Put a feasible answer in the pool, if it is among the best."""
        with self._lock:
            entries = [*self.pool.items(), (self.identity(answer), Best(answer, plain(objective)))]
            pool: dict[Hashable, Best[Answer]] = {}
            for each, best in sorted(entries, key=lambda entry: entry[1].rank(self._sign)):
                if len(pool) < self.solutions:
                    pool.setdefault(each, best)
            self.pool = pool

    def offer_from(self, engine: str | None, answer: Answer, objective: float, *, replace: bool = False) -> bool:
        """`offer`, and name the engine in the trace if the answer is the best so far."""
        with self._lock:
            if engine and (self.best.objective is None or self._sign * objective < self._sign * self.best.objective):
                self.engine = engine
            return self.offer(answer, objective, replace=replace)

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
                    **({"engine": self.engine} if self.engine else {}),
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
