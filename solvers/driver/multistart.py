"""Multi-start: one run of the method for each seed of a job, and the best result at any moment."""

from __future__ import annotations

import math
import threading
from dataclasses import dataclass, replace
from typing import Any

from solvers.core import budget
from solvers.core.budget import Budget
from solvers.core.options import MAX_SEED, Options
from solvers.core.problem import Problem
from solvers.core.result import Result, Status, StopReason, relative_gap
from solvers.core.run import Outcome, Run
from solvers.core.verification import VerifiedRun, to_result, verify_run
from solvers.driver.options import read_start
from solvers.driver.registry import METHODS

WRAP_UP_SHARE = 0.2  # the most of a time limit that is kept back for checking and writing out the answer


@dataclass(frozen=True)
class Progress:
    """The method's own figures, not yet checked."""

    seconds: float
    iterations: int
    objective: float | None
    bound: float | None
    gap: float | None


class MultiStart:
    """One thread calls `run_all`; any other may ask for `progress` and `result` meanwhile."""

    def __init__(
        self,
        problem: Problem[Any],
        options: Options,
        *,
        started: float,
        ceiling: float,
        cancel: threading.Event,
        known_bound: float | None,
    ) -> None:
        self._problem, self._options, self._cancel = problem, options, cancel
        self._method = METHODS[options.method]
        self._start = read_start(problem, options)
        self._bound = known_bound
        default = self._method.default_seconds if Budget(options).open_ended else None
        self.started = started
        self.wrap_up_seconds = problem.wrap_up_seconds * options.solutions
        limit = min(options.time_limit or default or math.inf, ceiling)
        self.seconds = limit - min(self.wrap_up_seconds, WRAP_UP_SHARE * limit)  # for the method
        self.abandoned = False  # nobody waits for `run_all` any more
        self.checking = False  # the method has returned, and its answer is being checked
        self._best: VerifiedRun | None = None
        self._summaries: list[dict[str, Any]] = []
        self._iterations = 0  # of the runs that have ended
        self._limit_reached: StopReason | None = None
        self._lock = threading.Lock()
        self._current: Run[Any] | None = self._new_run(0)

    def run_all(self) -> None:
        engine = self._method.engine(self._problem.kind)
        while (run := self._current) is not None:
            began = budget.clock()
            outcome = engine.solve(self._problem, run)
            if self.abandoned:
                return
            self.checking = True
            verified = verify_run(self._problem, run, outcome, self._bound)
            with self._lock:
                self._account_for(verified, budget.clock() - began)
                self._current = self._next_run(verified)
            self.checking = False

    def progress(self) -> Progress:
        with self._lock:
            run, best, iterations = self._current, self._best, self._iterations
        bests = [each.best for each in (run, best) if each is not None]
        sign = self._problem.sign
        bounds = [each for each in (self._bound, *(one.bound for one in bests)) if each is not None]
        objective = min(bests, key=lambda each: each.rank(sign)).objective
        bound = max(bounds, key=lambda each: sign * each, default=None)
        iterations += run.budget.iterations if run else 0
        return Progress(budget.clock() - self.started, iterations, objective, bound, relative_gap(objective, bound))

    def result(self, interruption: StopReason | None = None) -> Result:
        """The best checked result. If a run is still going, its stop reason is `interruption`."""
        with self._lock:
            run, best, iterations = self._current, self._best, self._iterations
            summaries, known_bound = list(self._summaries), self._bound
        candidates = [] if best is None else [best]
        if run is not None:
            candidates.append(verify_run(self._problem, run, Outcome(), known_bound))
            iterations += run.budget.iterations
        best = min(candidates, key=lambda each: each.rank(self._problem.sign))
        if best.status is Status.FEASIBLE and known_bound not in (None, best.best.bound):
            best = verify_run(self._problem, best.run, best.outcome, known_bound)
        reason = interruption if run is not None else self._limit_reached or StopReason.CONVERGED
        if reason is not None and best.status not in (Status.FEASIBLE, Status.NO_SOLUTION):
            reason = StopReason.PROVEN
        result = to_result(self._problem, best, reason)
        result.convergence.iterations = iterations
        if self._options.runs > 1:
            result.convergence.runs = summaries
            feasible = sum(summary["objective"] is not None for summary in summaries)
            result.convergence.details["share_of_feasible_runs"] = feasible / len(summaries) if summaries else None
        return result

    def _new_run(self, index: int) -> Run[Any]:
        # Each run gets an equal share of what is left, so time that one does not use rolls on.
        now = budget.clock()
        deadline = now + (self.started + self.seconds - now) / (self._options.runs - index)
        options = replace(self._options, seed=(self._options.seed + index) % (MAX_SEED + 1))
        run = Run(self._problem, options, Budget(options, started=self.started, deadline=deadline, cancel=self._cancel))
        if start := self._start:
            run.start, run.warnings = start.answer, list(start.warnings)
            if start.objective is not None:
                run.offer(start.answer, start.objective)
        return run

    def _account_for(self, verified: VerifiedRun, seconds: float) -> None:
        run, sign = verified.run, self._problem.sign
        if self._best is None or verified.rank(sign) < self._best.rank(sign):
            self._best = verified
        self._bound = verified.best.bound
        self._iterations += run.budget.iterations
        self._limit_reached = run.budget.reason or self._limit_reached
        self._summaries.append(
            {
                "seed": run.seed,
                "status": verified.status,
                "objective": verified.best.objective,
                "seconds": round(seconds, 6),
                "iterations": run.budget.iterations,
            }
        )

    def _next_run(self, last: VerifiedRun) -> Run[Any] | None:
        done = len(self._summaries)
        if done == self._options.runs or last.status in (Status.INFEASIBLE, Status.UNBOUNDED):
            return None
        if self._cancel.is_set() or budget.clock() >= self.started + self.seconds:
            self._limit_reached = StopReason.CANCELLED if self._cancel.is_set() else StopReason.TIME_LIMIT
            return None
        return self._new_run(done)
