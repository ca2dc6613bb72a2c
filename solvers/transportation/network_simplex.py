"""The method `network-simplex`: solve on a shortlist, price every route, add what improves, repeat."""

from __future__ import annotations

import math

import numpy as np

from solvers.options import Options
from solvers.result import Status
from solvers.run import Outcome, Run
from solvers.transportation.amounts import Amounts
from solvers.transportation.plan import FLOW_TOLERANCE, Plan
from solvers.transportation.pricing import OutOfBudget, Pricer
from solvers.transportation.problem import TransportationProblem
from solvers.transportation.shortlist import NO_ROUTES, Routes, Shortlist
from solvers.values import Floats, plain

PRICE_NOISE = 2.0**-51  # of the largest price: the rounding error of a reduced cost in plain floats


def solve(problem: TransportationProblem, run: Run[Plan]) -> Outcome:
    try:
        return _Search(problem, run).finish()
    except OutOfBudget:
        return Outcome()


class _Search:
    def __init__(self, problem: TransportationProblem, run: Run[Plan]) -> None:
        self.problem, self.run = problem, run
        capacities = problem.capacities if problem.route_capacity is None else problem.route_capacity
        self.amounts = Amounts(problem.supply, problem.demand, capacities)
        self.pricer = Pricer(problem, run.budget)
        self.shortlist = Shortlist(self.amounts.supply, self.amounts.demand)
        self.idle = np.where(problem.supply > 0, 0.0, -np.inf), np.where(problem.demand > 0, 0.0, -np.inf)

    def add(self, routes: Routes) -> None:
        self.shortlist.add(routes, self.amounts.limit_in_units(routes.capacity))

    def finish(self) -> Outcome:
        problem, run, shortlist, pricer = self.problem, self.run, self.shortlist, self.pricer
        m, _ = problem.shape
        run.end_setup()
        starved = None
        counts = 6, 6
        self.add(pricer.pick(*self.idle, math.inf, counts, NO_ROUTES).routes)
        while True:
            if not shortlist.optimise(run.budget):
                raise OutOfBudget
            high, _, short = shortlist.prices
            u, v = self.idle[0] - high[:m], self.idle[1] + high[shortlist.sinks]
            if shortlist.shortage:
                u, v = np.where(short[:m], -np.inf, u), np.where(short[shortlist.sinks], v, -np.inf)
                routes = pricer.pick(u, v, math.inf, counts, shortlist.routes).routes
                if not len(routes.cost):
                    starved = np.flatnonzero(short[shortlist.sinks])
                    missing = float(self.amounts.from_units(np.array([shortlist.shortage]))[0])
                    excused = 0 if self.amounts.whole else FLOW_TOLERANCE / 2 * self.amounts.most
                    if not problem.allow_shortage and missing > excused:
                        used, units = shortlist.flows()
                        most = self.amounts.from_units(units[short[shortlist.sinks][used.sink]]).sum()
                        names = ", ".join(problem.describe_sink(j) for j in starved[:20].tolist())
                        need = plain(problem.demand[starved].sum())
                        why = f"{names} need {need}, but at most {plain(most)} can reach them."
                        return Outcome(Status.INFEASIBLE, why, starved)
                    shortlist.accept_shortage()
            else:
                noise = 0.0 if shortlist.whole else PRICE_NOISE * np.abs(high).max()
                routes = pricer.pick(u, v, -max(noise, shortlist.tolerance), counts, shortlist.routes).routes
                if not len(routes.cost):
                    break
            self.add(routes)
        used, units = shortlist.flows()
        amount = self.amounts.of_flows(used.source, used.sink, units, used.capacity)
        u, v = self.price_idle(u, v)
        plan = Plan(used.source, used.sink, amount, problem.sign * u + 0.0, problem.sign * v + 0.0)
        run.offer(plan, problem.sign * float(amount @ used.cost), replace=True)
        return Outcome(Status.OPTIMAL, certificate=starved)

    def price_idle(self, u: Floats, v: Floats) -> tuple[Floats, Floats]:
        if np.isinf(v).any():
            least = self.pricer.pick(u, np.where(np.isinf(v), 0.0, -np.inf), math.inf, (1, 1), NO_ROUTES).sink_least
            v = np.where(np.isinf(v), np.where(np.isinf(least), 0.0, least), v)
        if np.isinf(u).any():
            least = self.pricer.pick(np.where(np.isinf(u), 0.0, -np.inf), v, 0.0, (1, 1), NO_ROUTES).source_least
            u = np.where(np.isinf(u), least, u)
        return u, v


def warm() -> None:
    points = [[0.0], [1.0]]
    for costs in ({"source_points": points, "sink_points": points}, {"routes": [{"from": 0, "to": 0, "cost": 1}]}):
        problem = TransportationProblem.create(supply=[2, 1], demand=[1, 2], **costs)
        solve(problem, Run(problem, Options()))
