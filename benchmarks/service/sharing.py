"""Many jobs at once: a batch against single requests, and one key's job behind another's backlog."""

from __future__ import annotations

import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime
from pathlib import Path
from typing import Any

from benchmarks.service.calls import Line
from tests.service.instances import SQUARE, cities
from tests.service.running import Service

TOURS, THREADS, ROUNDS = 1000, 8, 3
BACKLOG, JOB_SECONDS, PROBES = 200, 3, 8


def batches(folder: Path) -> None:
    tours = [cities(12, seed) for seed in range(TOURS)]

    def singly() -> list[dict[str, Any]]:
        def client(first: int) -> list[dict[str, Any]]:
            line = Line(service.url)
            return [line.solve("tsp", body) for body in tours[first::THREADS]]

        with ThreadPoolExecutor(THREADS) as pool:
            return [job for jobs in pool.map(client, range(THREADS)) for job in jobs]

    def together() -> list[dict[str, Any]]:
        body = {"jobs": [{"type": "tsp", **each} for each in tours]}
        return Line(service.url).call("POST", "/v1/batches?wait=60", body)[1]["jobs"]

    seconds: dict[Any, list[float]] = {singly: [], together: []}
    lengths = []
    with Service(folder, api_processes=2) as service:
        for way in [singly, together] * ROUNDS:
            began = time.perf_counter()
            jobs = way()
            seconds[way].append(time.perf_counter() - began)
            lengths.append(sorted(job["result"]["objective"] for job in jobs))
    assert all(each == lengths[0] for each in lengths)
    apart, whole = map(statistics.median, seconds.values())
    print(f"{TOURS} tours of 12 cities: singly {apart:.2f} s, as a batch {whole:.2f} s; ratio {whole / apart:.2f}")


def fairness(folder: Path) -> None:
    with Service(folder, workers=1, api_keys="one,other") as service:
        one, other = service.with_key("one"), service.with_key("other")
        jobs = [{"type": "tsp", **cities(), "options": {"time_limit": JOB_SECONDS}}] * BACKLOG
        assert one.post("/v1/batches", json={"jobs": jobs}).ok
        waits = []
        for probe in range(PROBES):
            time.sleep(JOB_SECONDS * probe / PROBES)
            job = other.solve("tsp", SQUARE)
            created, started = (datetime.fromisoformat(job[name]) for name in ("created_at", "started_at"))
            waits.append((started - created).total_seconds())
    print(
        f"behind {BACKLOG} of {JOB_SECONDS} s: median wait {statistics.median(waits):.1f} s, worst {max(waits):.1f} s"
    )
