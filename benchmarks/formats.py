"""How fast each format is read, how that grows with size, and how soon an input past a limit is refused.

python -m benchmarks.formats [read] [refuse] [memory] [post] [--only NAME]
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
from functools import partial

import numpy as np
import orjson

from solvers import Upload, read_instance
from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from tests.service.running import Service
from tests.solvers.files.generated import GENERATORS
from tests.solvers.files.sized import (
    COUNTED,
    each,
    files,
    geojson,
    json_variables,
    lp_variables,
    mps_variables,
    xlsx_stops,
)

ITEMS = 100_000  # cities, cells or non-zeros in the smaller file; the larger has ten times as many
LONG = "n" * (Limits.name_length + 1)
OVERSIZED: dict[str, Callable[[], list[bytes]]] = {
    "gzip of 10 GB": lambda: [gzip.compress(bytes(10**7)) * 1000],
    "JSON nested a million deep": lambda: [b"[" * 10**6],
    "CSV with one endless row": lambda: [b"1," * 50_000_000 + b"\n"],
    **{name: partial(files, name, getattr(Limits, limit) + 1) for name, (limit, _) in COUNTED.items()},
    "CSV lanes": lambda: [b"from,to,cost\n" + b"a,b,1\n" * (Limits.cells + 1)],  # longer names would pass body_bytes
    "CSV stops with CRLF": lambda: [files("CSV stops", Limits.cities + 1)[0].replace(b"\n", b"\r\n")],
    "CSV with a long last name": lambda: [f"name,x,y\n{each('Stop #,1,2' + chr(10), 10**6)}{LONG},1,2\n".encode()],
    "JSON with a long last name": lambda: [json_variables(10**6, f',{{"name":"{LONG}","type":"binary"}}').encode()],
    "GeoJSON with a long last name": lambda: [geojson(10**6, LONG).encode()],
    "MPS with a long last name": lambda: [mps_variables(10**6, f" {LONG} obj 1\n").encode()],
    "LP with a long last name": lambda: [lp_variables(10**6, f" r: {LONG} <= 1\n").encode()],
    "xlsx with a long last name": lambda: [xlsx_stops(10**6, LONG)],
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


def refusal_seconds(data: list[bytes]) -> float:
    start = time.process_time()
    try:
        read_instance(list(map(Upload, data)), None, {}, Limits())
    except TooLarge:
        return time.process_time() - start
    raise SystemExit("An input past a limit was accepted.")


def peak_bytes(data: list[bytes]) -> int:
    tracemalloc.start()
    refusal_seconds(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def refuse(only: str, memory: bool = False) -> None:
    print("input, its MB, CPU seconds to refuse it" + ", further MB at the peak" * memory)
    for name, generate in OVERSIZED.items():
        if only in name:
            data = generate()
            seconds = refusal_seconds(data)
            peak = f"{peak_bytes(data) / 1e6:6.0f}" if memory else ""
            print(f"{name:30} {sum(map(len, data)) / 1e6:6.1f} {seconds:6.2f} {peak}", flush=True)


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
    parts = {"read": read, "refuse": refuse, "memory": partial(refuse, memory=True), "post": post}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts), default=["read", "refuse", "post"])
    parser.add_argument("--only", default="", help="the inputs whose name holds this text")
    arguments = parser.parse_args()
    for part in arguments.parts:
        parts[part](arguments.only)


if __name__ == "__main__":
    main()
