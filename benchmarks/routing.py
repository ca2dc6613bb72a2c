"""Routing quality against time, beside the rivals: `python -m benchmarks.routing --data FOLDER`.

Every finished run is added to the results file. The tables show this command's runs or, with --keep, all that the file
holds, where a repeated run replaces the earlier one. So `--keep --rows ...` adds a part, and `--keep` alone reprints.
"""

from __future__ import annotations

import argparse
import importlib
import json
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import solvers
from benchmarks.data import add_data_argument
from benchmarks.routing_instances import ROWS, Listed, instance
from benchmarks.routing_peers import PEERS
from benchmarks.routing_report import OURS, Record, draw, print_tables
from solvers.routing.model.problem import RoutingProblem

OUT = Path(__file__).resolve().parent / "out"


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=ROWS, metavar="ROW", help=f"of {', '.join(ROWS)}")
    parser.add_argument("--solvers", nargs="+", choices=[OURS, *PEERS], default=[OURS, *PEERS])
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--peer-seeds", type=int, help="for PyVRP (as --seeds); the others take no seed, and run once")
    parser.add_argument("--seconds", type=float, help="in place of each row's own limit")
    parser.add_argument("--jobs", type=int, default=1, help="runs side by side; one with two threads counts twice")
    parser.add_argument("--results", type=Path, default=OUT / "routing.jsonl", help="the plot is saved beside it")
    parser.add_argument("--keep", action="store_true", help="show the runs made before too")
    parser.add_argument("--each", action="store_true", help="print a line for each instance too")
    add_data_argument(parser, required=True)
    options = parser.parse_args(arguments)
    options.results.parent.mkdir(parents=True, exist_ok=True)
    with options.results.open("a+") as log:
        first = 0 if options.keep else log.tell()
        for row in options.rows or (() if options.keep else ROWS):
            for solver in options.solvers:
                for record in _runs(row, solver, options):
                    print(json.dumps(record), file=log, flush=True)
                    print({key: value for key, value in record.items() if key != "trace"}, file=sys.stderr)
        log.seek(first)
        records = [json.loads(line) for line in log]
    latest = {tuple(each[key] for key in ("row", "limit", "name", "solver", "seed")): each for each in records}
    print_tables(list(latest.values()), options.each)
    draw(list(latest.values()), options.results.with_suffix(".png"))


def _runs(name: str, solver: str, options: argparse.Namespace) -> Iterator[Record]:
    """In processes of their own, so that no solver shares libraries or a peak of memory with another."""
    row, folder, peer = ROWS[name], options.data / "routing", PEERS.get(solver)
    listed = [each for each in row.instances(folder) if not options.instances or each["name"] in options.instances]
    seeds = options.seeds
    if peer:
        takes_row = row.threads == 1 and row.family not in peer.lacks
        listed = [each for each in listed if takes_row and int(each["size"]) <= peer.max_stops]
        seeds = min(seeds if options.peer_seeds is None else options.peer_seeds, math.inf if peer.seeded else 1)
    with ProcessPoolExecutor(max(options.jobs // row.threads, 1), multiprocessing.get_context("spawn")) as pool:
        runs = [
            pool.submit(_run, name, solver, folder, each, options.seconds or row.seconds, seed)
            for seed in range(seeds)
            for each in listed
        ]
        try:
            yield from (run.result() for run in as_completed(runs))
        finally:
            pool.shutdown(cancel_futures=True)


def _run(row: str, solver: str, folder: Path, listed: Listed, limit: float, seed: int) -> Record:
    problem = instance(folder, listed)
    if solver == OURS:
        solvers.warm("auto", "routing")
    else:
        importlib.import_module(PEERS[solver].module)
    began, used = time.perf_counter(), time.process_time()
    if solver == OURS:
        result = solvers.solve(problem, time_limit=limit, threads=ROWS[row].threads, seed=seed)
        routes = (result.solution or {}).get("routes", [])
        trace = [(point["seconds"], point["objective"]) for point in result.convergence.trace if point["objective"]]
    else:
        routes, readings = PEERS[solver].solve(problem, began + limit, seed)
        trace = [(reading - began, objective) for reading, objective in readings]
    return {
        "row": row,
        "limit": limit,
        "name": listed["name"],
        "solver": solver,
        "seed": seed,
        "seconds": round(time.perf_counter() - began, 3),
        "cpu_seconds": round(time.process_time() - used, 3),
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        **_scored(problem, routes, listed),
        "trace": [(round(seconds, 4), objective) for seconds, objective in trace],
    }


def _scored(problem: RoutingProblem, routes: list[dict[str, Any]], listed: Listed) -> Record:
    """By our check. Where the fewest vehicles come first, the excess is that of the length."""
    verdict = problem.check(problem.read_solution({"routes": routes}, ""))
    if not verdict.feasible or verdict.objective is None:
        return {"excess": None, "violation": verdict.violations[0]}
    vehicles_first = listed["family"] == "pdptw"
    fixed = len(routes) * float(problem.vehicle_fixed_cost[0]) if vehicles_first else 0
    return {
        "objective": verdict.objective,
        "best": float(listed["value"]),
        "excess": 100 * ((verdict.objective - fixed) / float(listed["value"]) - 1),
        "vehicles": len(routes),
        "best_vehicles": int(listed["vehicles"]) if vehicles_first else None,
    }


if __name__ == "__main__":
    main(sys.argv[1:])
