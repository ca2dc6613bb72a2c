"""The network simplex method (Dantzig): from estimated prices to the proven optimum, reporting on the way."""

from __future__ import annotations

import math

import numpy as np

from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import MAX_EXACT, Floats, Indices, plain
from solvers.core.verification import verify_run
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.plan import FLOW_TOLERANCE
from solvers.transportation.model.problem import TransportationProblem
from solvers.transportation.simplex.aggregation import completed
from solvers.transportation.simplex.amounts import Amounts
from solvers.transportation.simplex.coarsening import Level
from solvers.transportation.simplex.column_generation import ColumnGeneration, Priced
from solvers.transportation.simplex.cost_forms import costs_of, fastest_form
from solvers.transportation.simplex.costs import MatrixCosts, PointCosts
from solvers.transportation.simplex.explanation import explain_shortage
from solvers.transportation.simplex.multiscale import MIN_PLACES, estimate
from solvers.transportation.simplex.pivoting import OutOfBudget
from solvers.transportation.simplex.point_index import MIN_INDEXED
from solvers.transportation.simplex.routes import NO_FLOWS, NO_ROUTES, Flows, Routes, taken

EXCUSED_SHORTAGE = 0.9 * FLOW_TOLERANCE  # of the short sinks' fractional demand: this much is put down to rounding
UNNOTICED_SHORTAGE = 1e-12  # and this much needs no warning
BOUND_ERROR = 2.0**-45  # of the sum of a bound's absolute terms
REPORT_SECONDS = 0.05  # a shorter search reports only its end, unless a limit depends on its progress
CAPACITY_SAMPLE = 10_000


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    search = _NetworkSimplex(problem, run)
    try:
        return search.to_proof()
    except OutOfBudget:
        search.report_interrupted()
        return Outcome()


class _NetworkSimplex:
    def __init__(self, problem: TransportationProblem, run: Run[Plan]) -> None:
        self._problem, self._run = problem, run
        self._amounts = Amounts(problem)
        self._capacities = self._amounts.capacities
        self._level = Level(costs_of(problem, run.budget), self._amounts.supply, self._amounts.demand)
        self._generation: ColumnGeneration | None = None  # set once it has a basis
        self._estimated = NO_FLOWS
        # The demand that every allowed plan leaves unmet, in units; None while that is not known.
        self._unmet: int | None = None if problem.allow_shortage else 0
        self._offered = False

    def to_proof(self) -> Outcome:
        problem, run, amounts = self._problem, self._run, self._amounts
        if amounts.max_flow > MAX_EXACT and not amounts.exact:
            run.warnings.append("The totals pass 2**53, so flows are exact only to about 15 digits of the total.")
        if (verdict := self._verdict_from_totals()) is not None:
            return verdict
        generation = self._start()
        deficit_sinks = generation.ship_all(find_cause=not problem.allow_shortage)
        shortlist = generation.shortlist
        rounded_up = 0 if amounts.exact else len(deficit_sinks)  # at most a unit on each demand
        if shortlist.shortage > rounded_up and not problem.allow_shortage:
            used, units = shortlist.flows()
            reaching = amounts.from_units(int(units[shortlist.prices.short[shortlist.sinks][used.sink]].sum()))
            if (
                verdict := self._verdict_on(deficit_sinks, float(amounts.from_units(shortlist.shortage)), reaching)
            ) is not None:
                return verdict
        self._unmet = shortlist.shortage
        self._report()
        for _ in generation.improve():
            self._report()
        used, units = shortlist.flows()
        order = np.argsort(used.source * len(problem.demand) + used.sink)  # the check looks routes up faster in order
        u, v = self._with_idle_places(generation.priced.u, generation.priced.v)
        self._offer(taken(used, order), units[order], (problem.sign * u + 0.0, problem.sign * v + 0.0))
        run.details["listed_routes"] = len(shortlist.routes.cost)
        return Outcome(Status.OPTIMAL, certificate=deficit_sinks)

    def _start(self) -> ColumnGeneration:
        run = self._run
        self._level = self._level._replace(costs=fastest_form(self._level.costs))
        prices, self._estimated, run.details["coarse_levels"] = estimate(self._level, self._amounts)
        if prices is None:
            raise OutOfBudget
        known, initial = self._estimated, run.best.answer
        if initial is not None:
            n = len(self._level.demand)
            pairs = np.union1d(known.source * n + known.sink, initial.source * n + initial.sink)
            known = Flows(pairs // n, pairs % n, np.zeros_like(pairs))
        generation = ColumnGeneration(self._level, self._amounts, self._spread())
        generation.start(*prices, known)
        self._generation = generation
        if self._reports_wanted():
            self._offer_completed(self._estimated)
            self._tighten()
        run.end_setup()
        return generation

    def _spread(self) -> float:
        """Over about how many routes the capacities spread the amount of a place on the more numerous side."""
        if self._capacities is None or self._amounts.max_flow == 0:
            return 1.0
        typical = self._amounts.max_flow / max(self._problem.shape)
        sample = self._capacities.ravel()[:: self._capacities.size // CAPACITY_SAMPLE | 1]
        shares = np.minimum(sample[sample > 0], typical) / typical
        limit = self._capacities.size / max(self._problem.shape)
        return max(1.0, 1 / max(float(shares.mean()), 1 / limit)) if len(shares) else 1.0

    def _verdict_from_totals(self) -> Outcome | None:
        """Where every route is open and unlimited, the totals alone tell whether all demand can be met."""
        problem, costs = self._problem, self._level.costs
        if problem.allow_shortage or self._capacities is not None or problem.demand.sum() <= problem.supply.sum():
            return None
        if isinstance(costs, PointCosts) or (isinstance(costs, MatrixCosts) and costs.matrix.max() < np.inf):
            missing = math.fsum([*problem.demand.tolist(), *(-problem.supply).tolist()])
            if missing > FLOW_TOLERANCE * problem.demand.sum():
                return self._verdict_on(np.flatnonzero(problem.demand), missing, problem.supply.sum())
        return None

    def _verdict_on(self, deficit_sinks: Indices, missing: float, reaching: float | Floats) -> Outcome | None:
        """Infeasible, unless the shortage is a matter of rounding."""
        need = math.fsum(self._problem.demand[deficit_sinks].tolist())
        if not self._amounts.whole and missing <= EXCUSED_SHORTAGE * min(need, self._amounts.max_flow):
            if missing > UNNOTICED_SHORTAGE * need:
                self._run.warnings.append(f"{missing:.3g} of the demand cannot be met. That was put down to rounding.")
            return None
        self._run.details.update(starved_sinks=deficit_sinks, needed=plain(need), reachable=plain(float(reaching)))
        return Outcome(
            Status.INFEASIBLE, explain_shortage(self._problem, deficit_sinks, need, float(reaching)), deficit_sinks
        )

    def _with_idle_places(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        """Price each place without an amount at what its first unit would be worth."""
        costs, idle_sources, idle_sinks = self._level.costs, np.isinf(u), np.isinf(v)
        if idle_sinks.any():
            entering = costs.price(u, np.where(idle_sinks, 0.0, -np.inf), math.inf, (1, 1), NO_ROUTES)
            least = np.full(len(v), v.max() if self._unmet and self._problem.allow_shortage else np.inf)
            np.minimum.at(least, entering.sink, entering.reduced)
            v = np.where(idle_sinks, np.where(np.isinf(least), 0.0, least), v)
        if idle_sources.any():
            least = costs.price(np.where(idle_sources, 0.0, -np.inf), v, 0.0, (1, 1), NO_ROUTES).least
            u = np.where(idle_sources, least, u)
        return u, v

    def _reports_wanted(self) -> bool:
        budget = self._run.budget
        return budget.elapsed > REPORT_SECONDS or budget.reproducible or bool(budget.stall_limit or budget.target_gap)

    def _report(self) -> None:
        if self._generation is not None and self._reports_wanted():
            self._offer(*self._generation.shortlist.flows())
            self._tighten()

    def report_interrupted(self) -> None:
        """Report the best plan and bound that the interrupted search can give at once."""
        if not self._offered:
            self._offer_completed(self._estimated)
        if self._generation is not None:
            used, units = self._generation.shortlist.flows()
            self._offer_completed(Flows(used.source, used.sink, units))
        self._tighten()

    def _offer_completed(self, flows: Flows) -> None:
        costs, supply, demand = self._level
        wanted = int(demand.sum())
        if self._unmet is None or int(flows.units.sum()) < wanted - self._unmet:
            flows = completed(flows, supply, demand)
        routes, unmet = costs.routes(flows.source, flows.sink), wanted - int(flows.units.sum())
        if (routes.cost == np.inf).any() or (flows.units > self._amounts.capacity_in_units(routes)).any():
            return
        if self._problem.allow_shortage:
            self._unmet = unmet  # supply or demand is used up, so no plan ships more
        elif unmet > (0 if self._amounts.whole else UNNOTICED_SHORTAGE * wanted) + (self._unmet or 0):
            return
        self._offer(routes, flows.units)

    def _offer(self, routes: Routes, units: Indices, prices: tuple[Floats, ...] = ()) -> None:
        amount = self._amounts.of_flows(routes, units)
        plan, cost = Plan(routes.source, routes.sink, amount, *prices), float(amount @ routes.cost)
        self._run.offer(plan, self._problem.sign * cost, replace=bool(prices))
        self._offered = True

    def _tighten(self) -> None:
        """Report the Lagrangian bound at the latest prices."""
        if self._unmet is None or (self._problem.allow_shortage and not self._offered):
            return
        u, v, listed, least = self._priced_at_floors() if self._generation is None else self._generation.priced
        supply, demand = self._amounts.from_units(self._level.supply), self._amounts.from_units(self._level.demand)
        u, v = np.where(supply > 0, u, 0.0), np.where(demand > 0, v, 0.0)
        limit = np.minimum(np.minimum(supply[listed.source], demand[listed.sink]), listed.capacity)
        terms = (
            supply * (u + np.minimum(least, 0.0)),
            demand * v,
            limit * np.minimum(listed.cost - u[listed.source] - v[listed.sink], 0.0),
            -self._amounts.from_units(self._unmet) * v[demand > 0].max(initial=0.0),
        )
        error = BOUND_ERROR if self._amounts.whole else FLOW_TOLERANCE
        bound = sum(float(term.sum()) - error * float(np.abs(term).sum()) for term in terms)
        if not self._amounts.exact:  # each amount was rounded up to a unit, which may be far more than a small one
            prices = np.abs(u).sum() + np.abs(v).sum() + len(v) * np.abs(v).max() * bool(self._unmet)
            bound -= float(self._amounts.from_units(1) * prices)
        self._run.tighten(self._problem.sign * bound)

    def _priced_at_floors(self) -> Priced:
        floors, zeros = self._level.costs.floors(), np.zeros(len(self._level.supply))
        return Priced(zeros, np.where(floors < np.inf, floors, 0.0), NO_ROUTES, zeros)


def warm() -> None:
    """Solve and check an instance of each form: the points are enough to be coarsened and indexed."""
    ones = np.ones(max(MIN_PLACES, MIN_INDEXED))
    line = np.cumsum(ones)[:, None]
    for problem in (
        TransportationProblem.create(supply=ones, demand=ones, source_points=line, sink_points=line),
        TransportationProblem.create(supply=[1], demand=[1], routes=[{"from": 0, "to": 0, "cost": 1}]),
    ):
        run = Run(problem, Options())
        verify_run(problem, run, solve(problem, run))
