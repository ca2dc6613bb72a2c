"""Time limits, cancelling and memory at the largest instance that each form accepts."""

from __future__ import annotations

import threading
import time
import tracemalloc
from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.published.instances import cities, dense_qubo, papers_table, program, qubo
from benchmarks.published.report import Report, duration, measured
from solvers import TspProblem, solve
from solvers.core.problem import Problem
from solvers.driver.registry import warm

SECONDS = (0.05, 0.8)  # early and later
MANY = 10**6


def _largest() -> Iterator[tuple[str, str, Problem[Any], dict[str, Any]]]:
    generator = np.random.default_rng(0)
    for variant in ("controlled", "ohori"):
        yield "hopfield", f"100 cities, {variant}", cities(100), {"variant": variant}
    yield "som", "100,000 cities", cities(100_000), {"gamma": 0}
    huddle = TspProblem.create(coordinates=np.vstack((generator.random((99_999, 2)), [[1e6, 1e6]])))
    yield "som", "100,000 cities, one far away", huddle, {}
    yield "som", "12,000 cities, full", cities(12_000), {"update": "full"}
    yield "overlap-annealing", "30 cities", cities(30), {"sweeps": MANY}
    yield "overlap-annealing", "dense, 2,000 groups", dense_qubo(2_000), {"groups": 2_000}
    pairs = *generator.integers(0, 100_000, (2, 2_000_000)), generator.normal(size=2_000_000)
    sparse = qubo(generator.normal(size=100_000), pairs)
    for groups in (2, 1_000):
        yield "overlap-annealing", f"100,000 variables, {groups:,} groups", sparse, {"groups": groups}
    for network, n, amount in (("quantized", 100, 1_000), ("binary", 100, 100), ("continuous", 10, 100)):
        yield "quantized-hopfield", f"{network}, {n} by {n}", papers_table(n, 0, amount), {"network": network}
    rows = generator.integers(1, 10**6, (1_000, 1_000)) / 1e6
    dense = program(0, 1_000, generator.random(1_000), rows, np.full(1_000, -np.inf), 300 * rows.sum(axis=1))
    yield "quantized-hopfield", "1,000 variables and rows", dense, {}
    yield "neuron-pairs", "400 by 400", papers_table(400, 0), {"order": "shuffled"}


def _cancel_delay(problem: Problem[Any], method: str, parameters: dict[str, Any], after: float) -> float:
    cancel = threading.Event()
    timer, began = threading.Timer(after, cancel.set), time.perf_counter()
    timer.start()
    solve(problem, method=method, parameters=parameters, cancel=cancel)
    return time.perf_counter() - began - after


def _peak_bytes(problem: Problem[Any], method: str, parameters: dict[str, Any]) -> int:
    """Of set-up and one iteration; later ones use the same arrays."""
    warm(method, problem.kind)
    tracemalloc.start()
    solve(problem, method=method, parameters=parameters, iteration_limit=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _wait_for_abandoned_threads() -> None:
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            thread.join()


def measure(report: Report) -> None:
    rows = []
    for method, name, problem, parameters in _largest():
        late, cancels = [], []
        peak = _peak_bytes(problem, method, parameters)
        for seconds in SECONDS:
            _wait_for_abandoned_threads()
            cancels.append(_cancel_delay(problem, method, parameters, seconds))
            _wait_for_abandoned_threads()
            run = measured(problem, method, parameters, time_limit=seconds)
            late.append(run.wall_seconds - seconds)
        cells = duration(max(0, *late)), duration(max(0, *cancels)), f"{peak / 1e6:.0f} MB"
        rows.append([f"`{method}`, {name}", *cells])
    header = ["", "Past the limit", "After a cancel", "Peak allocation"]
    report.table(f"The worse of stops at {SECONDS[0]:g} s and {SECONDS[1]:g} s:", header, rows)
