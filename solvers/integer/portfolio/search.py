"""How the exact engine and the heuristics share a run.

The exact engine cannot be paused, so on one thread the others take their turns inside its callbacks.
"""

from __future__ import annotations

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from solvers.core import budget
from solvers.core.result import OPTIMAL_GAP, Status
from solvers.core.run import Outcome
from solvers.integer.exact.branch_and_cut import prove
from solvers.integer.exact.conflict import infeasible
from solvers.integer.exact.highs_engine import release_threads
from solvers.integer.methods import BRANCH_AND_CUT, LOCAL_SEARCH
from solvers.integer.portfolio.heuristics import TERMS_PER_SECOND, Heuristics
from solvers.integer.portfolio.schedule import Participant, Schedule
from solvers.integer.reporter import Reporter

TRIAL_SHARE = 0.5  # the most of the budget that the trial of local search may take

# After that trial the exact engine runs alone, as many models need nothing else,
HEAD_START = 1.0  # for this many seconds.
SHORT_SECONDS = 8.0  # In a smaller budget its root node might take all the time, so there it gets
ATTEMPT_SHARE = 0.06  # one attempt of this share, and begins again once it has earned
RESTART_SECONDS = 0.5  # this long.
MIN_TURN_SECONDS = 0.05
UNANSWERED_WEIGHT = 4.0  # its weight while there is no answer; then 1

EARLY_SHARE = 0.15  # Until it has had this share of the budget,
MAX_EARLY_SECONDS = 10.0  # or this long,
EARLY_FLOOR = 0.4  # it gets this share first,
SMALL_GAP, SMALL_GAP_FLOOR = 0.02, 0.85  # or more within a small gap
ROOT_FLOOR = 0.7  # its share until its root node is done,
WIDE_GAP = 0.05  # if the gap is wider than this,
MIN_CUT_SHARE = 0.1  # and its cuts have closed this share of the linear relaxation's.
MIN_ROOT_SECONDS = 2.5  # In a smaller budget, or a short one with a start, the root is not waited for.
ROOT_TIME = 2.5  # The root counts as done after this multiple of the time
SETTLED = 0.99  # in which the bound made this share of its rise; that time counts as HEAD_START at least
NEAR_PROOF_FLOOR = 0.6  # its share while its bound rises fast enough to close the gap
RECENT_SHARE = 0.3  # as judged by this last share of its time,
HORIZON = 3.0  # within this multiple of its time.
# It has that share too after a stall of half the run, if it is branching within a small gap,
LONG_STALL = 10.0  # or the stall lasts this long.

PRODUCTS_PER_SECOND = 4_000  # of the time limit; with more, it has no chance once there is an answer
OPEN_ENDED_SECONDS = 5.0  # stands in for the time limit where the clock must not steer, or there is none


def planned_seconds(whole: budget.Budget) -> float:
    return whole.seconds_left if whole.timed and not whole.reproducible else OPEN_ENDED_SECONDS


class Portfolio:
    def __init__(self, reporter: Reporter, locally: bool, stalled: Callable[[], bool]) -> None:
        self._reporter, self._run, self._stalled = reporter, reporter.run, stalled
        self._heuristics = heuristics = Heuristics(reporter, locally, self._is_over)
        whole = reporter.run.budget
        self._seconds, self._first_node = whole.seconds_left, whole.iterations
        too_curved = len(reporter.form.pair_value) > PRODUCTS_PER_SECOND * planned_seconds(whole)
        self._hopeless = locally and (heuristics.too_large or too_curved)
        self._exact = Participant(BRANCH_AND_CUT.name, self._exact_weight, floor=self._exact_floor)
        self._bounds: list[tuple[float, float]] = []  # by the exact engine's own seconds
        self._participants: list[Participant] = []  # of all threads
        self._done = threading.Event()

    def solve(self) -> Outcome:
        run, heuristics = self._run, self._heuristics
        if heuristics.local:
            run.method = LOCAL_SEARCH.name
            seconds = OPEN_ENDED_SECONDS if run.budget.reproducible else self._seconds
            heuristics.try_local_search(TRIAL_SHARE * seconds)
        if not self._exact_weight() and (run.threads == 1 or run.budget.reproducible):
            heuristics.local[0].advance(heuristics.local[0].converged)
            outcome = Outcome()
        elif run.budget.reproducible:
            outcome = self._prove(self._is_over)
        else:
            outcome = self._side_by_side() if run.threads > 1 else self._in_turns()
        if heuristics.verdict is Status.INFEASIBLE:
            return infeasible(self._reporter)
        return Outcome(heuristics.verdict) if heuristics.verdict else outcome

    def _prove(self, pause: Callable[[], bool]) -> Outcome:
        if self._is_over():
            return Outcome()
        self._run.method = BRANCH_AND_CUT.name
        return prove(self._reporter, pause)

    def _is_over(self) -> bool:
        whole, local = self._run.budget, self._heuristics.local
        proven = self._heuristics.verdict or (whole.gap is not None and whole.gap <= OPTIMAL_GAP)
        converged = not self._exact_weight() and local[0].converged()
        return bool(proven or converged or self._done.is_set() or whole.exhausted() or self._stalled())

    def _in_turns(self) -> Outcome:
        run, exact, heuristics = self._run, self._exact, self._heuristics
        schedule = self._schedule(exact, *heuristics.participants(0))
        head_start = HEAD_START
        if heuristics.is_schedule or (heuristics.is_plain and self._seconds < SHORT_SECONDS):
            if not heuristics.shop and (outcome := self._attempt()).proven:
                return outcome
            exact.owed, head_start = -RESTART_SECONDS, 0.0
            self._take_turns(schedule)
        resumed, objective, alone_until = budget.clock(), run.best.objective, budget.clock() + head_start

        def pause() -> bool:
            nonlocal resumed, objective
            if (now := budget.clock()) >= max(alone_until, resumed + MIN_TURN_SECONDS):
                schedule.account(exact, now - resumed, self._gain(objective), free=resumed < alone_until)
                if run.best.bound is not None:
                    self._bounds.append((exact.seconds, run.best.bound))
                self._take_turns(schedule)
                resumed, objective = budget.clock(), run.best.objective
            return self._is_over()

        return self._prove(pause)

    def _attempt(self) -> Outcome:
        """The exact engine, under a time limit of its own."""
        whole = self._run.budget
        deadline, seconds = whole.deadline, ATTEMPT_SHARE * min(self._seconds, SHORT_SECONDS)
        is_dispensable = self._run.best.answer is not None or self._heuristics.precedences
        if is_dispensable and self._reporter.form.size > TERMS_PER_SECOND * seconds:
            return Outcome()
        whole.deadline = min(deadline, budget.clock() + seconds)
        try:
            return self._prove(self._is_over)
        finally:
            whole.deadline, whole.reason = deadline, None

    def _schedule(self, *participants: Participant) -> Schedule:
        self._participants += participants
        return Schedule(participants)

    def _take_turns(self, schedule: Schedule) -> None:
        """Until it is the exact engine's turn, or the search is over."""
        run = self._run
        while not self._is_over() and (participant := schedule.next()) and participant.turn:
            began, objective = budget.clock(), run.best.objective
            participant.turn()
            mine = run.engine == participant.name  # on several threads, the gain may be another's
            schedule.account(participant, budget.clock() - began, self._gain(objective) * mine)
            seconds: dict[str, float] = {}
            for each in self._participants:
                seconds[each.name] = round(seconds.get(each.name, 0) + each.seconds, 3)
            run.details["seconds_by_engine"] = {name: total for name, total in seconds.items() if total}
        if self._exact in schedule.participants and run.best.answer is not None and not self._is_at_root():
            self._reporter.searched_around.set()

    def _gain(self, before: float | None) -> float:
        now = self._run.best.objective
        return 0.0 if before is None or now is None else abs(before - now)

    def _side_by_side(self) -> Outcome:
        """The exact engine has half of the threads, and each other one its own heuristics.

        With a schedule it has one, and CP-SAT the rest. With precedences it shares its one, and all have heuristics.
        """
        run, heuristics, threads = self._run, self._heuristics, self._run.threads
        shares = heuristics.precedences is not None and bool(self._exact_weight())
        for_cp_sat = heuristics.is_schedule and not heuristics.precedences and heuristics.integral is not None
        run.threads = 1 if for_cp_sat or shares else threads // 2

        def assist(stream: int) -> None:
            schedule = self._schedule(*heuristics.participants(stream, threads - 1 if for_cp_sat else 1))
            try:
                while not self._is_over():
                    self._take_turns(schedule)
                    self._done.wait(MIN_TURN_SECONDS)  # none of them can run until there is an answer
            finally:
                release_threads()

        count = threads if not self._exact_weight() else 1 if for_cp_sat else threads - run.threads
        with ThreadPoolExecutor(count) as pool:
            helpers = [pool.submit(assist, stream + shares) for stream in range(count)]
            try:
                if count == threads:
                    helpers[0].result()
                return self._in_turns() if shares else self._prove(self._is_over)
            finally:
                self._done.set()
                for each in helpers:
                    each.result()
                run.threads = threads

    def _exact_weight(self) -> float:
        return UNANSWERED_WEIGHT if self._run.best.answer is None else 0.0 if self._hopeless else 1.0

    def _is_at_root(self) -> bool:
        """True while the exact engine's root node is worth waiting for: its heuristics there build on its cuts."""
        run, heuristics, form = self._run, self._heuristics, self._reporter.form
        least_seconds = MIN_ROOT_SECONDS if run.start is None else SHORT_SECONDS
        if heuristics.local or heuristics.is_schedule or self._seconds < least_seconds:
            return False
        best, optimum = run.best, heuristics.relaxation.optimum
        if run.budget.iterations > self._first_node or (run.budget.gap or 1) < WIDE_GAP:
            return False
        if optimum is None or best.bound is None or best.objective is None:
            return self._seconds >= SHORT_SECONDS
        uncut = form.offset + form.factor * form.value(optimum.point)
        rise = abs(best.bound - uncut)
        settled = next((then for then, bound in self._bounds if abs(bound - uncut) >= SETTLED * rise), math.inf)
        is_done = self._exact.seconds >= ROOT_TIME * max(settled, HEAD_START)
        return rise >= MIN_CUT_SHARE * abs(best.objective - uncut) and not is_done

    def _exact_floor(self) -> float:
        if self._heuristics.precedences:
            return 0.0
        seconds, gap = self._exact.seconds, self._run.budget.gap
        is_long = self._seconds >= SHORT_SECONDS and not self._heuristics.is_schedule
        early = is_long and seconds < min(MAX_EARLY_SECONDS, EARLY_SHARE * self._seconds)
        first = SMALL_GAP_FLOOR if (gap or 1) < SMALL_GAP else EARLY_FLOOR
        return max(early * first, ROOT_FLOOR * self._is_at_root(), NEAR_PROOF_FLOOR * self._is_near_proof())

    def _is_near_proof(self) -> bool:
        best, seconds, whole = self._run.best, self._exact.seconds, self._run.budget
        is_close = (whole.gap or 1) < SMALL_GAP and whole.iterations > self._first_node + 1
        if whole.seconds_stalled > max(whole.elapsed / 2, 0 if is_close else LONG_STALL):
            return True
        earlier = next((bound for then, bound in reversed(self._bounds) if then <= (1 - RECENT_SHARE) * seconds), None)
        if earlier is None or best.bound is None or best.objective is None:
            return False
        rise = abs(best.bound - earlier) / (RECENT_SHARE * seconds)
        horizon = min(HORIZON * seconds, NEAR_PROOF_FLOOR * whole.seconds_left)
        return rise * horizon > abs(best.objective - best.bound)
