"""Transportation instances for benchmarks: seeded random families, and the public ones."""

from __future__ import annotations

import gzip
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.data import optima
from solvers import TransportationProblem
from solvers.core.values import Floats
from solvers.transportation.model.problem import RouteArrays


def public_instances(folder: Path) -> Iterator[tuple[str, TransportationProblem, int]]:
    """The name, problem and optimum of each instance in the folder's optima.csv."""
    for row in optima(folder):
        paths = [folder / name for name in row["file"].split(";")]
        problem = _images(*paths, metric=row["name"].rpartition("_")[2]) if len(paths) == 2 else _matrix(paths[0])
        yield row["name"], problem, int(row["value"])


def _images(first: Path, second: Path, metric: str) -> TransportationProblem:
    supply, demand = (np.loadtxt(path, delimiter=",") for path in (first, second))
    pixels = np.indices(supply.shape).reshape(2, -1).T
    return TransportationProblem.create(
        supply=supply.ravel(), demand=demand.ravel(), source_points=pixels, sink_points=pixels, metric=metric
    )


def _matrix(path: Path) -> TransportationProblem:
    content = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
    numbers = np.array(content.split(), dtype=np.float64)
    m, n = int(numbers[0]), int(numbers[1])
    if len(content.splitlines()[0].split()) == 1:  # OR-Library's assignment format
        return TransportationProblem.create(supply=np.ones(m), demand=np.ones(m), costs=numbers[1:].reshape(m, m))
    supply, demand, costs = np.split(numbers[2:], [m, m + n])
    return TransportationProblem.create(supply=supply, demand=demand, costs=costs.reshape(m, n))


def _amounts(random: np.random.Generator, size: int) -> dict[str, Floats]:
    """Supplies from 1 to 99, and demands drawn likewise and then nudged to the same total."""
    supply, demand = random.integers(1, 100, (2, size))
    smaller = supply if supply.sum() < demand.sum() else demand
    np.add.at(smaller, random.integers(0, size, abs(supply.sum() - demand.sum())), 1)
    return {"supply": supply.astype(np.float64), "demand": demand.astype(np.float64)}


def random_dense(size: int, seed: int = 0) -> TransportationProblem:
    random = np.random.default_rng(seed)
    return TransportationProblem.create(**_amounts(random, size), costs=random.integers(1, 10_001, (size, size)))


def random_assignment(size: int, seed: int = 0) -> TransportationProblem:
    costs = np.random.default_rng(seed).integers(1, 10_001, (size, size))
    return TransportationProblem.create(supply=np.ones(size), demand=np.ones(size), costs=costs)


def random_points(size: int, seed: int = 0) -> TransportationProblem:
    """Uniform points in the unit square, at squared distances."""
    random = np.random.default_rng(seed)
    sources, sinks = random.random((2, size, 2))
    return TransportationProblem.create(
        **_amounts(random, size), source_points=sources, sink_points=sinks, metric="sqeuclidean"
    )


def random_routes(size: int, routes: int, seed: int = 0) -> TransportationProblem:
    """Random routes with capacities from 1 to 20, of which a random plan fills a tenth."""
    random = np.random.default_rng(seed)
    source, sink = np.divmod(random.choice(size * size, routes, replace=False), size)
    capacity = random.integers(1, 21, routes)
    plan = capacity * (random.random(routes) < 0.1)
    return TransportationProblem.create(
        supply=np.bincount(source, plan, size),
        demand=np.bincount(sink, plan, size),
        routes=RouteArrays(source, sink, random.integers(1, 10_001, routes), capacity),
    )
