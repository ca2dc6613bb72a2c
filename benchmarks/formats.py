"""How fast each format is read, how that grows with size, and how soon an input past a limit is refused.

python -m benchmarks.formats [read] [refuse] [post] [--only NAME]
"""

from __future__ import annotations

import argparse
import gc
import gzip
import statistics
import tempfile
import time
import tracemalloc
from collections.abc import Callable

import numpy as np
import orjson

from solvers.errors import TooLarge
from solvers.formats import Upload, read_instance
from solvers.limits import Limits
from tests.service.running import Service
from tests.solvers.formats.generated import GENERATORS

ITEMS = 100_000  # cities, cells or non-zeros in the smaller file; the larger has ten times as many
OVERSIZED: dict[str, Callable[[], bytes]] = {
    "gzip of 10 GB": lambda: gzip.compress(bytes(10**7)) * 1000,
    "JSON nested a million deep": lambda: b"[" * 10**6,
    "JSON with 64 million cells": lambda: b'{"matrix":[' + b",".join([b"[" + b"1," * 7999 + b"1]"] * 8000) + b"]}",
    "JSON with 42 million cells": lambda: b'{"matrix":[' + b",".join([b"[" + b"1," * 6499 + b"1]"] * 6500) + b"]}",
    "JSON with 3 million cities": lambda: b'{"coordinates":[' + b"[1,2]," * 3_000_000 + b"[1,2]]}",
    "TSPLIB of a billion cities": lambda: b"DIMENSION: 1000000000\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n",
    "CSV with 3 million stops": lambda: b"name,x,y\n" + b'"A",1,2\n' * 3_000_000,
    "CSV with 49 million cells": lambda: (b"1," * 6999 + b"1\n") * 7000,
    "CSV with one endless row": lambda: b"1," * 50_000_000 + b"\n",
    "MPS with 3 million rows": lambda: b"NAME\nROWS\n" + b"".join(b" L r%d\n" % k for k in range(3_000_000)),
    "MPS with 3 million variables": lambda: (
        b"NAME\nROWS\n N c\nCOLUMNS\n" + b"".join(b" x%d c 1\n" % k for k in range(3_000_000))
    ),
    "LP with 3 million variables": lambda: b"min\n" + b"".join(b"+ x%d\n" % k for k in range(3_000_000)) + b"end",
}


def cpu_seconds(uploads: list[Upload]) -> float:
    gc.collect()  # what the generator left behind is not the reader's cost
    start = time.process_time()
    read_instance(uploads, None, {}, Limits())
    return time.process_time() - start


def read(only: str) -> None:
    print(f"format, MB and CPU seconds for {ITEMS:,} items, then for ten times as many")
    for name, generate in GENERATORS.items():
        if only in name:
            small, large = ([Upload(data) for data in generate(items)] for items in (ITEMS, 10 * ITEMS))
            sizes = [sum(len(each.data) for each in uploads) / 1e6 for uploads in (small, large)]
            times = min(cpu_seconds(small) for _ in range(2)), cpu_seconds(large)
            print(f"{name:12} {sizes[0]:6.1f} {times[0]:6.2f} {sizes[1]:6.1f} {times[1]:6.2f}", flush=True)


def refusal_seconds(data: bytes) -> float:
    start = time.process_time()
    try:
        read_instance([Upload(data)], None, {}, Limits())
    except TooLarge:
        return time.process_time() - start
    raise SystemExit("An input past a limit was accepted.")


def refuse(only: str) -> None:
    print("input, its MB, CPU seconds to refuse it, further MB at the peak")
    for name, generate in OVERSIZED.items():
        if only in name:
            data = generate()
            seconds = refusal_seconds(data)
            tracemalloc.start()
            refusal_seconds(data)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{name:30} {len(data) / 1e6:6.1f} {seconds:6.2f} {peak / 1e6:6.0f}", flush=True)


def post(only: str) -> None:
    """Wall time from the first byte sent to the 202, on loopback."""
    matrix = np.random.default_rng(0).uniform(0, 10_000, (2000, 2000)).round(2)
    body = orjson.dumps({"matrix": matrix}, option=orjson.OPT_SERIALIZE_NUMPY)
    times = []
    with tempfile.TemporaryDirectory() as folder, Service(folder, workers=1) as service:
        for _ in range(7):
            start = time.perf_counter()
            response = service.post("/v1/tsp?time_limit=0.1", data=body)
            times.append(time.perf_counter() - start)
            assert response.status_code == 202, response.text
            service.ended(response.json()["id"])
    print(
        f"2000 by 2000 JSON, {len(body) / 1e6:.0f} MB: median {statistics.median(times):.2f} s, most {max(times):.2f} s"
    )


def main() -> None:
    parts = {"read": read, "refuse": refuse, "post": post}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), default=list(parts))
    parser.add_argument("--only", default="", help="the inputs whose name holds this text")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.only)


if __name__ == "__main__":
    main()
