"""python -m benchmarks.service [PART ...] [--data FOLDER]; with no part, all but `cold`."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.data import add_data_argument, runnable
from benchmarks.service import answers, chaos, deadlines, first_start, load, sharing

PARTS = {
    "start": load.warm_start,
    "latency": load.latency,
    "answers": lambda folder: answers.listed_optima(folder, arguments.data),
    "uploads": answers.large_model,
    "deadlines": deadlines.time_limits,
    "cancel": deadlines.cancelling,
    "throughput": load.throughput,
    "batches": sharing.batches,
    "fairness": sharing.fairness,
    "scaling": load.scaling,
    "waiting": load.waiting_clients,
    "memory": load.memory,
    "recovery": chaos.recovery,
    "frozen": chaos.frozen,
    "chaos": chaos.on_own_redis,
    "failover": chaos.on_sentinel,
    "cold": first_start.first_start,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
add_data_argument(parser)
arguments = parser.parse_args()
if unknown := set(arguments.parts) - set(PARTS):
    parser.error(f"unknown part: {', '.join(sorted(unknown))}")
for part in runnable(arguments.parts or [name for name in PARTS if name != "cold"], {"answers"}, arguments.data):
    print(f"== {part}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](Path(folder))
