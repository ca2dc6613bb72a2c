"""Time limits, cancelling and memory at the largest instance that each form accepts."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

from benchmarks.published.instances import cities, dense_qubo, papers_table, program, qubo
from benchmarks.published.report import Report, duration, measured
from solvers import TspProblem, solve
from solvers.problem import Problem

SECONDS = (0.05, 1.0)  # during set-up, and during the search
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


def _cancelled(problem: Problem[Any], method: str, parameters: dict[str, Any], after: float) -> tuple[float, int]:
    """Seconds from the cancel to the result, and the bytes by which the process grew."""
    cancel, process = threading.Event(), psutil.Process()
    sizes = [process.memory_info().rss]
    timer, began = threading.Timer(after, cancel.set), time.perf_counter()
    timer.start()
    solve(
        problem,
        method=method,
        parameters=parameters,
        cancel=cancel,
        watch=lambda _: sizes.append(process.memory_info().rss),
    )
    return time.perf_counter() - began - after, max(sizes) - sizes[0]


def _wait_for_abandoned_threads() -> None:
    for thread in threading.enumerate():
        if thread is not threading.current_thread():
            thread.join()


def measure(report: Report) -> None:
    rows = []
    for method, name, problem, parameters in _largest():
        late, cancels = [], []
        measured(problem, method, parameters, iteration_limit=1, time_limit=0.01)  # loads the kernels
        for seconds in SECONDS:
            _wait_for_abandoned_threads()
            cancels.append(_cancelled(problem, method, parameters, seconds))
            _wait_for_abandoned_threads()
            run = measured(problem, method, parameters, time_limit=seconds)
            late.append(run.wall_seconds - seconds)
        delay, growth = np.max(cancels, axis=0)
        cells = duration(max(0, *late)), duration(max(0, delay)), f"{growth / 1e6:.0f} MB", run.result.status
        rows.append([f"`{method}`, {name}", *cells])
    header = ["", "Past the limit", "After a cancel", "Memory added", "Status at 1 s"]
    report.table(f"The worse of stops at {SECONDS[0]:g} s and {SECONDS[1]:g} s:", header, rows)
