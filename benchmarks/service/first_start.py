"""A start from an empty cache: when the first requests are answered, one after another, and when all is compiled."""

from __future__ import annotations

import time
from contextlib import suppress
from pathlib import Path

import requests

from service.serve.redis_server import find_server
from tests.service.running import ROOT, TOURFLOW, Caller, Process, environment, free_port, until

REQUESTS = {
    "the README's four cities": ("tsp", b'{"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}'),
    "production-plan.lp": ("integer", (ROOT / "examples" / "production-plan.lp").read_bytes()),
    "freight-plan.csv": ("transportation", (ROOT / "examples" / "freight-plan.csv").read_bytes()),
    "delivery-round.csv": ("tsp", (ROOT / "examples" / "delivery-round.csv").read_bytes()),
}


def first_start(folder: Path) -> None:
    api, port = Caller(), free_port()
    api.url = f"http://127.0.0.1:{port}"
    variables = environment(port=port, workers=2, data_dir=folder / "data", cache_dir=folder / "cache")
    variables["PATH"] += f":{Path(find_server()).parent}"  # no download is timed

    def listens() -> bool:
        with suppress(requests.ConnectionError):
            return api.get("/healthz").ok
        return False

    began = time.perf_counter()
    with Process([*TOURFLOW, "serve"], folder / "serve.log", variables) as serve:
        until(listens)
        for name, (kind, body) in REQUESTS.items():
            job = api.post(f"/v1/{kind}?wait=60", data=body).json()
            while not job["finished_at"]:
                job = api.job(job["id"], wait=60)
            assert job["result"]["status"] == "optimal"
            print(f"{name}: answered {time.perf_counter() - began:.1f} s after the start", flush=True)
        serve.wait_for_output("is ready at")
        print(f"ready: {time.perf_counter() - began:.1f} s")
