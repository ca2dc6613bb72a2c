"""python -m benchmarks.service [PART ...]; with no part, all but `cold`."""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

from benchmarks.service import answers, chaos, deadlines, load

PARTS = {
    "start": load.warm_start,
    "latency": load.latency,
    "answers": answers.listed_optima,
    "uploads": answers.large_model,
    "deadlines": deadlines.time_limits,
    "cancel": deadlines.cancelling,
    "throughput": load.throughput,
    "scaling": load.scaling,
    "waiting": load.waiting_clients,
    "memory": load.memory,
    "recovery": chaos.recovery,
    "chaos": chaos.random_kills,
    "cold": load.cold_start,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
for part in parser.parse_args().parts or [name for name in PARTS if name != "cold"]:
    print(f"== {part}", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](Path(folder))
