"""The rows of the routing benchmark, and their instances."""

from __future__ import annotations

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.data import optima
from solvers import read_file
from solvers.routing.model.problem import RoutingProblem

Listed = dict[str, str]  # a line of optima.csv

GENERATED: Listed = {"name": "uniform100000", "family": "generated", "size": "100000", "value": "nan", "vehicles": ""}


class Row(NamedTuple):
    title: str
    family: str
    seconds: float
    names: str = ".*"  # a pattern for those of the family that it takes
    size: int | None = None
    threads: int = 1

    def instances(self, folder: Path) -> list[Listed]:
        return [
            each
            for each in (*optima(folder), GENERATED)
            if each["family"] == self.family
            and re.fullmatch(self.names, each["name"])
            and self.size in (None, int(each["size"]))
        ]


ROWS = {
    "x-1s": Row("X instances", "cvrp", 1, "X-.*"),
    "x-10s": Row("X instances", "cvrp", 10, "X-.*"),
    "x-60s": Row("X instances", "cvrp", 60, "X-.*"),
    "two-threads": Row("X instances, two threads", "cvrp", 10, "X-.*", threads=2),
    "windows-100": Row("Windows, 100 stops", "vrptw", 10, size=100),
    "windows-1000": Row("Windows, 1,000 stops", "vrptw", 10, size=1000),
    "depots": Row("Several depots", "mdvrptw", 10),
    "mixed": Row("Mixed fleets", "hfvrp", 10),
    "prizes": Row("Prizes", "pcvrptw", 10),
    "reloads": Row("Reloads", "mtvrptw", 10),
    "shipments": Row("Shipments", "pdptw", 10),
    "one-vehicle": Row("One vehicle with windows", "tsptw", 5),
    "large": Row("Leuven1 and Ghent1", "cvrp", 30, "Leuven1|Ghent1"),
    "huge": Row("100,000 stops", "generated", 60),
}


def instance(folder: Path, listed: Listed) -> RoutingProblem:
    if listed["family"] == "generated":
        return _uniform(int(listed["size"]))
    if listed["family"] == "tsptw":
        return _tsptw(folder / listed["file"])
    problem = read_file(folder / listed["file"], "routing")
    assert isinstance(problem, RoutingProblem)
    return problem


def _uniform(stops: int) -> RoutingProblem:
    """Stops spread evenly around a central depot, about 36 to a route."""
    rng = np.random.default_rng(0)
    points = rng.integers(0, 100_000, (stops + 1, 2))
    points[0] = 50_000
    return RoutingProblem.create(
        coordinates=points,
        metric="euc_2d",
        vehicles=[{"count": None, "start": 0, "capacity": 200}],
        stops=[{"place": k, "delivery": amount} for k, amount in enumerate(rng.integers(1, 11, stops).tolist(), 1)],
    )


def _tsptw(path: Path) -> RoutingProblem:
    """The number of nodes, a matrix of travel times that include service, and each node's window."""
    numbers = np.array(re.sub("#.*", "", path.read_text()).split(), float)
    n = int(numbers[0])
    matrix, windows = numbers[1 : 1 + n * n].reshape(n, n), numbers[1 + n * n :].reshape(n, 2).tolist()
    np.fill_diagonal(matrix, 0)
    return RoutingProblem.create(
        matrix=matrix,
        vehicles=[{"start": 0, "shift": windows[0]}],
        stops=[{"place": k, "windows": [windows[k]]} for k in range(1, n)],
    )
