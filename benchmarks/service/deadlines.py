"""The time limit and cancellation, for every method on a large instance."""

from __future__ import annotations

import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.service.answers import sparse_model
from benchmarks.service.calls import Line
from tests.service.instances import cities, is_running
from tests.service.running import Service

TIME_LIMIT = 1.0


def _costs(size: int, most: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    amounts = rng.integers(1, most, size)
    return {"supply": amounts, "demand": rng.permutation(amounts), "costs": rng.integers(1, 10_000, (size, size))}


def _points(size: int) -> dict[str, Any]:
    sources, sinks = np.random.default_rng(0).random((2, size, 2))
    return {"supply": [1] * size, "demand": [1] * size, "source_points": sources, "sink_points": sinks}


def _qubo(size: int, terms: int) -> dict[str, Any]:
    rng = np.random.default_rng(0)
    pairs = zip(*rng.integers(0, size, (2, terms)).tolist(), rng.integers(-9, 10, terms).tolist(), strict=True)
    variables = [{"name": f"q{i}", "type": "binary"} for i in range(size)]
    return {"variables": variables, "objective": {"quadratic": [[f"q{i}", f"q{j}", c] for i, j, c in pairs]}}


def _cases() -> Iterator[tuple[str, str, str, dict[str, Any]]]:
    """Each method at its size limit, or at the largest size that the promise covers without an allowance."""
    yield "auto", "tsp", "200,000 cities", cities(200_000)
    yield "auto", "tsp", "3,000 square, asymmetric", {"matrix": _costs(3000, 9)["costs"]}
    yield "auto", "tsp", "1,000,000 cities (has an allowance)", cities(1_000_000)
    yield "exact", "tsp", "2,000 cities", cities(2000)
    yield "hopfield", "tsp", "100 cities", cities(100)
    yield "som", "tsp", "100,000 cities", cities(100_000)
    yield "overlap-annealing", "tsp", "30 cities", cities(30)
    yield "network-simplex", "transportation", "3,162 square", _costs(3162, 99)
    yield "network-simplex", "transportation", "50,000 points a side (has an allowance)", _points(50_000)
    yield "neuron-pairs", "transportation", "400 square", _costs(400, 20)
    yield "quantized-hopfield", "transportation", "100 square", _costs(100, 1000)
    yield "quantized-hopfield", "integer", "1,000 variables", _qubo(1000, 100_000)
    yield "overlap-annealing", "integer", "2,000,000 terms", _qubo(100_000, 2_000_000)
    yield "local-search", "integer", "2,000,000 terms", _qubo(100_000, 2_000_000)
    yield "branch-and-cut", "integer", "100,000 quadratic terms", _qubo(1000, 100_000)
    for method in ("auto", "branch-and-cut", "local-search"):
        yield method, "integer", "1,000,000 non-zeros", sparse_model()


def _held_seconds(job: dict[str, Any]) -> float:
    return (datetime.fromisoformat(job["finished_at"]) - datetime.fromisoformat(job["started_at"])).total_seconds()


def time_limits(folder: Path) -> None:
    with Service(folder, workers=1) as service:
        line = Line(service.url)
        for method, kind, size, body in _cases():
            job = line.solve(kind, body, f"method={method}&time_limit={TIME_LIMIT}")
            result = job["result"]
            ending = f"{result['status']}, {result['stop_reason']}"
            print(f"{method:19}{size:42}{_held_seconds(job):6.2f} s of {TIME_LIMIT}  {ending}")
            line.call("DELETE", f"/v1/jobs/{job['id']}")


def cancelling(folder: Path) -> None:
    with Service(folder, workers=1) as service:
        line = Line(service.url)
        for method, kind, size, body in _cases():
            job_id = line.call("POST", f"/v1/{kind}?method={method}&time_limit=600&runs=20", body)[1]["id"]
            service.job_when(job_id, lambda job: is_running(job) or job["finished_at"])
            time.sleep(0.7)
            began = time.perf_counter()
            job = line.call("POST", f"/v1/jobs/{job_id}/cancel?wait=60&solution=false")[1]
            print(
                f"{method:19}{size:42}{time.perf_counter() - began:6.2f} s  {job['state']}, {job['result']['status']}"
            )
            line.call("DELETE", f"/v1/jobs/{job_id}")
