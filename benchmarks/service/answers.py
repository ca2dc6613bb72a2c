"""Public instances and a large model, posted as a user would."""

from __future__ import annotations

import math
import time
from pathlib import Path
from typing import Any

import numpy as np
import orjson

from benchmarks.data import optima
from benchmarks.service.calls import Line
from benchmarks.transportation_instances import public_instances
from tests.service.running import Service


def listed_optima(folder: Path, data: Path) -> None:
    with Service(folder) as service:
        line = Line(service.url)
        tours = {row["name"]: row for row in optima(data / "tsp")}
        for name, seconds in (("pr1002", 2), ("rl11849", 10)):
            result = line.solve("tsp", (data / "tsp" / tours[name]["file"]).read_bytes(), f"time_limit={seconds}")[
                "result"
            ]
            excess = result["objective"] / float(tours[name]["value"]) - 1
            print(f"{name}, {seconds} s: {100 * excess:.3f} % above the optimum")
        posts = {
            "transportation": [
                (name, problem.to_json(), value) for name, problem, value in public_instances(data / "transport")
            ],
            "integer": [
                (row["name"], (data / "mip" / row["file"]).read_bytes(), float(row["value"]))
                for row in optima(data / "mip")
            ],
        }
        for kind, instances in posts.items():
            began, missed = time.perf_counter(), []
            for name, body, value in instances:
                result = line.solve(kind, body)["result"]
                if result["status"] != "optimal" or not math.isclose(
                    result["objective"], value, rel_tol=1e-6, abs_tol=1e-9
                ):
                    missed.append(name)
            right = len(instances) - len(missed)
            print(
                f"{kind}: {right} of {len(instances)} at the listed optimum in {time.perf_counter() - began:.1f} s",
                *missed,
            )


def sparse_model(variables: int = 100_000, rows: int = 50_000, length: int = 20) -> dict[str, Any]:
    """A random packing model with rows * length non-zeros."""
    rng = np.random.default_rng(0)
    names = [f"x{j}" for j in range(variables)]
    columns = (
        rng.integers(0, variables, (rows, 1)) + np.cumsum(rng.integers(1, variables // length, (rows, length)), 1)
    ) % variables
    weights = rng.integers(1, 50, (rows, length)).tolist()
    return {
        "sense": "max",
        "variables": [{"name": name, "type": "integer", "upper": 5} for name in names],
        "objective": {"linear": dict(zip(names, rng.integers(1, 99, variables).tolist(), strict=True))},
        "constraints": [
            {"terms": dict(zip((names[j] for j in row), weight, strict=True)), "upper": 400}
            for row, weight in zip(columns.tolist(), weights, strict=True)
        ],
    }


def large_model(folder: Path) -> None:
    body = orjson.dumps(sparse_model())
    with Service(folder) as service:
        for _ in range(3):
            began = time.perf_counter()
            status, job = Line(service.url).call("POST", "/v1/integer?time_limit=1", body)
            print(
                f"{job['sizes']['non_zeros']:,} non-zeros as JSON: {status} after {time.perf_counter() - began:.2f} s"
            )
            service.ended(job["id"])
