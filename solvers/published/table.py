"""A transportation instance as the networks need it: dense, balanced, whole and to be minimised."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from solvers.core.metrics import distances
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.transportation.model.instance import Plan
from solvers.transportation.model.problem import TransportationProblem


def dense_costs(problem: TransportationProblem) -> Floats:
    """The cost of every pair of source and sink; +inf where there is no route."""
    if problem.costs is not None:
        return problem.costs
    if problem.route_cost is not None:
        costs = np.full(problem.shape, np.inf)
        costs[problem.route_source, problem.route_sink] = problem.route_cost
        return costs
    assert problem.source_points is not None and problem.sink_points is not None and problem.metric is not None
    sources, sinks = problem.source_points, problem.sink_points
    # A line at a time along the shorter side, since points may have thousands of coordinates.
    if len(sources) <= len(sinks):
        return np.array([distances(source, sinks, problem.metric) for source in sources])
    return np.column_stack([distances(sources, sink, problem.metric) for sink in sinks])


def balanced_shape(problem: TransportationProblem) -> tuple[int, int]:
    m, n = problem.shape
    surplus = problem.supply.sum() - problem.demand.sum()
    return m + int(surplus < 0), n + int(surplus > 0)


def largest_amount(problem: TransportationProblem) -> int:
    """The largest supply or demand, which is also the most that any cell can carry."""
    return int(max(problem.supply.max(), problem.demand.max()))


@dataclass(frozen=True)
class Table:
    """A surplus goes to one more sink, and an allowed shortage comes from one more source, at no cost."""

    problem: TransportationProblem
    supply: Indices
    demand: Indices
    costs: Floats  # negated when maximising

    @classmethod
    def of(cls, problem: TransportationProblem) -> Table:
        m, n = problem.shape
        supply, demand = problem.supply.astype(np.int64), problem.demand.astype(np.int64)
        surplus = supply.sum() - demand.sum()
        costs = np.zeros(balanced_shape(problem))
        costs[:m, :n] = problem.sign * dense_costs(problem)
        if surplus > 0:
            demand = np.append(demand, surplus)
        elif surplus < 0:
            supply = np.append(supply, -surplus)
        return cls(problem, supply, demand, costs)

    def objective(self, flows: Indices) -> float:
        """In the problem's own sense and units."""
        return self.problem.sign * float(self.costs.ravel() @ flows.ravel())

    def offer(self, run: Run[Plan], flows: Indices, *, replace: bool = False) -> bool:
        """Offer a copy of feasible flows, less the dummy line. True if they are the best so far."""
        m, n = self.problem.shape
        real = flows.reshape(self.costs.shape)[:m, :n]
        source, sink = np.nonzero(real)
        plan = Plan(source, sink, real[source, sink].astype(np.float64))
        return run.offer(plan, self.objective(flows), replace=replace)
