"""What a caller waits for beside the search: `python -m benchmarks.bodies [arrays] [json] [tiny]`."""

from __future__ import annotations

import argparse
import tempfile
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import orjson

import solvers
from service.intake.submission import read_submission
from tests.service.running import Service
from tourflow import Client

SIZE = 3_000
TINY_REPEATS = 500


def _tables() -> dict[str, dict[str, Any]]:
    random = np.random.default_rng(0)
    supply = random.integers(1, 100, SIZE)
    amounts = {"supply": supply, "demand": random.permutation(supply)}
    return {
        "whole costs": amounts | {"costs": random.integers(1, 10_001, (SIZE, SIZE))},
        "float costs": amounts | {"costs": 10_000 * random.random((SIZE, SIZE))},
    }


def _timed(call: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median seconds, and the last value."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = call()
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds)), value


def arrays(repeats: int) -> None:
    import ot

    with tempfile.TemporaryDirectory() as folder, Service(folder, workers=1) as service:
        client = Client(service.url)
        for name, fields in _tables().items():
            ours, job = _timed(partial(client.solve, "transportation", fields), repeats)
            given = (fields[field].astype(float) for field in ("supply", "demand", "costs"))
            theirs, (_, log) = _timed(partial(ot.emd, *given, numItermax=10**9, log=True), repeats)
            assert np.isclose(job.result.objective, log["cost"], rtol=1e-9)
            print(f"{name}: {ours:.2f} s over HTTP, POT {theirs:.2f} s in process: {theirs / ours:.1f} times as fast")


def json(repeats: int) -> None:
    for name, fields in _tables().items():
        body = orjson.dumps(fields, option=orjson.OPT_SERIALIZE_NUMPY)
        read = partial(read_submission, "transportation", [solvers.Upload(body)], {}, solvers.Limits())
        ours, theirs = _timed(read, repeats)[0], _timed(partial(_bare_parse, body), repeats)[0]
        print(f"{name}: {ours:.2f} s to a checked problem, orjson and numpy {theirs:.2f} s: {ours / theirs:.2f} times")


def _bare_parse(body: bytes) -> list[Any]:
    return [np.array(value, float) for value in orjson.loads(body).values()]


def tiny(repeats: int) -> None:
    for name in ("transportation", "tsp"):
        problem = solvers.create_problem(solvers.KINDS[name].example)
        print(f"{name}: {1000 * _timed(partial(solvers.solve, problem), TINY_REPEATS * repeats)[0]:.2f} ms")


PARTS = {"arrays": arrays, "json": json, "tiny": tiny}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", choices=[[], *PARTS])
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    for part in options.parts or PARTS:
        PARTS[part](options.repeats)
