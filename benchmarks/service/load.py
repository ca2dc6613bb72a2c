"""Start-up, latency, throughput, scaling, waiting clients and memory."""

from __future__ import annotations

import statistics
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rq import Queue

from benchmarks.service.calls import Line
from service.jobs.connection import connect
from tests.service.instances import FOUR_BY_FIVE, FOUR_BY_FIVE_COST, cities, is_running
from tests.service.running import Process, RedisServer, Service, children, until

CLIENTS = 8


def _seconds_to_ready(folder: Path, **settings: object) -> float:
    began = time.perf_counter()
    with Service(folder, api_processes=2, **settings) as service:
        assert service.get("/readyz").ok
        return time.perf_counter() - began


def warm_start(folder: Path) -> None:
    times = [_seconds_to_ready(folder) for _ in range(4)][1:]
    print(f"ready from a warm kernel cache: median {statistics.median(times):.2f} s, worst {max(times):.2f} s")


def latency(folder: Path) -> None:
    with Service(folder, api_processes=2) as service:
        line, times = Line(service.url), []
        for _ in range(300):
            began = time.perf_counter()
            assert line.solve("transportation", FOUR_BY_FIVE)["result"]["objective"] == FOUR_BY_FIVE_COST
            times.append(1000 * (time.perf_counter() - began))
    print(f"4 by 5, POST to result: median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms")


def _small_jobs(service: Service, count: int) -> float:
    """Jobs a second, from the first POST to the last result."""

    def client(_: int) -> None:
        line = Line(service.url)
        for _ in range(count // CLIENTS):
            assert line.solve("transportation", FOUR_BY_FIVE)["result"]["objective"] == FOUR_BY_FIVE_COST

    began = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(client, range(CLIENTS)))
    return count / (time.perf_counter() - began)


def _stock_rq(folder: Path, count: int) -> float:
    """Empty jobs a second through one stock forking worker. They are enqueued before the clock starts."""
    with RedisServer(folder) as server:
        queue = Queue(connection=connect(server.url))
        jobs = [queue.enqueue("os.getpid") for _ in range(count)]
        program = (
            f"import redis, rq; rq.Worker(['default'], connection=redis.from_url({server.url!r})).work(burst=True)"
        )
        with Process([sys.executable, "-c", program], folder / "rq.log") as worker:
            worker.process.wait()
        jobs[0].refresh()
        jobs[-1].refresh()
        return count / (jobs[-1].ended_at - jobs[0].started_at).total_seconds()


def throughput(folder: Path) -> None:
    with Service(folder, workers=1, api_processes=2) as service:
        ours = _small_jobs(service, 2000)
    stock = _stock_rq(folder, 400)
    print(f"one worker: {ours:.0f} small jobs/s over HTTP; stock RQ {stock:.0f} empty jobs/s; ratio {ours / stock:.2f}")


def scaling(folder: Path) -> None:
    body, seconds, iterations = cities(2000), {}, 0
    for workers in (1, 2):
        with Service(folder / str(workers), workers=workers) as service:
            iterations = iterations or service.solve("tsp", body, time_limit=1.5)["result"]["convergence"]["iterations"]
            began = time.perf_counter()
            for job_id in [service.submit("tsp", body, iteration_limit=iterations) for _ in range(8)]:
                assert service.job(job_id, wait=60)["state"] == "completed"
            seconds[workers] = time.perf_counter() - began
    print(f"8 equal jobs: one worker {seconds[1]:.1f} s, two {seconds[2]:.1f} s; ratio {seconds[1] / seconds[2]:.2f}")


def waiting_clients(folder: Path) -> None:
    with Service(folder, api_processes=2) as service, ThreadPoolExecutor(200) as pool:
        job_id = service.submit("tsp", cities(20_000), time_limit=60)
        service.job_when(job_id, is_running)
        waits = [
            pool.submit(Line(service.url).call, "GET", f"/v1/jobs/{job_id}?wait=60&solution=false") for _ in range(200)
        ]
        until(lambda: service.redis().info("clients")["blocked_clients"] >= 200)
        times = []
        for _ in range(200):
            began = time.perf_counter()
            assert Line(service.url).call("GET", "/healthz")[0] == 200
            times.append(1000 * (time.perf_counter() - began))
            time.sleep(0.02)
        assert not any(each.done() for each in waits)
        service.post(f"/v1/jobs/{job_id}/cancel")
        assert all(each.result()[1]["state"] == "cancelled" for each in waits)
    print(f"/healthz with 200 waiting: median {statistics.median(times):.1f} ms, worst {max(times):.1f} ms")


def memory(folder: Path) -> None:
    with Service(folder, api_processes=2) as service:
        for done in range(2000, 12_001, 2000):
            _small_jobs(service, 2000)
            groups = {
                "API": children(*service.role("api")),
                "workers": service.workers(),
                "solver processes": service.solver_processes(),
                "Redis": service.role("redis"),
            }
            sizes = (
                f"{name} {sum(each.memory_info().rss for each in group) / 2**20:.0f}" for name, group in groups.items()
            )
            print(f"after {done:,} jobs, resident MiB: {', '.join(sizes)}")
