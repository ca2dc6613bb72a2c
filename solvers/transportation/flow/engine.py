"""The network simplex for a network of one product: its optimum with prices, its bottleneck or its endless cycle."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from solvers.core.budget import Budget
from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import MAX_EXACT, Floats, Indices
from solvers.transportation.flow.crossover import from_cost_scaling, started_simplex
from solvers.transportation.flow.cycles import gaining_cycle
from solvers.transportation.flow.explanation import bottleneck, explain_bottleneck, explain_cycle
from solvers.transportation.flow.reduction import Reduction, most_shipped
from solvers.transportation.flow.sensitivity import sensitivity
from solvers.transportation.model.network.instance import NetworkInstance, NetworkPlan
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.model.network.proof import Cycle, Potentials
from solvers.transportation.model.plan import FLOW_TOLERANCE
from solvers.transportation.simplex.pivoting import OutOfBudget

EXCUSED_SHORTAGE = FLOW_TOLERANCE / 4  # of what is shipped in fractional amounts: this much is put down to rounding


def solve(network: NetworkProblem, run: Run[NetworkPlan]) -> Outcome:
    try:
        most, cycle = flow_limits(network, run.budget)
        # Whether a plan exists does not depend on the costs.
        reduction = Reduction(network if cycle is None else without_costs(network), float(most[0]))
        simplex = started_simplex(reduction.graph, run.budget)
    except OutOfBudget:
        return Outcome()
    run.end_setup()
    try:
        simplex.optimise(run.budget)
    except OutOfBudget:
        if is_feasible(reduction, flow := simplex.flow()):
            offer(network, run, reduction.plan(flow))
        return Outcome()
    if not is_feasible(reduction, flow := simplex.flow()):
        cut = bottleneck(reduction, flow)
        explanation, details = explain_bottleneck(network, cut)
        run.details.update(details)
        return Outcome(Status.INFEASIBLE, explanation, cut)
    if cycle is not None:
        return unbounded(network, run, cycle)
    if most[0] > MAX_EXACT and not reduction.unit.exact:
        run.warnings.append("The totals pass 2**53, so flows are exact only to about 15 digits of the total.")
    offer(network, run, replace(reduction.plan(flow), prices=sensitivity(reduction, simplex, flow)), is_final=True)
    return Outcome(Status.OPTIMAL, certificate=Potentials(*map(reduction.for_check, simplex.duals[:2])))


def flow_limits(network: NetworkInstance, budget: Budget) -> tuple[Floats, Indices | None]:
    """For each product, a limit on any lane's flow in some optimal plan; and a cycle that gains without end."""
    most, endless = most_shipped(network), None
    if gaining_cycle(network, 0.0, budget) is not None:
        endless = gaining_cycle(network, np.inf, budget)
        # A capacity such as 1e30 counts only if a gaining cycle has no smaller one.
        capacities = np.append(network.capacity, network.node_capacity)
        capacities = capacities[capacities < np.inf]
        ample = 2.0**20 * max(float(most.max()), 1.0)
        if endless is not None or (
            capacities.max(initial=0) >= ample and gaining_cycle(network, ample, budget) is None
        ):
            capacities = capacities[capacities < ample]
        most = most + capacities.sum()
    return most, endless


def without_costs(network: NetworkProblem) -> NetworkProblem:
    return replace(network, cost=np.where(network.cost < np.inf, 0.0, np.inf))


def is_feasible(reduction: Reduction, flow: Indices) -> bool:
    missing = reduction.missing(flow)
    if missing == 0 or reduction.unit.whole:
        return missing == 0
    return missing <= EXCUSED_SHORTAGE * float(
        reduction.plan(flow).supplied.sum() + reduction.network.minimum.max(initial=0)
    )


def unbounded(network: NetworkProblem, run: Run[NetworkPlan], cycle: Indices) -> Outcome:
    run.details["cycle"] = cycle
    return Outcome(Status.UNBOUNDED, explain_cycle(network, cycle), Cycle(cycle))


def offer(network: NetworkProblem, run: Run[NetworkPlan], plan: NetworkPlan, *, is_final: bool = False) -> bool:
    """Offer a plan if it passes the check, and say whether it did. A final one replaces any other."""
    verdict = network.check(plan)
    if verdict.objective is None or not (verdict.feasible or is_final):
        return False
    run.offer(plan, verdict.objective, replace=is_final)
    return True


def warm() -> None:
    network = NetworkProblem.create(nodes=[{"supply": 1}, {"demand": 1}], lanes=[{"from": 0, "to": 1, "cost": 1}])
    solve(network, run := Run(network, Options()))
    from_cost_scaling(Reduction(network, 1.0).graph, run.budget)
