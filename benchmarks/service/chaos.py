"""Jobs under kill -9, SIGSTOP and failovers."""

from __future__ import annotations

import contextlib
import random
import threading
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import permutations, product
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from scipy.optimize import linear_sum_assignment

from benchmarks.service.calls import Line
from tests.service.instances import cities, has_answer, is_running, tour_length
from tests.service.running import VICTIMS, ReplicatedRedis, Service, alive, until

JOBS, CLIENTS = 2000, 32
BATCH_SIZE = 10  # a quarter of the clients send batches
MAX_SECONDS = 600

Fault = Callable[[], object]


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


def frozen(folder: Path) -> None:
    with Service(folder, workers=1) as service:
        for victim in ("solver", "worker"):
            job_id = service.submit("tsp", cities(), time_limit=2)
            service.job_when(job_id, has_answer)
            began, (process,) = time.perf_counter(), VICTIMS[victim](service)
            process.suspend()
            until(lambda victim=victim, process=process: set(VICTIMS[victim](service)) - {process})
            replaced = time.perf_counter() - began
            timing = service.ended(job_id)["result"]["timing"]
            print(
                f"SIGSTOP of {victim}: replaced after {replaced:.1f} s; its 2 s job ended after "
                f"{time.perf_counter() - began:.1f} s and reports {timing['setup'] + timing['solve']:.2f} s"
            )


def _job(number: int) -> tuple[str, dict[str, Any], float | None]:
    """A job, and its optimum by other means. One in twenty is a timed search with no known optimum."""
    rng = np.random.default_rng(number)
    if number % 20 == 0:
        return "tsp", {**cities(1000, number), "options": {"time_limit": 0.5}}, None
    if number % 3 == 0:
        body = cities(6, number)
        shortest = min(tour_length(body, [0, *rest]) for rest in permutations(range(1, 6)))
        if number % 2:
            return "tsp", body, shortest
        stops = [{"place": place, "delivery": 1} for place in range(1, 6)]  # one van can take them all
        return "routing", {**body, "stops": stops, "vehicles": [{"start": 0, "count": 2, "capacity": 5}]}, shortest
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


def _signal(service: Service, victim: str, how: str, chooser: random.Random) -> None:
    processes = until(lambda: VICTIMS[victim](service), what=victim)
    processes = processes if victim == "everything" else [chooser.choice(processes)]
    for process in processes:
        with contextlib.suppress(psutil.Error):
            getattr(process, how)()
    until(lambda: not any(map(alive, processes)), what=f"the end of the {victim}")


def _process_faults(service: Service, spared: str = "") -> dict[str, Fault]:
    chooser = random.Random(0)
    victims = [*((each, "kill") for each in VICTIMS if each != spared), ("solver", "suspend"), ("worker", "suspend")]
    return {f"{how} {victim}": partial(_signal, service, victim, how, chooser) for victim, how in victims}


def on_own_redis(folder: Path) -> None:
    with Service(folder, api_processes=2) as service:
        _run(service, _process_faults(service))


def on_sentinel(folder: Path) -> None:
    def failover() -> None:
        redis.fail_over()
        redis.add_replica()

    with ReplicatedRedis(folder) as redis, Service(folder, api_processes=2, redis_url=redis.url) as service:
        _run(service, _process_faults(service, spared="redis") | {"failover": failover})


def _run(service: Service, faults: dict[str, Fault]) -> None:
    statuses: list[int | str] = []
    made: Counter[str] = Counter()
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

    def solve(line: Line, numbers: range, batched: bool) -> list[tuple[str, dict[str, Any]]]:
        cases = [_job(number) for number in numbers]
        batch = {"jobs": [{"type": kind, **body} for kind, body, _ in cases]}
        path, body = ("batches", batch) if batched else cases[0][:2]
        status, found = insist(line, "POST", f"/v1/{path}", body, Idempotency_Key=str(numbers[0]))
        assert status == 202, found
        while status != 404 and not found["finished_at"]:
            status, found = insist(line, "GET", f"/v1/{'batches' if batched else 'jobs'}/{found['id']}?wait=10")
        if status == 404:
            return [("lost", {})] * len(cases)
        jobs = found["jobs"] if batched else [found]
        return [(_verdict(job, body, optimum), job) for job, (_, body, optimum) in zip(jobs, cases, strict=True)]

    def client(first: int) -> list[tuple[str, dict[str, Any]]]:
        line, numbers, size = Line(service.url), range(first, JOBS, CLIENTS), 1 if first % 4 else BATCH_SIZE
        return [each for k in range(0, len(numbers), size) for each in solve(line, numbers[k : k + size], size > 1)]

    def disturb() -> None:
        chooser, order = random.Random(0), []
        while not over.wait(chooser.uniform(0.5, 2.0)):
            order = order or chooser.sample(list(faults), len(faults))
            made[name := order.pop()] += 1
            faults[name]()
            # Faults that come faster than processes start would measure nothing.
            until(lambda: service.solver_processes() and VICTIMS["api process"](service), what="a restart")

    with ThreadPoolExecutor(CLIENTS + 1) as pool:
        disturbing = pool.submit(disturb)
        try:
            outcomes = [each for found in pool.map(client, range(CLIENTS)) for each in found]
        finally:
            over.set()
        disturbing.result()
    line, jobs = Line(service.url), [job for _, job in outcomes if job]
    changed = sum(insist(line, "GET", f"/v1/jobs/{job['id']}")[1] != job for job in jobs)
    stored, page = 0, {"next": str(2**53)}
    while page["next"]:
        page = insist(line, "GET", f"/v1/jobs?limit=1000&cursor={page['next']}")[1]
        stored += len(page["jobs"])
    print(f"{JOBS} jobs from {CLIENTS} clients in {time.monotonic() - began:.0f} s; faults: {dict(made)}")
    print(f"outcomes: {dict(Counter(verdict for verdict, _ in outcomes))}")
    print(f"types: {dict(Counter(job['type'] for job in jobs))}; in batches: {sum(bool(job['batch']) for job in jobs)}")
    print(f"attempts: {dict(Counter(job['attempts'] for job in jobs))}")
    print(f"jobs stored: {stored}; results that later changed: {changed}; HTTP: {dict(Counter(statuses))}")
