"""Seeded instances with every feature mixed, and two references to compare answers with."""

from fractions import Fraction

import highspy
import numpy as np

from solvers import TransportationProblem
from solvers.core.metrics import ROUNDED, distances
from solvers.transportation.model.problem import POINT_METRICS, RouteArrays


def tables(problem):
    """Full matrices of costs and capacities; a forbidden route has capacity 0 and cost 0."""
    capacity = np.full(problem.shape, np.inf) if problem.capacities is None else problem.capacities.copy()
    if problem.route_cost is not None:
        cost = np.full(problem.shape, np.inf)
        cost[problem.route_source, problem.route_sink] = problem.route_cost
        capacity[problem.route_source, problem.route_sink] = problem.route_capacity
    elif problem.costs is not None:
        cost = problem.costs
    else:
        cost = distances(problem.source_points[:, None], problem.sink_points, problem.metric)
    return np.where(np.isinf(cost), 0.0, cost), np.where(np.isinf(cost), 0.0, capacity)


def mixed_instance(seed, largest=9, draw_costs=None, whole_amounts=False):
    random = np.random.default_rng(seed)
    m, n = random.integers(1, largest + 1, 2)
    unit = 1 if whole_amounts else random.choice([1, 1, 0.1, 1 / 3, np.pi])
    top = random.choice([2, 5, 40])
    supply, demand = (random.integers(random.integers(2), top, size) for size in (m, n))
    if random.random() < 0.7:
        smaller = supply if supply.sum() < demand.sum() else demand
        np.add.at(smaller, random.integers(0, len(smaller), abs(supply.sum() - demand.sum())), 1)
    fields = {"supply": supply * unit, "demand": demand * unit, "sense": random.choice(["min", "max"]).item()}
    fields["allow_shortage"] = bool(random.random() < 0.4)
    capacity = np.where(random.random((m, n)) < random.choice([0.3, 1]), random.integers(0, top, (m, n)) * unit, np.inf)
    capacity = capacity if random.random() < 0.5 else None
    form = random.integers(2 if draw_costs else 3)
    if form == 2:
        metric = random.choice(POINT_METRICS).item()
        points = (random.normal(size=(m + n, ROUNDED.get(metric, random.choice([1, 2, 3, 20])))) * 9).round(seed % 3)
        points = {"source_points": points[:m], "sink_points": points[m:], "metric": metric}
        return TransportationProblem.create(**fields, **points, capacities=capacity)
    cost = (draw_costs or _plain_costs)(random, (m, n))
    cost = np.where(random.random((m, n)) < random.choice([0, 0.1, 0.6]), np.inf, cost)
    if form == 0:
        return TransportationProblem.create(**fields, costs=cost, capacities=capacity)
    listed = np.nonzero(np.isfinite(cost) | (random.random((m, n)) < 0.2))
    routes = RouteArrays(*listed, cost[listed], None if capacity is None else capacity[listed])
    return TransportationProblem.create(**fields, routes=routes)


def _plain_costs(random, shape):
    if random.random() < 0.3:  # rows that resemble one another
        return np.outer(random.integers(-9, 9, shape[0]), random.integers(0, 9, shape[1]))
    return random.integers(random.choice([-50, 0]), random.choice([1, 3, 1000]), shape) * random.choice([1, 0.01, np.e])


def by_linear_program(problem):
    """The most that can be shipped, and the best objective of shipping it, by HiGHS."""
    cost, capacity = tables(problem)
    m, n = problem.shape
    cells = np.arange(m * n, dtype=np.int32)
    model = highspy.Highs()
    model.silent()
    model.setOptionValue("threads", 1)
    model.setOptionValue("presolve", "off")
    model.addVars(m * n, np.zeros(m * n), capacity.ravel())
    for line, most in zip(
        [*cells.reshape(m, n), *cells.reshape(m, n).T], [*problem.supply, *problem.demand], strict=True
    ):
        model.addRow(0, most, len(line), line.copy(), np.ones(len(line)))
    model.changeColsCost(m * n, cells, -np.ones(m * n))
    model.run()
    shipped = -model.getObjectiveValue()
    model.addRow(shipped, np.inf, m * n, cells, np.ones(m * n))
    model.changeColsCost(m * n, cells, problem.sign * cost.ravel())
    model.run()
    assert model.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return shipped, problem.sign * model.getObjectiveValue()


def by_exact_paths(problem):
    """The same two figures in exact arithmetic, by cheapest augmenting paths. The amounts must be whole."""
    cost, capacity = tables(problem)
    m, n = problem.shape
    start, end = m + n, m + n + 1
    arcs = [(start, i, 0, problem.supply[i]) for i in range(m)] + [(m + j, end, 0, problem.demand[j]) for j in range(n)]
    arcs += [(i, m + j, problem.sign * Fraction(cost[i, j]), capacity[i, j]) for i in range(m) for j in range(n)]
    price = {(a, b): c for a, b, c, _ in arcs} | {(b, a): -c for a, b, c, _ in arcs}
    room = dict.fromkeys(price, 0) | {(a, b): most for a, b, _, most in arcs}
    shipped = total = 0
    while True:
        reached, changed = {start: (0, ())}, True
        while changed:
            changed = False
            for (a, b), c in price.items():
                if room[a, b] and a in reached and (b not in reached or reached[a][0] + c < reached[b][0]):
                    reached[b], changed = (reached[a][0] + c, (*reached[a][1], (a, b))), True
        if end not in reached:
            return shipped, problem.sign * total
        length, path = reached[end]
        amount = int(min(room[arc] for arc in path))
        for a, b in path:
            room[a, b] -= amount
            room[b, a] += amount
        shipped, total = shipped + amount, total + amount * length


def flow_table(problem, result):
    table = np.zeros(problem.shape)
    for flow in result.solution["flows"]:
        table[flow["from"], flow["to"]] = flow["amount"]
    return table
