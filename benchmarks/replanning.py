"""Planning again after five stops are added to about 1,000: `python -m benchmarks.replanning --data FOLDER`."""

from __future__ import annotations

import argparse
import math
import sys
from collections.abc import Sequence
from statistics import mean, stdev

import numpy as np

import solvers
from benchmarks.data import add_data_argument, optima
from benchmarks.routing_instances import instance
from solvers import RoutingProblem, apply_changes, solve

ADDED = 5
INSTANCES = "X-n1001-k43", "C1_10_1", "C2_10_4", "R1_10_4", "R2_10_1", "RC1_10_2", "RC2_10_5"
LONG_SECONDS, SHORT_SECONDS, POOR_SECONDS = 10, 2, 0.1
HEADINGS = "afresh, 10 s", "from a 10 s plan, 2 s", "afresh, 2 s", "from a 0.1 s plan, 2 s", "second less first"


def _objectives(problem: RoutingProblem, seed: int) -> list[float]:
    fields = problem.to_json()
    stops, added = (
        fields["stops"],
        np.random.default_rng(seed).choice(problem.stop_count, ADDED, replace=False).tolist(),
    )
    before = RoutingProblem.create(**fields | {"stops": [stop for k, stop in enumerate(stops) if k not in added]})
    objectives = []
    for afresh, earlier in ((LONG_SECONDS, LONG_SECONDS), (SHORT_SECONDS, POOR_SECONDS)):
        plan = solve(before, time_limit=earlier, seed=seed).solution
        changed, start = apply_changes(before, plan, {"stops": [stops[k] for k in added]})
        objectives.append(solve(changed, time_limit=afresh, seed=seed).objective)
        objectives.append(solve(changed, time_limit=SHORT_SECONDS, seed=seed, initial_solution=start).objective)
    return objectives


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--instances", nargs="+", default=INSTANCES)
    parser.add_argument("--seeds", type=int, default=3)
    add_data_argument(parser, required=True)
    options = parser.parse_args(arguments)
    solvers.warm("auto", "routing")
    print("| Excess over the best known | " + " | ".join(HEADINGS) + " |\n" + "|---" * (1 + len(HEADINGS)) + "|")
    for name in options.instances:
        listed = next(each for each in optima(options.data / "routing") if each["name"] == name)
        runs = [_objectives(instance(options.data / "routing", listed), seed) for seed in range(options.seeds)]
        excesses = [f"{100 * (mean(own) / float(listed['value']) - 1):.2f} %" for own in zip(*runs, strict=True)]
        losses = [100 * (again - afresh) / float(listed["value"]) for afresh, again, *_ in runs]
        error = stdev(losses) / len(losses) ** 0.5 if len(losses) > 1 else math.nan
        print(f"| {name} | " + " | ".join(excesses) + f" | {mean(losses):+.2f} ± {error:.2f} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
