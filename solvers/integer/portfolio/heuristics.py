"""The engines that run beside the exact one: which of them suit a model, and what one turn of each is."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property

from solvers.core import budget
from solvers.core.result import Status
from solvers.integer.exact.cp_sat_engine import CpSatSearch
from solvers.integer.exact.integral_form import IntegralForm, integral_form
from solvers.integer.local.boxed import Boxed
from solvers.integer.local.local_search import LocalSearch
from solvers.integer.local.weighted.probing import suits_probing
from solvers.integer.portfolio.flips import FlipSearch
from solvers.integer.portfolio.learning_search import LearningSearch
from solvers.integer.portfolio.lns import LargeNeighbourhoodSearch
from solvers.integer.portfolio.neighbourhoods import has_times
from solvers.integer.portfolio.relaxation import Relaxation, deferred_rows
from solvers.integer.portfolio.schedule import Participant
from solvers.integer.reporter import Reporter
from solvers.integer.shop.graph import shop_of
from solvers.integer.shop.precedences import Precedences, precedences_of
from solvers.integer.shop.tabu_search import TabuSearch

# The shares of the time while nothing improves, beside the exact engine's 1.
WEIGHTS = {"local search": 1.0, "CP-SAT": 0.5, "dive": 1.0, "LNS": 1.5, "flips": 0.5}
SCHEDULE_WEIGHTS = {"CP-SAT": 20.0, "LNS": 5.0}  # for a model like a schedule,
PRECEDENCE_WEIGHTS = {"CP-SAT": 5.0, "LNS": 5.0, "clause learning": 60.0, "tabu search": 1.0}  # and one of precedences
TABU_SWITCHES = 700  # the weight of tabu search grows with the square of the shop's switches, counted in these
LEAD = 4.0  # multiplies the weight of the engine that found the best answer
PROMISE = 16.0  # multiplies the weight of flips while its cuts are strong
MIN_FLIP_SIZE = 300  # variables and coefficients; a smaller model is not worth loading its kernels for

TERMS_PER_SECOND = 250_000  # of the time left; on a larger model an exact engine would spend it all on presolve
TURN_SECONDS = 0.1  # of local search, clause learning and flips
RELAXATION_SHARE = 0.25  # of the time left, for the linear relaxation and the dive
RESTART_SHARE = 0.5  # in its place after a repair, which may have left the answer in a poor region
HURRIED_TERMS_PER_SECOND = 100_000  # of that time; a larger model, or one with few switches, is priced at its start
CP_SAT_PATIENCE = 1.0  # seconds without a gain that end its first turn; each later one waits twice as long
SCHEDULE_PATIENCE = 2.0  # in its place, for a model like a schedule

# Before any other engine, local search
TRIAL_SECONDS = 0.005  # gets this long to show its worth,
TRIAL_SECONDS_PER_TERM = 1.5e-6  # plus this for each variable and coefficient,
PERSISTENCE = 2.5  # then this multiple of the time that its last improvement took,
MAX_TRIALS = 6  # up to this many trials
SLICE_SECONDS = 0.001  # what a slice of it counts as when the clock must not steer the search


class Heuristics:
    def __init__(self, reporter: Reporter, locally: bool, is_over: Callable[[], bool]) -> None:
        self._reporter, self._form, self._run, self._is_over = reporter, reporter.form, reporter.run, is_over
        form, run = reporter.form, reporter.run
        self.local = [LocalSearch(Boxed.around(reporter), 1, stream) for stream in range(run.threads * locally)]
        self.relaxation = Relaxation(reporter)
        self.is_plain = not (form.quadratic or form.has_side_rows)
        self.precedences = precedences_of(form)
        self.is_schedule = bool(self.precedences) or (not form.quadratic and has_times(form))
        if shop := self.precedences and shop_of(self.precedences):
            reporter.tighten(form.cost.max() * shop.bound(form.lower))
        self.shop = shop if shop and shop.is_plain else None
        self.too_large = not run.budget.reproducible and form.size > TERMS_PER_SECOND * run.budget.seconds_left
        self._verdict: Status | None = None

    @property
    def verdict(self) -> Status | None:
        return Status.OPTIMAL if any(each.proven for each in self.local) else self._verdict

    @cached_property
    def integral(self) -> IntegralForm | None:
        """The model for CP-SAT, if it suits that."""
        form = self._form
        suits = (form.whole.all() or self.is_schedule or form.has_side_rows) and not len(form.products.row)
        integral = integral_form(form) if suits and not (form.quadratic or self.too_large) else None
        return integral if integral and integral.whole_steps else None

    def try_local_search(self, most_seconds: float) -> None:
        run, search = self._run, self.local[0]
        earned = TRIAL_SECONDS + TRIAL_SECONDS_PER_TERM * self._form.size
        longest = min(MAX_TRIALS * earned, most_seconds)
        objective, iterations, last, spent, used = run.best.objective, 0, budget.clock(), 0.0, 0.0

        def over() -> bool:
            nonlocal objective, iterations, last, spent, used, earned
            now = budget.clock()
            seconds, last = SLICE_SECONDS if run.budget.reproducible else now - last, now
            pricing = search.iterations == iterations  # finding prices is bounded work, and shows no worth yet
            iterations, spent, used = search.iterations, spent + seconds, used + seconds * (not pricing)
            if run.best.objective != objective:
                objective = run.details["local_search_objective"] = run.best.objective
                earned = max(earned, PERSISTENCE * used)
            # Where a first answer is hard to find, as in set partitioning, HiGHS is the quicker to one.
            lost = pricing and objective is None and self.is_plain and not self.too_large
            return spent >= longest or used >= earned or lost

        search.advance(over, charge=False)

    def participants(self, stream: int, cp_sat_threads: int = 1) -> list[Participant]:
        """Those of one thread. Only the first thread has CP-SAT and the dive."""
        reporter, form, run, found = self._reporter, self._form, self._run, []
        weights = WEIGHTS | (PRECEDENCE_WEIGHTS if self.precedences else SCHEDULE_WEIGHTS if self.is_schedule else {})

        def add(name: str, turn: Callable[[], object], favour: Callable[[], float], owed: float = 0.0) -> None:
            """`favour` multiplies its weight, and is 0 or False while it cannot run."""
            weight = weights[name]
            found.append(Participant(name, lambda: weight * favour() * (LEAD if run.engine == name else 1), turn, owed))

        def has_answer() -> bool:
            return run.best.answer is not None

        if self.local:
            for_start = LEAD if suits_probing(form) else 1  # a start counts as an answer of its own
            add("local search", lambda: self._local_turn(stream), lambda: for_start if run.engine == "start" else 1)
        if self.shop:
            tabu, size = TabuSearch(reporter, self.shop, stream), len(self.shop.switches) / TABU_SWITCHES
            add("tabu search", lambda: tabu.walk(self._is_over), lambda: size**2, 2 * TURN_SECONDS)
        if self.precedences:
            add("clause learning", *self._clause_learning(self.precedences, stream), TURN_SECONDS)
        if stream == 0:
            patience = SCHEDULE_PATIENCE if self.is_schedule else CP_SAT_PATIENCE
            leads = self.is_schedule and not self.precedences
            add("CP-SAT", *self._cp_sat(patience, cp_sat_threads, leads), TURN_SECONDS if leads else -patience / 2)
        if not self.is_plain or self.too_large:
            return found
        if stream == 0 and not self.is_schedule:
            add(
                "dive", self._dive, lambda: not self.relaxation.tried, -2 * TURN_SECONDS if self.local else TURN_SECONDS
            )
        lns = cache(lambda: LargeNeighbourhoodSearch(reporter, self.integral, self.relaxation, stream))
        add("LNS", lambda: lns().step(), has_answer)
        if (~form.whole).sum() >= form.whole.sum() and form.size >= MIN_FLIP_SIZE and not self.is_schedule:
            add("flips", *self._flips(stream), 2 * TURN_SECONDS * form.has_few_switches)
        return found

    def _end_of_turn(self) -> Callable[[], bool]:
        until = budget.clock() + TURN_SECONDS
        return lambda: budget.clock() >= until or self._is_over()

    def _local_turn(self, stream: int) -> None:
        run, objective = self._run, self._run.best.objective
        self.local[stream].advance(self._end_of_turn(), charge=False)
        if run.best.objective != objective and run.engine == "local search":
            run.details["local_search_objective"] = run.best.objective

    def _clause_learning(self, precedences: Precedences, stream: int) -> tuple[Callable[[], None], Callable[[], bool]]:
        """Its turn, and whether it can run."""
        search: LearningSearch | None = None

        def turn() -> None:
            nonlocal search
            search = search or LearningSearch(self._reporter, precedences, stream)
            self._verdict = search.advance(self._end_of_turn()) or self._verdict

        return turn, lambda: not (search and search.finished)

    def _dive(self) -> None:
        run = self._run
        wanted = run.best.answer is None or not self.local
        seconds = (RESTART_SHARE if wanted and run.start is not None else RELAXATION_SHARE) * run.budget.seconds_left
        terms = self._form.size - 2 * deferred_rows(self._form).sum()
        hurried = run.start is not None and (self._form.has_few_switches or terms > HURRIED_TERMS_PER_SECOND * seconds)
        self.relaxation.solve_and_dive(seconds, wanted, self._reporter.best() if hurried else None)

    def _flips(self, stream: int) -> tuple[Callable[[], None], Callable[[], float]]:
        """Its turn, and what its weight is multiplied by."""
        search: FlipSearch | None = None

        def turn() -> None:
            nonlocal search
            search = search or FlipSearch(self._reporter, stream)
            search.advance(TURN_SECONDS)

        return turn, lambda: (self._run.best.answer is not None) * (PROMISE if search and search.is_promising else 1)

    def _cp_sat(self, patience: float, threads: int, from_start: bool) -> tuple[Callable[[], None], Callable[[], bool]]:
        """Its turn, which lasts as long as it improves, and whether it can run."""
        search: CpSatSearch | None = None

        def turn() -> None:
            nonlocal search, patience
            assert self.integral is not None
            search, began = search or CpSatSearch(self._reporter, self.integral, from_start), budget.clock()

            def stop() -> bool:
                return self._is_over() or min(budget.clock() - began, self._run.budget.seconds_stalled) > patience

            self._verdict = search.search(stop, num_workers=threads).status or self._verdict
            patience *= 2

        return turn, lambda: self.integral is not None and not (search and search.finished)
