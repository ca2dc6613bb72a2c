"""The search for the best switches: a flow heuristic, the relaxation, a core problem or annealing, and two trees."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import islice
from typing import Any

import numpy as np

from solvers.core import budget
from solvers.core.result import Status
from solvers.core.run import Run
from solvers.core.values import Floats
from solvers.core.verification import AGREEMENT_ABSOLUTE
from solvers.transportation.design.annealing import Annealing
from solvers.transportation.design.best_first import BestFirstSearch
from solvers.transportation.design.covers import cover_rows
from solvers.transportation.design.integer_program import IntegerProgram
from solvers.transportation.design.linear import FlowModel, LinearProgram, Rows
from solvers.transportation.design.site_search import SiteSearch, is_facility_location
from solvers.transportation.design.slope_scaling import SlopeScaling
from solvers.transportation.design.switches import Switches, link_rows
from solvers.transportation.flow.engine import offer
from solvers.transportation.model.graph import Mask
from solvers.transportation.model.network.instance import NetworkPlan
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.simplex.pivoting import OutOfBudget, check_budget

# Shares of the time left, and the work that stands in for them when the clock must not steer:
HEURISTIC_SHARE, HEURISTIC_SOLVES = 0.08, 400
SHORTFALL_SHARE = 0.5
CORE_SHARE, CORE_NODES = 0.3, 500
QUICK_PROOF_SHARE = 0.1  # after this the annealing works between the engine's steps,
ANNEALING_RATIO = 1.5  # for this multiple of the engine's time
MAX_PLANNED_SECONDS = 60.0  # the most time left that counts for the annealing's shares

ANNEALED_SITES, MIN_ANNEALED_GAP = range(30, 201), 0.01  # annealing over sites then does better than the core
BEST_FIRST_SECONDS = 15.0  # at most; the engine's own tree is the better one for long proofs
ROOT_SHARE = 0.25  # of those, at most, for its cuts
# It needs hundreds of nodes, so it takes only a model with few switches and columns.
MAX_BEST_FIRST_SWITCHES, COLUMNS_A_SECOND = 200, 500

MAX_SEPARATION_ROUNDS = 30
VIOLATION = 1e-6  # of a linking row's limit
LINKS_PER_FLOW = 4  # linking rows for each column that the relaxation uses
CORE_SWITCHES = 1.3  # for each one that the relaxation opens
MAX_CORE_SHARE = 0.5  # a core with a larger share of the switches is not worth its own search
AGREEMENT = 1e-7  # relative: how much dearer than the engine's optimum its clean plan may be


class DesignSearch:
    def __init__(
        self,
        network: NetworkProblem,
        model: FlowModel,
        program: LinearProgram,
        run: Run[NetworkPlan],
        reports_bounds: bool,
    ) -> None:
        self._reports_bounds = reports_bounds
        self._network, self._model, self._program, self._run = network, model, program, run
        self._switches = switches = Switches(model)
        self._cost = np.append(model.cost, switches.cost)
        self._upper = np.append(switches.limits, np.ones(len(switches)))
        self._covers = reduce(Rows.__or__, cover_rows(switches), Rows.none())
        self._rows = model.rows | self._covers | switches.rows()
        self._heuristic = SlopeScaling(switches, program)
        self._links = switches.links()
        self._linked = np.zeros(len(self._links[0]), np.bool_)
        self._annealing: Annealing | None = None
        self._annealed = 0.0  # seconds

    def least_shortfall(self, relaxed: Floats) -> Status | None:
        """Hold the shortfall to the least that can be found. `relaxed` has the least without single sourcing."""
        model, run = self._model, self._run
        status: Status | None = Status.OPTIMAL
        values: Floats | None = relaxed
        self._hold_shortfall(np.inf)
        if self._network.exclusive.any():
            cost = np.append(model.shortfall_cost, np.zeros(len(self._switches)))
            search = IntegerProgram(
                cost, self._upper, len(model.cost), self._rows, run, self._serve_most, share=SHORTFALL_SHARE
            )
            self._suggest_best(search)
            status, best = search.solve(), run.best.answer
            values = None if best is None else model.values(best)
        if values is None:
            return None if status is Status.OPTIMAL else status
        self._hold_shortfall(float(values[model.shortfall].sum()))
        return status

    def least_cost(self) -> Status | None:
        """Raises `OutOfBudget`."""
        run = self._run
        self._find_first_plans()
        run.end_setup()
        if (relaxed := self._relax()) is None:
            return Status.INFEASIBLE if run.best.answer is None else None
        values, reduced = relaxed
        self._follow(self._heuristic.round_and_improve(values[self._switches.first :]))
        if not self._search_sites():
            self._search_core(values, reduced)
        check_budget(run.budget)
        begin = budget.clock() + QUICK_PROOF_SHARE * min(run.budget.seconds_left, MAX_PLANNED_SECONDS)
        if self._search_best_first(begin):
            return Status.OPTIMAL
        # Reduced-cost fixing: no plan with such a switch open is cheaper than the best.
        gap = self._best_cost() - float(self._cost @ values)
        hopeful = reduced[self._switches.first :] <= gap + AGREEMENT * abs(self._best_cost())
        search = self._program_within(hopeful, values, reduced, bounded=self._tighten)
        status = search.solve(lambda: self._anneal_between(begin, search))
        run.budget.exhausted()  # notes which limit the engine ran into
        run.warnings += search.warnings
        if self._annealing is not None:
            offer(self._network, run, self._annealing.plan())
        if status is Status.OPTIMAL and search.best.answer is not None and search.best.objective is not None:
            return status if self._meets(search.best.objective) else None
        return status if status is Status.INFEASIBLE and run.best.answer is None else None

    def _hold_shortfall(self, most: float) -> None:
        row = len(self._model.rows.upper) - 1
        self._rows.upper[row] = most
        self._program.set_row(row, -np.inf, most)

    def _best_cost(self) -> float:
        objective = self._run.best.objective
        return np.inf if objective is None else self._network.sign * objective - self._model.offset

    def _tighten(self, bound: float) -> None:
        if self._reports_bounds:
            self._run.tighten(self._network.sign * (min(bound, self._best_cost()) + self._model.offset))

    def _suggest_best(self, search: IntegerProgram) -> None:
        if (best := self._run.best.answer) is not None:
            search.suggest(self._switches.extended(self._model.values(best)))

    def _clean(self, values: Floats, cost: Floats | None = None) -> None:
        """Offer the best basic flow through the switches that are open: it is whole where the data are."""
        self._program.set_costs(self._model.cost if cost is None else cost)
        self._program.set_upper(self._switches.upper(values[self._switches.first :] > 0.5))
        with suppress(OutOfBudget):
            if (flows := self._program.solve()) is not None:
                offer(self._network, self._run, self._model.plan(flows))

    def _serve_most(self, values: Floats) -> None:
        self._clean(values, self._model.shortfall_cost)

    def _follow(self, search: Iterator[Floats | None]) -> None:
        run = self._run
        until = budget.clock() + (np.inf if run.budget.reproducible else HEURISTIC_SHARE * run.budget.seconds_left)
        for values in islice(search, HEURISTIC_SOLVES):
            if values is not None:
                offer(self._network, run, self._model.plan(values))
            check_budget(run.budget)
            if budget.clock() > until:
                break

    def _find_first_plans(self) -> None:
        network, model, run, switches = self._network, self._model, self._run, self._switches
        if run.start is not None:
            self._follow(self._heuristic.repair(model.values(run.start)))
        self._follow(self._heuristic.scale_slopes())
        if model.supply.shape[1] == 1 and network.fixed_cost.any() and not network.exclusive.any():
            limits = np.zeros(len(network.lane_tail) + network.n)
            limits[np.append(switches.lanes, switches.nodes + len(network.lane_tail))] = switches.most / model.scale
            self._annealing = Annealing(network, float(model.most[0] / model.scale), limits, run.seed, run.budget)
            while not self._annealing.advance():
                check_budget(run.budget)
            offer(network, run, self._annealing.plan())

    def _relax(self) -> tuple[Floats, Floats] | None:
        """Add the linking rows that the relaxation violates. Returns its values and reduced costs."""
        relaxation = LinearProgram(self._cost, self._upper, self._rows, self._run)
        (column, switch, limit), added = self._links, self._linked
        for _ in range(MAX_SEPARATION_ROUNDS):
            check_budget(self._run.budget)
            if (solved := relaxation.solve()) is None:
                return None
            values = solved
            self._tighten(bound := float(self._cost @ values))
            reduced = relaxation.duals()[1]
            violated = ~added & (values[column] > limit * (values[switch] + VIOLATION))
            if not violated.any():
                break
            relaxation.add_rows(link_rows(column[violated], switch[violated], limit[violated]))
            added |= violated
        self._run.details.update(relaxation=self._network.sign * (bound + self._model.offset), linking_rows=added.sum())
        return values, reduced

    def _program_within(self, hopeful: Mask, values: Floats, reduced: Floats, **settings: Any) -> IntegerProgram:
        """The model in which only the hopeful switches and those of the best plan may open."""
        switches, best, (column, switch, limit) = self._switches, self._run.best.answer, self._links
        if best is not None:
            hopeful = hopeful | (switches.loads(self._model.values(best)) > 0)
        upper = np.append(switches.upper(hopeful), hopeful.astype(np.float64))
        # Branching soon violates the linking rows of the columns that the relaxation uses or nearly would.
        alive = np.flatnonzero((upper[column] > 0) & (upper[switch] > 0))
        dearness = np.where(self._linked, -np.inf, reduced[column] * upper[column])[alive]
        count = max(np.count_nonzero(self._linked[alive]), int(LINKS_PER_FLOW * np.count_nonzero(values)))
        linked = alive[np.argsort(dearness, kind="stable")[:count]]
        rows = self._rows | link_rows(column[linked], switch[linked], limit[linked])
        search = IntegerProgram(self._cost, upper, switches.first, rows, self._run, self._clean, **settings)
        self._suggest_best(search)
        return search

    def _search_sites(self) -> bool:
        """False if the model does not suit annealing over sites."""
        run, switches = self._run, self._switches
        is_worth_it = len(switches) in ANNEALED_SITES and (run.budget.gap or 0) >= MIN_ANNEALED_GAP
        if run.budget.reproducible or not (is_worth_it and is_facility_location(switches)):
            return False
        seconds = CORE_SHARE * min(run.budget.seconds_left, MAX_PLANNED_SECONDS)
        SiteSearch(self._network, switches, self._covers, run).anneal(seconds)
        return True

    def _search_core(self, values: Floats, reduced: Floats) -> None:
        """Search among the switches that the relaxation opens at all, and the cheapest others."""
        first = self._switches.first
        ranked = np.argsort(np.where(values[first:] > VIOLATION, -np.inf, reduced[first:]), kind="stable")
        core = np.zeros(len(ranked), np.bool_)
        core[ranked[: int(CORE_SWITCHES * np.count_nonzero(values[first:] > VIOLATION))]] = True
        if self._run.best.answer is not None and self._annealing is None and core.mean() <= MAX_CORE_SHARE:
            self._program_within(core, values, reduced, share=CORE_SHARE, max_nodes=CORE_NODES).solve()

    def _search_best_first(self, annealing_begins: float) -> bool:
        """True if it proves the best plan optimal."""
        run, (column, switch, limit), linked = self._run, self._links, self._linked
        seconds = min(run.budget.seconds_left, BEST_FIRST_SECONDS)
        is_small = len(self._switches) <= MAX_BEST_FIRST_SWITCHES and len(self._cost) <= COLUMNS_A_SECOND * seconds
        if run.budget.reproducible or run.best.answer is None or not is_small:
            return False
        rows, until = self._rows | link_rows(column[linked], switch[linked], limit[linked]), budget.clock() + seconds
        search = BestFirstSearch(self._cost, self._upper, self._switches.first, rows, run, self._clean, self._best_cost)
        with suppress(ArithmeticError):
            if search.begin(ROOT_SHARE * seconds, len(self._rows.lower)):
                while budget.clock() < until and search.advance():
                    self._tighten(search.bound)
                    self._anneal_between(annealing_begins)
                    check_budget(run.budget)
                self._tighten(search.bound)
                return self._meets(search.bound)
        return False

    def _meets(self, bound: float) -> bool:
        return self._best_cost() <= bound + AGREEMENT * max(abs(bound), self._switches.cost.max()) + AGREEMENT_ABSOLUTE

    def _anneal_between(self, begin: float, search: IntegerProgram | None = None) -> bool:
        """Give the annealing its share of the time since `begin`."""
        run, annealing, share = self._run, self._annealing, ANNEALING_RATIO / (1 + ANNEALING_RATIO)
        while annealing and not run.budget.reproducible and self._annealed < share * ((now := budget.clock()) - begin):
            if run.budget.exhausted():
                break
            if annealing.advance():
                offer(self._network, run, annealing.plan())
                if search:
                    self._suggest_best(search)
            self._annealed += budget.clock() - now
        return False
