"""`auto` for integer programs: which engine runs, and how local search and the exact engine share the time."""

from __future__ import annotations

import threading
from collections import deque
from concurrent.futures import ThreadPoolExecutor

from solvers.core import budget
from solvers.core.method import WarmUp
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats
from solvers.integer import stages
from solvers.integer.exact.branch_and_cut import prove
from solvers.integer.local import local_search
from solvers.integer.local.local_search import LocalSearch
from solvers.integer.methods import BRANCH_AND_CUT, LOCAL_SEARCH, local_search_refusal
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.reporter import Reporter

# Local search before and between the exact engine's work:
MIN_PORTFOLIO_SIZE = 1_000  # variables and coefficients; a smaller model is proven before help could pay
TRIAL_SECONDS = 0.005  # it gets this long to show its worth,
TRIAL_SECONDS_PER_TERM = 1.5e-6  # plus this for each variable and coefficient,
PERSISTENCE = 2.5  # then this multiple of the time that its last improvement took,
MAX_TRIALS = 5  # but before the exact engine starts no more than this many trials,
MAX_HEAD_START = 0.5  # or this share of the budget
QUICK_PROOF_SHARE = 0.2  # once the exact engine has had this share of the budget,
QUICK_PROOF_SECONDS = 10.0  # or this long,
LEADING_SHARE = 1.0  # local search gets this much of its further time while it holds the best answer,
TRAILING_SHARE = 0.05  # and this much otherwise
MIN_TURN_SECONDS = 0.02  # seconds
SLICE_SECONDS = 0.001  # what a slice counts as when the clock must not steer the search

# Once local search has an answer, an exact engine is tried only where it has a chance:
TERMS_PER_SECOND = 250_000  # of the time left; HiGHS would spend it all on presolve
PRODUCTS_PER_SECOND = 4_000  # of the time limit, for a model with constraints
MAX_QUBO_PRODUCTS = 1_500
QUBO_PROOF_SHARE = 0.3  # of the time limit
OPEN_ENDED_SECONDS = 5.0  # stands in for the time limit in those two, when there is none

# With no limit given, the exact search ends when the gap shrinks by less than this share in this time:
MIN_PROGRESS = 0.1
PROGRESS_SECONDS = 10.0


def warm_ups(problem: IntegerProblem | None) -> list[WarmUp]:
    return [local_search.warm] if problem is None or _may_search_locally(problem) else []


def solve(problem: IntegerProblem, run: Run[Floats]) -> Outcome:
    run.method = BRANCH_AND_CUT.name
    return stages.solve(problem, run, _search if _may_search_locally(problem) else _prove)


def _may_search_locally(problem: IntegerProblem) -> bool:
    return len(problem.pair_value) > 0 or sum(problem.sizes().values()) >= MIN_PORTFOLIO_SIZE


def _prove(reporter: Reporter) -> Outcome:
    return prove(reporter, _GapMonitor(reporter.run).stalled)


def _search(reporter: Reporter) -> Outcome:
    run, form = reporter.run, reporter.form
    run.method = BRANCH_AND_CUT.name
    if not form.has_side_rows and local_search_refusal(reporter.problem) is None:
        if form.quadratic and local_search.is_two_valued(form):
            return _solve_qubo(reporter)
        if form.quadratic or (form.m and form.size >= MIN_PORTFOLIO_SIZE):
            return _Portfolio(reporter).solve()
    return _prove(reporter)


def _seconds_to_plan_with(run: Run[Floats]) -> float:
    return run.budget.seconds_left if run.budget.timed and not run.budget.reproducible else OPEN_ENDED_SECONDS


def _solve_qubo(reporter: Reporter) -> Outcome:
    run = reporter.run
    run.method = LOCAL_SEARCH.name
    search = LocalSearch(reporter, run.threads)
    if len(reporter.form.pair_value) <= MAX_QUBO_PRODUCTS and not run.budget.reproducible:
        search.advance(lambda: run.details.get("rounds", 0) >= 2)
        if not search.proven and not run.budget.exhausted():
            until = budget.clock() + QUBO_PROOF_SHARE * _seconds_to_plan_with(run)
            if prove(reporter, lambda: budget.clock() >= until).proven:
                run.method = BRANCH_AND_CUT.name
                return Outcome(Status.OPTIMAL)
            run.budget.note_improvement()  # the wait was no stall of local search
    search.advance(search.converged)
    return search.outcome()


class _GapMonitor:
    """Tells when an exact search with no limit has stopped getting anywhere."""

    def __init__(self, run: Run[Floats]) -> None:
        self._budget = run.budget
        self._gaps: deque[tuple[float, float]] = deque()  # (seconds, gap), about one a second

    def stalled(self) -> bool:
        gap, now = self._budget.gap, self._budget.elapsed
        if not self._budget.open_ended or gap is None:
            return False
        if not self._gaps or now >= self._gaps[-1][0] + 1:
            self._gaps.append((now, gap))
        while len(self._gaps) > 1 and now - self._gaps[1][0] >= PROGRESS_SECONDS:
            self._gaps.popleft()
        then, old_gap = self._gaps[0]
        return now - then >= PROGRESS_SECONDS and gap > (1 - MIN_PROGRESS) * old_gap


class _Portfolio:
    """Local search goes first, and keeps a share of the time for as long as it earns it."""

    def __init__(self, reporter: Reporter) -> None:
        self._reporter, self._run = reporter, reporter.run
        self._search = LocalSearch(reporter, reporter.run.threads)
        self._gap_monitor = _GapMonitor(reporter.run)
        self._used = 0.0  # seconds of local search
        self._earned = self._trial = TRIAL_SECONDS + TRIAL_SECONDS_PER_TERM * reporter.form.size
        self._granted = 0.0  # its share of the exact engine's time so far
        self._found: float | None = None  # the objective of its last improvement
        self._exact_seconds = 0.0
        self._quick_proof = min(QUICK_PROOF_SECONDS, QUICK_PROOF_SHARE * reporter.run.budget.seconds_left)
        self._resumed = 0.0  # when the exact engine last took over

    def solve(self) -> Outcome:
        run, search = self._run, self._search
        form, seconds = self._reporter.form, _seconds_to_plan_with(run)
        too_large = not run.budget.reproducible and form.size > TERMS_PER_SECOND * run.budget.seconds_left
        hopeless = too_large or len(form.pair_value) > PRODUCTS_PER_SECOND * seconds
        head_start = MAX_HEAD_START * (OPEN_ENDED_SECONDS if run.budget.reproducible else run.budget.seconds_left)
        run.method = LOCAL_SEARCH.name
        if not form.quadratic:
            # Where a first answer is hard to find, as in set partitioning, HiGHS is the quicker to one.
            self._turn(min(head_start, self._earned), until_pricing=True)
        if form.quadratic or run.best.answer is not None or too_large:
            self._turn(min(head_start, MAX_TRIALS * self._trial))
        if hopeless and run.best.answer is not None:
            search.advance(search.converged)
            return search.outcome()
        if search.proven or run.budget.exhausted():
            return search.outcome()
        run.method = BRANCH_AND_CUT.name
        self._resumed = budget.clock()
        if run.threads > 1 and self._found is not None:
            outcome = self._side_by_side()
        else:
            outcome = prove(self._reporter, self._pause)
        return search.outcome() if search.proven else outcome

    def _side_by_side(self) -> Outcome:
        helpers, done = self._run.threads // 2, threading.Event()
        self._run.threads -= helpers
        with ThreadPoolExecutor(1) as pool:
            helping = pool.submit(self._search.advance, done.is_set, charge=False, threads=helpers)
            try:
                return prove(self._reporter, lambda: self._search.proven or self._gap_monitor.stalled())
            finally:
                done.set()
                helping.result()

    def _pause(self) -> bool:
        if not self._run.budget.reproducible:
            passed = budget.clock() - self._resumed
            self._exact_seconds += passed
            leading = self._found is not None and self._found == self._run.best.objective
            slow = max(0.0, min(passed, self._exact_seconds - self._quick_proof))
            self._granted += slow * (LEADING_SHARE if leading else TRAILING_SHARE)
            owed = self._earned + self._granted - self._used
            if slow and owed >= MIN_TURN_SECONDS:
                self._turn(min(owed, self._exact_seconds))
            self._resumed = budget.clock()
        return self._search.proven or self._gap_monitor.stalled()

    def _turn(self, longest: float, *, until_pricing: bool = False) -> None:
        run, search = self._run, self._search
        objective, iterations, last, spent = run.best.objective, search.iterations, budget.clock(), 0.0

        def over() -> bool:
            nonlocal objective, iterations, last, spent
            now = budget.clock()
            seconds, last = SLICE_SECONDS if run.budget.reproducible else now - last, now
            spent += seconds
            pricing = search.iterations == iterations
            if not pricing:  # finding prices is bounded work, and shows no worth yet
                iterations, self._used = search.iterations, self._used + seconds
            if run.best.objective != objective:
                objective = self._found = run.details["local_search_objective"] = run.best.objective
                self._earned = max(self._earned, PERSISTENCE * self._used - self._granted)
            return spent >= longest or self._used >= self._earned + self._granted or (pricing and until_pricing)

        search.advance(over, charge=False)
