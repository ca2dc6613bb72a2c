"""The independent check of a shipping plan's feasibility and cost, in plain numpy."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from solvers.core.metrics import distances
from solvers.core.problem import MAX_VIOLATIONS, Verdict
from solvers.core.values import MAX_EXACT, Floats, Indices, plain
from solvers.transportation.model.graph import Adjacency, newly_marked
from solvers.transportation.model.instance import Plan, TransportationInstance
from solvers.transportation.model.plan import FLOW_TOLERANCE


def route_terms(problem: TransportationInstance, source: Indices, sink: Indices) -> tuple[Floats, Floats]:
    """The cost and the capacity of each given route; a route that does not exist costs +inf."""
    unlimited = np.full(len(source), np.inf)
    if problem.route_cost is not None:
        assert problem.route_source is not None and problem.route_capacity is not None
        if len(problem.route_cost) == 0:
            return unlimited, unlimited
        n = len(problem.demand)
        keys, wanted = problem.route_source * n + np.asarray(problem.route_sink), source * n + sink
        at = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        listed = keys[at] == wanted
        return np.where(listed, problem.route_cost[at], np.inf), np.where(listed, problem.route_capacity[at], np.inf)
    capacity = unlimited if problem.capacities is None else problem.capacities[source, sink]
    if problem.costs is not None:
        return problem.costs[source, sink], capacity
    assert problem.source_points is not None and problem.sink_points is not None and problem.metric is not None
    return distances(problem.source_points[source], problem.sink_points[sink], problem.metric), capacity


def check_plan(problem: TransportationInstance, plan: Plan) -> Verdict:
    m, n = problem.shape
    used = plan.amount != 0
    source, sink, amount = plan.source[used], plan.sink[used], plan.amount[used]
    if not ((source >= 0) & (source < m) & (sink >= 0) & (sink < n) & np.isfinite(amount)).all():
        return Verdict(None, ["A flow is not a finite amount between a source and a sink."])
    if not np.diff(np.sort(source * n + sink)).all():
        return Verdict(None, ["A route is listed twice."])
    slack = FLOW_TOLERANCE * min(problem.supply.sum(), problem.demand.sum())
    cost, capacity = route_terms(problem, source, sink)
    violations = []
    for wrong, fault in (
        (amount < 0, "is negative"),
        (np.isinf(cost), "uses a forbidden route"),
        (amount > capacity + slack, "is over the route's capacity"),
    ):
        violations += [
            f"The flow of {plain(amount[k])} from {problem.describe_source(source[k])} "
            f"to {problem.describe_sink(sink[k])} {fault}."
            for k in np.flatnonzero(wrong)[:MAX_VIOLATIONS]
        ]
    sent, received = np.bincount(source, amount, m), np.bincount(sink, amount, n)
    violations += [
        f"{problem.describe_source(i)} sends {plain(sent[i])} but has {plain(problem.supply[i])}."
        for i in np.flatnonzero(sent > problem.supply + slack)[:MAX_VIOLATIONS].tolist()
    ]
    least = 0 if problem.allow_shortage else problem.demand - slack
    violations += [
        f"{problem.describe_sink(j)} receives {plain(received[j])} but needs {plain(problem.demand[j])}."
        for j in np.flatnonzero((received > problem.demand + slack) | (received < least))[:MAX_VIOLATIONS].tolist()
    ]
    if np.isinf(cost).any():
        return Verdict(None, violations[:MAX_VIOLATIONS])
    magnitude = float(np.abs(cost * amount).sum())
    return Verdict(total_cost(cost, amount, magnitude), violations[:MAX_VIOLATIONS], magnitude)


def missed_shipments(problem: TransportationInstance, plan: Plan) -> list[str]:
    """A feasible plan ships the most unless an augmenting path leads from unused supply to unmet demand."""
    m, n = problem.shape
    amounts = np.concatenate([plan.amount, problem.supply, problem.demand])
    is_exact = plan.amount.sum() < MAX_EXACT and (amounts == np.rint(amounts)).all()
    slack = 0.0 if is_exact else FLOW_TOLERANCE * plan.amount.sum()
    unmet = problem.demand - np.bincount(plan.sink, plan.amount, n) > slack
    full = plan.amount >= route_terms(problem, plan.source, plan.sink)[1] - slack
    routes_from = _routes_with_room(problem, np.sort(plan.source[full] * n + plan.sink[full]), slack)
    used = plan.amount > slack
    senders = Adjacency(plan.sink[used], n)
    seen_sources, seen_sinks = problem.supply - np.bincount(plan.source, plan.amount, m) > slack, np.zeros(n, np.bool_)
    sources, sender = np.flatnonzero(seen_sources), plan.source[used]
    while len(sources):
        sinks = newly_marked(seen_sinks, routes_from(sources))
        if unmet[sinks].any():
            sink = problem.describe_sink(int(sinks[unmet[sinks].argmax()]))
            return [f"The plan does not ship as much as possible: more can reach {sink}."]
        sources = newly_marked(seen_sources, sender[senders.arcs_from(sinks)])
    return []


def _routes_with_room(problem: TransportationInstance, full: Indices, slack: float) -> Callable[[Indices], Indices]:
    """A function from sources to the sinks that they could send more to. `full` holds source * n + sink."""
    m, n = problem.shape
    if problem.route_cost is not None:
        source, sink, capacity = problem.route_source, problem.route_sink, problem.route_capacity
        assert source is not None and sink is not None and capacity is not None
        has_room = (problem.route_cost < np.inf) & (capacity > slack) & ~np.isin(source * n + sink, full)
        routes, heads = Adjacency(source[has_room], m), sink[has_room]
        return lambda sources: heads[routes.arcs_from(sources)]
    if problem.costs is None and problem.capacities is None:
        return lambda sources: np.arange(n)
    table = np.ones((m, n), np.bool_) if problem.costs is None else problem.costs < np.inf
    if problem.capacities is not None:
        table &= problem.capacities > slack
    table.flat[full] = False
    return lambda sources: np.flatnonzero(table[sources].any(axis=0))


def total_cost(cost: Floats, amount: Floats, magnitude: float) -> float:
    """Exact for whole numbers, up to the 64 bits that JSON parsers keep."""
    if (cost == np.rint(cost)).all() and (amount == np.rint(amount)).all():
        if magnitude < MAX_EXACT:
            return int((cost * amount).sum())
        total = sum(int(a) * int(b) for a, b in zip(cost.tolist(), amount.tolist(), strict=True))
        return total if abs(total) < 2**63 else float(total)
    return math.fsum((cost * amount).tolist())
