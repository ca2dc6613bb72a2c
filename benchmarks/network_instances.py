"""Networks for benchmarks: seeded random families."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers import NetworkProblem
from solvers.core.values import Indices
from solvers.transportation.model.network.request import Columns


def _flow_problem(
    random: np.random.Generator, tail: Indices, head: Indices, capacity: Indices, balance: Indices
) -> NetworkProblem:
    lanes = Columns({"from": tail, "to": head, "cost": random.integers(1, 10_001, len(tail)), "capacity": capacity})
    return NetworkProblem.create(nodes=Columns(supply=balance.clip(0), demand=(-balance).clip(0)), lanes=lanes)


def _balance(random: np.random.Generator, n: int, sources: Indices, sinks: Indices, total: int) -> Indices:
    sent, received = (np.bincount(random.choice(places, total), minlength=n) for places in (sources, sinks))
    return sent - received


def random_network(lanes: int, seed: int = 0) -> NetworkProblem:
    """Eight lanes a node, one of them on an ample ring. Of n nodes, sqrt(n) are sources and as many are sinks."""
    random, n = np.random.default_rng(seed), lanes // 8
    ring, ends = random.permutation(n), int(n**0.5)
    tail = np.append(ring, random.integers(0, n, lanes - n))
    head = np.append(np.roll(ring, 1), (tail[n:] + random.integers(1, n, lanes - n)) % n)
    capacity = np.append(np.full(n, 1_000 * ends), random.integers(1, 1_001, lanes - n))
    order, balance = np.argsort(tail), _balance(random, n, np.arange(ends), n - 1 - np.arange(ends), 1_000 * ends)
    return _flow_problem(random, tail[order], head[order], capacity[order], balance)


def grid_network(lanes: int, seed: int = 0) -> NetworkProblem:
    """A square grid with lanes both ways. One node in a hundred is a source, and as many are sinks."""
    random, side = np.random.default_rng(seed), round((lanes / 4) ** 0.5)
    nodes = np.arange(side * side).reshape(side, side)
    first, second = np.append(nodes[:, :-1], nodes[:-1]), np.append(nodes[:, 1:], nodes[1:])
    sources, sinks = random.choice(nodes.size, (2, nodes.size // 100), replace=False)
    balance = _balance(random, nodes.size, sources, sinks, 100 * len(sources))
    tail, head = np.append(first, second), np.append(second, first)
    order = np.argsort(tail)
    return _flow_problem(random, tail[order], head[order], random.integers(70, 300, len(tail)), balance)


def layered_network(lanes: int, seed: int = 0) -> NetworkProblem:
    """Six layers, with twenty lanes from each node to the next layer. The first supplies the last."""
    random, width = np.random.default_rng(seed), lanes // 100
    tail = np.repeat(np.arange(5 * width), 20)
    head = (tail // width + 1) * width + random.permuted(np.tile(np.arange(width), (5, 20)), axis=1).ravel()
    balance = _balance(random, 6 * width, np.arange(width), 5 * width + np.arange(width), 100 * width)
    return _flow_problem(random, tail, head, random.integers(5, 60, len(tail)), balance)


def sites_to_open(sites: int, customers: int, seed: int = 0) -> NetworkProblem:
    """Capacitated facility location, drawn as by Cornuéjols, Sridharan and Thizy, at a capacity ratio of five."""
    random = np.random.default_rng(seed)
    demand, capacity = random.integers(5, 36, customers), random.integers(10, 161, sites)
    fixed = np.rint(random.uniform(0, 90, sites) + random.uniform(100, 110, sites) * np.sqrt(capacity))
    capacity = np.rint(capacity * 5 * demand.sum() / capacity.sum())
    cost = 10 * np.linalg.norm(random.random((sites, 1, 2)) - random.random((customers, 2)), axis=2)
    return _two_layers(capacity, demand, fixed, cost=cost.round(2))


def fixed_lane_costs(size: int, seed: int = 0) -> NetworkProblem:
    """Fixed-charge transportation, with unit costs from 3 to 8 and fixed costs from 200 to 800."""
    random = np.random.default_rng(seed)
    supply, demand = (random.multinomial(50 * size, random.dirichlet(np.full(size, 4))) for _ in range(2))
    cost, fixed = random.integers(3, 9, (size, size)), random.integers(200, 801, (size, size))
    return _two_layers(supply, demand, np.zeros(size), cost=cost, fixed_cost=fixed)


def _two_layers(supply: Any, demand: Any, fixed: Any, **tables: Any) -> NetworkProblem:
    m, n = len(supply), len(demand)
    nodes = Columns(supply=np.pad(supply, (0, n)), demand=np.pad(demand, (m, 0)), fixed_cost=np.pad(fixed, (0, n)))
    tail, head = np.divmod(np.arange(m * n), n)
    lanes = Columns({"from": tail, "to": head + m} | {field: table.ravel() for field, table in tables.items()})
    return NetworkProblem.create(nodes=nodes, lanes=lanes)


def weekly_plan(seed: int = 0) -> NetworkProblem:
    """Three plants, five depots, 40 towns, three products and four weeks.

    Depots keep stock. Each week, a plant, a depot and a lane between them have fixed costs.
    """
    random, products = np.random.default_rng(seed), ["a", "b", "c"]
    points = 100 * random.random((48, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    rent = random.integers(600, 1_500, 8).tolist()
    nodes: list[dict[str, Any]] = []
    lanes: list[dict[str, Any]] = []

    def each(low: int, high: int) -> dict[str, int]:
        return dict(zip(products, random.integers(low, high, 3).tolist(), strict=True))

    def lane(week: int, i: int, j: int, rate: float, **fields: Any) -> dict[str, Any]:
        return {"from": 48 * week + i, "to": 48 * week + j, "cost": round(rate * distance[i, j], 2), **fields}

    for week in range(4):
        nodes += [{"supply": each(300, 500), "supply_cost": each(4, 9), "fixed_cost": rent[i]} for i in range(3)]
        nodes += [{"capacity": int(random.integers(600, 1_000)), "fixed_cost": rent[i]} for i in range(3, 8)]
        nodes += [{"demand": each(5, 30)} for _ in range(40)]
        lanes += [lane(week, i, j, 0.04, fixed_cost=300) for i in range(3) for j in range(3, 8)]
        lanes += [lane(week, i, j, 0.1) for i in range(3, 8) for j in range(8, 48)]
        lanes += [{"from": 48 * week + i, "to": 48 * week + 48 + i, "cost": 0.4} for i in range(3, 8) if week < 3]
    return NetworkProblem.create(nodes=nodes, lanes=lanes, products=products)
