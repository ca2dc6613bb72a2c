"""How soon tours are proven optimal: `python -m benchmarks.tsp_exact --data FOLDER`."""

from __future__ import annotations

import argparse
import math
import statistics
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import solvers
from benchmarks.data import add_data_argument, optima
from solvers.core.result import Status
from solvers.driver.registry import warm
from solvers.formats import read_file
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.model.problem import TspProblem

PEER = "cp-sat"


class Part(NamedTuple):
    folder: str
    sizes: range
    seconds: float


PARTS = {
    "asymmetric": Part("atsp", range(1_000), 10),
    "small": Part("tsp", range(131), 3),
    "medium": Part("tsp", range(131, 301), 10),
    "large": Part("tsp", range(301, 601), 3),
}


class Attempt(NamedTuple):
    name: str
    proven: bool
    seconds: float
    excess: float  # per cent above the optimum
    shortfall: float  # of the bound, in per cent below the optimum


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=["asymmetric", "small", "medium"])
    parser.add_argument("--methods", nargs="+", choices=["auto", "exact", PEER], default=["auto"])
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--seeds", type=int, default=3, help=f"{PEER} always runs one")
    parser.add_argument("--seconds", type=float, help="a time limit in place of each part's own")
    parser.add_argument("--verbose", action="store_true", help="print every run")
    add_data_argument(parser, required=True)
    options = parser.parse_args(arguments)
    print("| Part | Limit | Method | Proven | Median | Slowest proof | Worst excess | Unproven (bound's shortfall) |")
    print("|---" * 8 + "|")
    for title in options.parts:
        instances = _instances(options.data, PARTS[title], options.instances)
        seconds = options.seconds or PARTS[title].seconds
        for method in options.methods if instances else ():
            attempts = []
            for name, problem, optimum in instances:
                for seed in range(1 if method == PEER else options.seeds):
                    attempts.append(_attempt(name, problem, optimum, method, seed, seconds))
                    if options.verbose:
                        print(attempts[-1], flush=True)
            print(f"| {title} | {seconds:g} s | {method} | {_summary(attempts)} |", flush=True)


def _instances(data: Path, part: Part, names: list[str] | None) -> list[tuple[str, TspProblem, float]]:
    rows = optima(data / part.folder)
    wanted = [row for row in rows if int(row["size"]) in part.sizes and (names is None or row["name"] in names)]
    instances = []
    for row in wanted:
        problem = read_file(data / part.folder / row["file"])
        # TSPLIB's optimum for linhp318 is that of a path: it leaves out the fixed edge that closes the tour.
        fixed = Circuit(problem).costs[tuple(problem.fixed_edges.T)].sum()
        instances.append((row["name"], problem, float(row["value"]) + float(fixed)))
    return instances


def _attempt(name: str, problem: TspProblem, optimum: float, method: str, seed: int, seconds: float) -> Attempt:
    if method == PEER:
        proven, taken, objective, bound = _solve_with_peer(problem, seconds)
    else:
        warm(method, "tsp")
        began = time.perf_counter()
        result = solvers.solve(problem, method=method, seed=seed, time_limit=seconds)
        proven, taken = result.status is Status.OPTIMAL, time.perf_counter() - began
        objective, bound = result.objective or math.inf, result.bound or 0
    if bound > optimum or objective < optimum:
        raise SystemExit(f"{method} on {name}: {bound} to {objective} leaves out the optimum, {optimum}.")
    return Attempt(name, proven, taken, 100 * (objective / optimum - 1), 100 * (1 - bound / optimum))


def _solve_with_peer(problem: TspProblem, seconds: float) -> tuple[bool, float, float, float]:
    """OR-Tools' circuit constraint on one thread. Building the model is not timed."""
    from ortools.sat.python import cp_model

    costs, model = Circuit(problem).costs, cp_model.CpModel()
    arcs = [(tail, head, model.new_bool_var("")) for tail, head in np.argwhere(costs < np.inf).tolist()]
    model.add_circuit(arcs)
    model.minimize(sum(int(costs[tail, head]) * used for tail, head, used in arcs))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = 1
    solver.parameters.linearization_level = 2  # with its subtour cuts
    status = solver.solve(model)
    objective = round(solver.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else math.inf
    return status == cp_model.OPTIMAL, solver.wall_time, objective, round(solver.best_objective_bound)


def _summary(attempts: list[Attempt]) -> str:
    proven = [each for each in attempts if each.proven]
    slowest = max(proven, key=lambda each: each.seconds, default=None)
    unproven = sorted((each for each in attempts if not each.proven), key=lambda each: each.shortfall)
    shortfalls = {each.name: each.shortfall for each in unproven}  # the worst seed of each
    cells = [
        f"{len(proven)} of {len(attempts)}",
        f"{statistics.median(each.seconds for each in attempts):.3f} s",
        f"{slowest.seconds:.2f} s ({slowest.name})" if slowest else "",
        f"{max(each.excess for each in attempts):.3f} %",
        ", ".join(f"{name} ({shortfall:.2f} %)" for name, shortfall in shortfalls.items()),
    ]
    return " | ".join(cells)


if __name__ == "__main__":
    main(sys.argv[1:])
