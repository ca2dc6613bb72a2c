"""`auto` for a network that is no minimum-cost flow problem."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace

import numpy as np

from solvers.core.options import Options
from solvers.core.result import Status
from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.integer.exact.highs_engine import release_threads
from solvers.transportation.design.annealing import Annealing
from solvers.transportation.design.explanation import explain_shortfall, plain_bottleneck
from solvers.transportation.design.integer_program import Share
from solvers.transportation.design.linear import FlowModel, LinearProgram
from solvers.transportation.design.prices import least_cost, sensitivity
from solvers.transportation.design.search import DesignSearch
from solvers.transportation.flow.engine import flow_limits, offer, unbounded, without_costs
from solvers.transportation.flow.reduction import most_shipped
from solvers.transportation.model.network.instance import NetworkPlan
from solvers.transportation.model.network.problem import NetworkProblem
from solvers.transportation.simplex.pivoting import OutOfBudget

EXPLANATION_SHARE, EXPLANATION_NODES = 0.5, 1_000  # the most that is spent on finding what is missing


def solve(network: NetworkProblem, run: Run[NetworkPlan]) -> Outcome:
    try:
        return _solve(network, run)
    except OutOfBudget:
        return Outcome()
    except ArithmeticError as error:
        run.warnings.append(f"Nothing was proven, for numerical reasons. {error}")
        return Outcome()
    finally:
        release_threads()


def _solve(network: NetworkProblem, run: Run[NetworkPlan]) -> Outcome:
    most, cycle = flow_limits(network, run.budget)
    if cycle is None:
        status = _optimise(network, most, run)
    elif _any_plan(_fed_along(network, cycle), run, Share(run.budget)).best.answer is not None:
        return unbounded(network, run, cycle)
    else:
        status = _optimise(network, most, run, is_bounded=False)
    return Outcome(status, _explain(network, run) if status is Status.INFEASIBLE else None)


def _optimise(network: NetworkProblem, most: Floats, run: Run[NetworkPlan], is_bounded: bool = True) -> Status | None:
    """Unless `is_bounded`, a cycle gains without end, but cannot be shown to fit any plan."""
    model = FlowModel(network, most)
    upper = model.upper if is_bounded else np.minimum(model.upper, model.most.sum())
    program = LinearProgram(model.cost, upper, model.rows, run)
    if (values := least_cost(model, program)) is None:
        return Status.INFEASIBLE if run.best.answer is None else None
    if network.is_linear:
        run.end_setup()
        if not offer(network, run, plan := model.plan(values)):
            raise ArithmeticError("The optimum of the linear program does not survive the check.")
        with suppress(OutOfBudget):
            plan = replace(plan, prices=sensitivity(model, program, values, run.budget))
        offer(network, run, plan, is_final=True)
        return Status.OPTIMAL if is_bounded else None
    search = DesignSearch(network, model, program, run, reports_bounds=is_bounded)
    first = search.least_shortfall(values) if len(model.shortfall) else Status.OPTIMAL
    if first is Status.INFEASIBLE or (first is None and run.best.answer is None):
        return first
    status = search.least_cost()
    if not is_bounded and run.best.answer is not None:
        run.warnings.append("Nothing was proven, as a cycle through a single-source node may gain without end.")
    return None if status is Status.OPTIMAL and not (first and is_bounded) else status


def _fed_along(network: NetworkProblem, cycle: Indices) -> NetworkProblem:
    """The network in which the cycle's single-source nodes are fed by the cycle alone."""
    rivals = network.exclusive & np.isin(network.lane_head, network.lane_head[cycle])
    rivals[cycle] = False
    return replace(network, capacity=np.where(rivals, 0.0, network.capacity))


def _any_plan(network: NetworkProblem, outer: Run[NetworkPlan], budget: Share) -> Run[NetworkPlan]:
    """A search that heeds only the shortfall."""
    free = replace(
        without_costs(network),
        supply_cost=np.zeros_like(network.supply),
        shortage_cost=np.where(network.shortage_cost < np.inf, 0.0, np.inf),
        fixed_cost=np.zeros_like(network.fixed_cost),
        node_fixed_cost=np.zeros_like(network.node_fixed_cost),
    )
    run = Run(free, Options(seed=outer.seed, threads=outer.threads), budget)
    with suppress(OutOfBudget):
        _optimise(free, most_shipped(free), run)
    return run


def _explain(network: NetworkProblem, run: Run[NetworkPlan]) -> str:
    with suppress(OutOfBudget):
        if explanation := plain_bottleneck(network, run):
            return explanation
    budget = Share(run.budget, EXPLANATION_SHARE, EXPLANATION_NODES)
    return explain_shortfall(network, _any_plan(replace(network, allow_shortage=True), run, budget).best.answer, run)


def warm() -> None:
    network = NetworkProblem.create(nodes=[{"supply": 1}, {"demand": 1}], lanes=[{"from": 0, "to": 1, "fixed_cost": 1}])
    Annealing(network, 1.0, np.ones(3), 0, Run(network, Options()).budget).advance()
