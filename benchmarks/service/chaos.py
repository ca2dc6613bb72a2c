"""Jobs under kill -9."""

from __future__ import annotations

import contextlib
import random
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations, product
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.optimize import linear_sum_assignment

from benchmarks.service.calls import Line
from tests.service.instances import cities, has_answer, is_running, tour_length
from tests.service.running import VICTIMS, Service, until

JOBS, CLIENTS = 2000, 32
MAX_SECONDS = 360


def recovery(folder: Path) -> None:
    with Service(folder) as service:
        for victim in ("solver", "worker", "everything"):
            job_id = service.submit("tsp", cities(), time_limit=120)
            service.job_when(job_id, has_answer)
            began = time.perf_counter()
            for process in VICTIMS[victim](service):
                with contextlib.suppress(psutil.Error):
                    process.kill()
            service.job_when(job_id, lambda job: is_running(job) and job["attempts"] == 2)
            print(f"kill -9 of {victim}: running again after {time.perf_counter() - began:.1f} s")
            service.post(f"/v1/jobs/{job_id}/cancel")


def _job(number: int) -> tuple[str, dict[str, Any], float | None]:
    """A job, and its optimum by other means. One in twenty is a timed search with no known optimum."""
    rng = np.random.default_rng(number)
    if number % 20 == 0:
        return "tsp", {**cities(1000, number), "options": {"time_limit": 0.5}}, None
    if number % 3 == 0:
        body = cities(6, number)
        return "tsp", body, min(tour_length(body, [0, *rest]) for rest in permutations(range(1, 6)))
    if number % 3 == 1:
        costs = rng.integers(1, 100, (12, 12))
        body = {"supply": [1] * 12, "demand": [1] * 12, "costs": costs}
        return "transportation", body, costs[linear_sum_assignment(costs)].sum()
    values, weights = rng.integers(1, 50, (2, 8))
    names, picks = list("abcdefgh"), np.array(list(product((0, 1), repeat=8)))
    body = {
        "sense": "max",
        "variables": [{"name": name, "type": "binary"} for name in names],
        "objective": {"linear": dict(zip(names, values.tolist(), strict=True))},
        "constraints": [{"terms": dict(zip(names, weights.tolist(), strict=True)), "upper": 80}],
    }
    return "integer", body, (picks @ values)[picks @ weights <= 80].max()


def _verdict(job: dict[str, Any], body: dict[str, Any], optimum: float | None) -> str:
    result = job["result"]
    if job["state"] != "completed" or result["solution"] is None:
        return f"{job['state']} without an answer"
    expected = tour_length(body, result["solution"]["tour"]) if optimum is None else optimum
    return "right" if np.isclose(result["objective"], expected, rtol=1e-9) else "wrong"


def random_kills(folder: Path) -> None:
    statuses: list[int | str] = []
    kills: Counter[str] = Counter()
    over, began = threading.Event(), time.monotonic()

    def insist(line: Line, *arguments: Any, **headers: str) -> tuple[int, Any]:
        while time.monotonic() < began + MAX_SECONDS:
            try:
                status, body = line.call(*arguments, **headers)
            except OSError:
                status, body = "broken connection", None
            statuses.append(status)
            if status not in (503, "broken connection"):
                return status, body
            time.sleep(0.2)
        raise TimeoutError("the service did not recover")

    def client(first: int) -> list[tuple[str, int, dict[str, Any]]]:
        line, found = Line(service.url), []
        for number in range(first, JOBS, CLIENTS):
            kind, body, optimum = _job(number)
            status, job = insist(line, "POST", f"/v1/{kind}", body, Idempotency_Key=str(number))
            assert status == 202, job
            while status != 404 and not job["finished_at"]:
                status, job = insist(line, "GET", f"/v1/jobs/{job['id']}?wait=10")
            found.append(("lost", 0, {}) if status == 404 else (_verdict(job, body, optimum), job["attempts"], job))
        return found

    def killer() -> None:
        chooser, order = random.Random(0), []
        while not over.wait(chooser.uniform(0.5, 2.0)):
            order = order or chooser.sample(list(VICTIMS), len(VICTIMS))
            if processes := VICTIMS[victim := order.pop()](service):
                kills[victim] += 1
                for process in processes if victim == "everything" else [chooser.choice(processes)]:
                    with contextlib.suppress(psutil.Error):
                        process.kill()
                time.sleep(0.2)
                # Kills that come faster than processes start would measure nothing.
                until(lambda: service.solver_processes() and VICTIMS["api process"](service), what="a restart")

    with Service(folder, api_processes=2) as service, ThreadPoolExecutor(CLIENTS + 1) as pool:
        killing = pool.submit(killer)
        try:
            outcomes = [each for found in pool.map(client, range(CLIENTS)) for each in found]
        finally:
            over.set()
        killing.result()
        line = Line(service.url)
        changed = sum(insist(line, "GET", f"/v1/jobs/{job['id']}")[1] != job for _, _, job in outcomes if job)
        stored = service.redis().zcard("tourflow:list:public")
    print(f"{JOBS} jobs from {CLIENTS} clients in {time.monotonic() - began:.0f} s; kills: {dict(kills)}")
    print(f"outcomes: {dict(Counter(each[0] for each in outcomes))}")
    print(f"attempts: {dict(Counter(each[1] for each in outcomes))}")
    print(f"jobs stored: {stored}; results that later changed: {changed}; HTTP: {dict(Counter(statuses))}")
