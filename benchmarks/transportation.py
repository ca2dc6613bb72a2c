"""Time `network-simplex` beside POT, LEMON and SciPy.

    python -m benchmarks.transportation [--data FOLDER] [--only PART ...] [--cpu-time]

Our time is all of `solvers.solve`: set-up, search, the check with its proof, and writing the solution.
A peer's time is its solve call alone; its matrix or graph is built beforehand. Needs the `bench` extra.
"""

from __future__ import annotations

import argparse
import functools
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from benchmarks import transportation_instances as instances
from benchmarks.data import add_data_argument, runnable
from solvers import TransportationProblem, solve
from solvers.core.metrics import distances
from solvers.core.values import Floats

REPEAT_SECONDS = 1.0  # a quick solver is run again for this long, and its best time counts
MAX_REPEATS = 15

Clock = Callable[[], float]
Call = Callable[[], float]  # solves, and returns the optimum
Solver = Callable[[TransportationProblem], Call]  # prepares such a call; that is not timed


def tourflow(problem: TransportationProblem) -> Call:
    def call() -> float:
        result = solve(problem)
        if result.status != "optimal" or result.objective is None:
            raise SystemExit(f"Tourflow ended as {result.status}.")
        return result.objective

    return call


def pot(problem: TransportationProblem) -> Call:
    import ot

    matrix = _matrix(problem)
    return lambda: ot.emd(problem.supply, problem.demand, matrix, numItermax=10**9, log=True)[1]["cost"]


def lemon(problem: TransportationProblem) -> Call:
    from pylmcf import Graph

    m, n = problem.shape
    source, sink, cost, capacity = problem.route_source, problem.route_sink, problem.route_cost, problem.route_capacity
    if cost is None:
        source, sink = np.divmod(np.arange(m * n), n)
        cost, capacity = _matrix(problem).ravel(), np.full(m * n, problem.supply.sum())
    graph = Graph(m + n, source, sink + m)
    graph.set_node_supply(np.append(problem.supply, -problem.demand).astype(np.int64))
    graph.set_edge_costs(cost.astype(np.int64))
    graph.set_edge_capacities(capacity.astype(np.int64))

    def call() -> float:
        graph.solve()
        return graph.total_cost()

    return call


def scipy(problem: TransportationProblem) -> Call:
    from scipy.optimize import linear_sum_assignment

    matrix = _matrix(problem)
    return lambda: matrix[linear_sum_assignment(matrix)].sum()


@functools.lru_cache(maxsize=1)
def _matrix(problem: TransportationProblem) -> Floats:
    if problem.costs is not None:
        return problem.costs
    return np.array([distances(point, problem.sink_points, problem.metric) for point in problem.source_points])


def measure(solver: Solver, problem: TransportationProblem, clock: Clock) -> tuple[float, float]:
    """The best time, and the optimum."""
    times: list[float] = []
    while sum(times) < REPEAT_SECONDS and len(times) < MAX_REPEATS:
        call = solver(problem)
        began = clock()
        optimum = call()
        times.append(clock() - began)
    return min(times), optimum


def race(name: str, problem: TransportationProblem, peers: list[Solver], clock: Clock) -> tuple[str, ...]:
    ours, optimum = measure(tourflow, problem, clock)
    times = {}
    for peer in peers:
        times[peer.__name__], theirs = measure(peer, problem, clock)
        if not math.isclose(theirs, optimum, rel_tol=1e-9):
            raise SystemExit(f"{name}: {peer.__name__} found {theirs}, and Tourflow {optimum}.")
    ratio = min(times.values()) / ours
    listing = ", ".join(f"{peer} {seconds:.4f}" for peer, seconds in times.items())
    return name, f"{ours:.4f}", listing, f"{ratio:.1f}"


def _alone(size: int, clock: Clock) -> tuple[float, float]:
    """Seconds, and the peak megabytes of the process."""
    solve(instances.random_points(10))
    seconds, _ = measure(tourflow, instances.random_points(size), clock)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e3)


def rows(part: str, data: Path, clock: Clock) -> Iterator[tuple[str, ...]]:
    if part == "large":
        for size in (20_000, 50_000):
            with multiprocessing.get_context("spawn").Pool(1) as pool:  # a new process, for its own peak memory
                seconds, megabytes = pool.apply(_alone, (size, clock))
            yield f"points {size}, {megabytes:.0f} MB", f"{seconds:.1f}", "-", "-"
    elif part == "dense":
        yield from (race(f"dense {n}", instances.random_dense(n), [pot], clock) for n in (3000, 4000))
    elif part == "points":
        yield from (race(f"points {n}", instances.random_points(n), [pot], clock) for n in (3000, 4000))
    elif part == "public":
        public = instances.public_instances(data / "transport")
        yield from (race(name, each, [pot, lemon], clock) for name, each, _ in public)
    elif part == "assignment":
        yield race("assignment 4000", instances.random_assignment(4000), [scipy], clock)
    else:
        for size in (50_000,) if part == "sparse" else (2_000, 10_000):
            yield race(f"1,000,000 routes, {size} square", instances.random_routes(size, 10**6), [lemon], clock)


def main() -> None:
    # A new process inherits the peak memory of its parent, so the large instances come first.
    parts = ["large", "dense", "points", "public", "assignment", "routes", "sparse"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--cpu-time", action="store_true", help="count CPU seconds, which suits a busy machine")
    add_data_argument(parser)
    arguments = parser.parse_args()
    parts = runnable((part for part in parts if part in arguments.only), {"public"}, arguments.data)
    solve(instances.random_points(10))  # compiles
    print("| Instance | Tourflow, s | Peers, s | Times faster |\n|---|---|---|---|")
    for part in parts:
        for row in rows(part, arguments.data, time.process_time if arguments.cpu_time else time.perf_counter):
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
