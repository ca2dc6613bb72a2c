"""Tourflow beside VROOM on VROOM's own requests: `python -m benchmarks.vroom`.

Each runs on one thread, from the request's text to the reply's. VROOM goes first, and Tourflow then gets the time
that VROOM took, and a tenth of it.
"""

from __future__ import annotations

import argparse
import json
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import mean
from typing import Any

import orjson

import solvers
from benchmarks.vroom_requests import FAMILIES, request

SHARES = {"equal time": 1.0, "a tenth": 0.1}
Score = dict[str, float]


def vroom(text: bytes, *flags: str, port: int | None = None) -> dict[str, Any]:
    """The reply of pyvroom's command. Without a `port`, its road server is one of ours that refuses."""
    with tempfile.NamedTemporaryFile(suffix=".json") as file, socket.socket() as refusing:
        refusing.bind(("127.0.0.1", 0))
        file.write(text)
        file.flush()
        command = [str(Path(sys.executable).with_name("vroom")), "-i", file.name, "-t", "1", *flags]
        for profile in ("car", "truck"):
            command += ["-a", f"{profile}:127.0.0.1", "-p", f"{profile}:{port or refusing.getsockname()[1]}"]
        return json.loads(subprocess.run(command, capture_output=True, check=False).stdout)


def _score(reply: dict[str, Any], seconds: float) -> Score:
    return {"seconds": seconds, "unassigned": reply["summary"]["unassigned"], "cost": reply["summary"]["cost"]}


def _of_vroom(text: bytes, level: int, limit: float) -> Score:
    """By its own clock, which leaves out the start of its process."""
    reply = vroom(text, "-x", str(level), "-l", str(limit))
    return _score(reply, sum(reply["summary"]["computing_times"].values()) / 1000)


def _of_tourflow(text: bytes, seconds: float, seed: int) -> Score:
    began = time.perf_counter()
    exchange = solvers.VroomExchange(orjson.loads(text), solvers.Limits())
    left = max(0.01, seconds - 1.5 * (time.perf_counter() - began))  # the reply takes about half as long as the reading
    reply = exchange.reply(solvers.solve(exchange.problem, time_limit=left, seed=seed).solution)
    orjson.dumps(reply)
    return _score(reply, time.perf_counter() - began)


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", nargs="+", type=int, default=[100, 1000])
    parser.add_argument("--families", nargs="+", choices=FAMILIES, default=list(FAMILIES))
    parser.add_argument("--requests", type=int, default=3, help="of each family and size")
    parser.add_argument("--level", type=int, default=5, help="VROOM's exploration level")
    parser.add_argument("--limit", type=float, default=30, help="VROOM's, in seconds")
    options = parser.parse_args(arguments)
    solvers.warm("auto", "routing")
    print(
        "| Requests | VROOM: time, unassigned | "
        + " | ".join(f"{name}: time, unassigned, cost" for name in SHARES)
        + " |"
    )
    print("|---" * (2 + len(SHARES)) + "|")
    for tasks in options.tasks:
        for family in options.families:
            runs = []
            for seed in range(options.requests):
                theirs = _of_vroom(text := orjson.dumps(request(family, tasks, seed)), options.level, options.limit)
                runs.append(
                    [theirs, *(_of_tourflow(text, share * theirs["seconds"], seed) for share in SHARES.values())]
                )
            means = [{key: mean(each[key] for each in own) for key in own[0]} for own in zip(*runs, strict=True)]
            cells = [f"{each['seconds']:.2f} s, {each['unassigned']:.1f}" for each in means]
            cells[1:] = [
                f"{cell}, {each['cost'] / means[0]['cost'] - 1:+.1%}"
                for cell, each in zip(cells[1:], means[1:], strict=True)
            ]
            print(f"| {family}, {tasks:,} | " + " | ".join(cells) + " |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
