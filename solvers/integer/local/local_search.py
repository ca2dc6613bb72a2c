"""The method `local-search`: it picks the search for the model, and runs it on each thread."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice
from typing import Any

from solvers.core import budget
from solvers.core.options import Options
from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer import stages
from solvers.integer.local.quadratic_assignment import assignment_cells, assignment_search
from solvers.integer.local.qubo.search import QuboSearch, warm_qubo
from solvers.integer.local.weighted.probing import suits_probing
from solvers.integer.local.weighted.search import WeightedSearch
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType
from solvers.integer.reporter import Reporter
from solvers.integer.standard_form import StandardForm

# With no limit given, the search ends after a stall as long as all its progress took, and at least:
MIN_STALL_SECONDS = 0.1  # this,
STALL_SECONDS_PER_TERM = 5e-5  # plus this for each variable and coefficient,
MAX_STALL_SECONDS = 4.0  # up to this

MEND_ROUNDS = 30  # of work, to make a start feasible at its own cost,
MEND_SHARE = 0.25  # within this share of the time left


class LocalSearch:
    """Searches that can be paused and taken up again, one for each thread."""

    def __init__(self, reporter: Reporter, threads: int, first_stream: int = 0) -> None:
        self._reporter, self._budget = reporter.of("local search"), reporter.run.budget
        self._searches = [self.steps(first_stream + stream) for stream in range(threads)]
        self._charging = threading.Lock()
        self.proven = False
        self.iterations = 0  # charged or not

    def advance(self, pause: Callable[[], bool], *, charge: bool = True) -> None:
        """Search until a proof, the end of the budget, or `pause()`."""

        def work(search: Iterator[int]) -> None:
            for iterations in search:
                with self._charging:
                    self.iterations += iterations
                    self._budget.charge(min(iterations, self._budget.iterations_left) if charge else 0)
                if self._budget.gap is not None and self._budget.gap <= OPTIMAL_GAP:
                    self.proven = True
                if self.proven or self._budget.exhausted() or pause():
                    return
            self.proven = True

        if self.proven or (self._budget.exhausted() and self._reporter.best() is not None):
            return
        with ThreadPoolExecutor(len(self._searches)) as pool:
            others = [pool.submit(work, search) for search in self._searches[1:]]
            work(self._searches[0])
            for each in others:
                each.result()

    def converged(self) -> bool:
        """True if the caller set no limit and more time is unlikely to help."""
        if not self._budget.open_ended:
            return False
        stalled = self._budget.seconds_stalled
        allowed = MIN_STALL_SECONDS + STALL_SECONDS_PER_TERM * self._reporter.form.size
        return stalled > max(min(allowed, MAX_STALL_SECONDS), self._budget.elapsed - stalled)

    def outcome(self) -> Outcome:
        return Outcome(Status.OPTIMAL if self.proven else None)

    def steps(self, stream: int) -> Iterator[int]:
        """One search. It yields the iterations of each slice of work, and ends only on a proof."""
        reporter, form = self._reporter, self._reporter.form
        if is_two_valued(form):
            yield from QuboSearch(reporter, stream)
        elif (cells := assignment_cells(form)) is not None:
            yield from assignment_search(reporter, cells, stream)
        else:
            yield from WeightedSearch(reporter, stream)


def is_two_valued(form: StandardForm) -> bool:
    """True for a QUBO, also one with some variables fixed or shifted."""
    return form.m == 0 and (form.upper - form.lower).max() == 1


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    return stages.solve(problem, run, _search, mend)


def mend(reporter: Reporter, x: Floats) -> None:
    """Look near an infeasible start for an answer that uses no more than it does."""
    whole = reporter.run.budget
    until = math.inf if whole.reproducible else budget.clock() + MEND_SHARE * whole.seconds_left
    if suits_probing(reporter.form):
        for _ in WeightedSearch(reporter, 0).probe(x, MEND_ROUNDS):
            if whole.exhausted() or budget.clock() >= until:
                return


def _search(reporter: Reporter) -> Outcome:
    search = LocalSearch(reporter, reporter.run.threads)
    search.advance(search.converged)
    return search.outcome()


def warm() -> None:
    """Run each search on a model of four variables, for long enough to reach all of its kernels."""
    bits: dict[str, Any] = {
        "names": list("abcd"),
        "types": [VariableType.BINARY] * 4,
        "lower": [0] * 4,
        "upper": [1] * 4,
    }
    lines = ([0, 0, 1, 1, 2, 2, 3, 3], [0, 1, 2, 3, 0, 2, 1, 3], [1] * 8)
    rows: dict[str, Any] = {"entries": lines, "row_lower": [1] * 4, "row_upper": [1] * 4}
    triangle = ([0, 0, 1], [1, 3, 3], [2, 2, 2])
    for model in ({"pairs": triangle, **rows}, rows):
        problem = IntegerProblem.from_arrays(linear=[1, 2, 4, 1], **bits, **model)
        for _ in islice(LocalSearch(Reporter(problem, Run(problem, Options())), 1).steps(0), 2):
            pass
    for linear in (-2.0, -0.1):  # multi-spin sweeps use whole numbers for one, and float32 for the other
        problem = IntegerProblem.from_arrays(linear=[linear] * 4, pairs=triangle, **bits)
        warm_qubo(Reporter(problem, Run(problem, Options())))
