"""Tour quality against time, beside the rivals: `python -m benchmarks.tsp --data FOLDER`.

Every run is added to benchmarks/out/tsp.jsonl, so the parts can be run apart with --keep.
"""

from __future__ import annotations

import argparse
import functools
import json
import math
import resource
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

import solvers
from benchmarks import tsp_exact
from benchmarks.data import add_data_argument, optima
from benchmarks.tsp_peers import MAX_MATRIX_CITIES, PEERS
from solvers.driver.registry import warm
from solvers.formats import read_file
from solvers.tsp.model.problem import TspProblem

Record = dict[str, Any]

OUT = Path(__file__).resolve().parent / "out"
SIX = ("pr1002", "pcb3038", "fl3795", "fnl4461", "rl11849", "usa13509")
MILLION = "uniform1000000"  # in the unit square; measured against 0.7124 * sqrt(n), as no optimum is known
MAX_BOUND_CITIES = 15_000
PEER_SECONDS = 10.0
# Each part's instances, time limit and threads.
PARTS = {
    "six-1s": (SIX, 1.0, 1),
    "six-10s": (SIX, 10.0, 1),
    "six-18s": (SIX, 18.0, 1),
    "six-10s-two-threads": (SIX, 10.0, 2),
    "pla85900-60s": (("pla85900",), 60.0, 1),
    "million-60s": ((MILLION,), 60.0, 1),
}
OTHER_PARTS = ("bound-10s", *PEERS, "exact")


def main(arguments: Sequence[str]) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", nargs="*", choices=[*PARTS, *OTHER_PARTS], default=[*PARTS, *OTHER_PARTS])
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--keep", action="store_true", help="add to the runs made before")
    add_data_argument(parser, required=True)
    options = parser.parse_args(arguments)
    folder = options.data / "tsp"
    OUT.mkdir(exist_ok=True)
    warm("auto", "tsp")
    with (OUT / "tsp.jsonl").open("a+" if options.keep else "w+") as log:
        for part in options.parts:
            for name in _names(folder, part):
                if options.instances and name not in options.instances:
                    continue
                for record in _runs(folder, part, name, options.seeds):
                    print(json.dumps(record), file=log, flush=True)
                    print({key: value for key, value in record.items() if key != "trace"}, file=sys.stderr)
        log.seek(0)
        records = [json.loads(line) for line in log]
    _print_tables(records)
    _draw(records)
    if "exact" in options.parts:
        tsp_exact.main(["--data", str(options.data), "--seeds", str(options.seeds)])


@functools.cache
def _listed(folder: Path) -> dict[str, dict[str, str]]:
    return {row["name"]: row for row in optima(folder)}


def _names(folder: Path, part: str) -> Sequence[str]:
    if part == "bound-10s":
        return [name for name, row in _listed(folder).items() if int(row["size"]) <= MAX_BOUND_CITIES]
    if part in PEERS:
        return [name for name in SIX if part == "LKH" or int(_listed(folder)[name]["size"]) <= MAX_MATRIX_CITIES]
    return PARTS[part][0] if part in PARTS else ()


def _instance(folder: Path, name: str) -> tuple[TspProblem, float]:
    if name == MILLION:
        return TspProblem.create(coordinates=np.random.default_rng(0).random((10**6, 2))), 712.4
    problem = read_file(folder / _listed(folder)[name]["file"])
    # TSPLIB lists the optimum of linhp318 without its fixed edge.
    fixed = sum(problem.write_solution(edge)["legs"][0] for edge in problem.fixed_edges)
    return problem, float(_listed(folder)[name]["value"]) + fixed


def _runs(folder: Path, part: str, name: str, seeds: int) -> Iterator[Record]:
    problem, optimum = _instance(folder, name)
    for seed in range(seeds if part not in PEERS or part == "LKH" else 1):
        if part not in PEERS:
            seconds, threads = PARTS[part][1:] if part in PARTS else (10.0, 1)
            yield {"part": part, "name": name, **_ours(problem, optimum, seconds, threads, seed, name != MILLION)}
            continue
        began = time.perf_counter()
        tour = PEERS[part](problem, PEER_SECONDS, seed)
        seconds, verdict = time.perf_counter() - began, problem.check(tour)
        excess = 100 * (verdict.objective / optimum - 1) if verdict.feasible and verdict.objective else math.nan
        yield {"part": part, "name": name, "seed": seed, "seconds": seconds, "excess": excess}
        if part == "LKH":
            yield {"part": "in-LKH's-time", "name": name, **_ours(problem, optimum, seconds, 1, seed, True)}


def _ours(problem: TspProblem, optimum: float, seconds: float, threads: int, seed: int, known: bool) -> Record:
    began, used = time.perf_counter(), time.process_time()
    result = solvers.solve(problem, time_limit=seconds, threads=threads, seed=seed)
    assert result.objective is not None
    if known and not (result.bound or 0) <= optimum <= result.objective:
        raise SystemExit(f"{result.bound} to {result.objective} leaves out the optimum, {optimum}.")
    points = [point for point in result.convergence.trace if point["objective"]]
    return {
        "seed": seed,
        "cities": problem.n,
        "seconds": time.perf_counter() - began,
        "cpu_seconds": time.process_time() - used,
        "excess": 100 * (result.objective / optimum - 1),
        "shortfall": 100 * (1 - (result.bound or 0) / optimum),
        "peak_mb": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024,
        "trace": [(point["seconds"], 100 * (point["objective"] / optimum - 1)) for point in points],
    }


def _mean(records: list[Record], field: str, **wanted: str) -> float:
    values = [each[field] for each in records if wanted.items() <= each.items()]
    return fmean(values) if values else math.nan


def _print_tables(records: list[Record]) -> None:
    parts = dict.fromkeys(each["part"] for each in records)
    print(f"| Per cent above the optimum | {' | '.join(SIX)} | Mean | Mean seconds | Runs |\n{'|---' * 10}|")
    for part in parts:
        runs = [each for each in records if each["part"] == part and each["name"] in SIX]
        means = [_mean(runs, "excess", name=name) for name in SIX]
        cells = " | ".join("" if math.isnan(mean) else f"{mean:.3f}" for mean in means)
        if runs and part != "bound-10s":
            mean = fmean(means)
            whole = "" if math.isnan(mean) else f"{mean:.4f}"
            print(f"| {part} | {cells} | {whole} | {_mean(runs, 'seconds'):.1f} | {len(runs)} |")
    print()
    for part in ("pla85900-60s", "million-60s"):
        if runs := [each for each in records if each["part"] == part]:
            print(
                f"{part}: {_mean(runs, 'excess'):.3f} % above, bound {_mean(runs, 'shortfall'):.2f} % below, "
                f"{_mean(runs, 'seconds'):.1f} s, {max(each['peak_mb'] for each in runs)} MB, {len(runs)} runs"
            )
    for least in (0, 1000):
        if runs := [each for each in records if each["part"] == "bound-10s" and each["cities"] >= least]:
            worst = max(runs, key=lambda each: each["shortfall"])
            print(
                f"bound-10s, from {least} cities: {_mean(runs, 'shortfall'):.2f} % below the optimum in {len(runs)} "
                f"runs, {worst['shortfall']:.2f} % on {worst['name']}; tours {_mean(runs, 'excess'):.4f} % above"
            )


def _draw(records: list[Record]) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 5.5), layout="constrained")
    for axes, name in zip(figure.subplots(2, 3, sharex=True, sharey=True).flat, SIX, strict=True):
        runs = [each for each in records if each["name"] == name]
        for part, label, colour in (("six-1s", "Tourflow, 1 s limit", "C9"), ("six-10s", "Tourflow, 10 s limit", "C0")):
            for run in (each for each in runs if each["part"] == part):
                seconds, excess = zip(*run["trace"], (run["seconds"], run["excess"]), strict=True)
                axes.step(seconds, excess, where="post", color=colour, linewidth=1, label=label)
        for peer, style in zip(PEERS, ("C3o", "C2s", "C1^"), strict=True):
            for run in (each for each in runs if each["part"] == peer):
                axes.plot(run["seconds"], run["excess"], style, label=peer)
        axes.set(title=name, xscale="log", xlim=(0.005, 100))
        axes.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        axes.set_ylim(-0.003, 40)
        axes.yaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    handles = {line.get_label(): line for axes in figure.axes for line in axes.get_lines()}
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=5, frameon=False)
    figure.supxlabel("Seconds, set-up included")
    figure.supylabel("Per cent above the optimum")
    figure.savefig(OUT / "tsp.png", dpi=90)


if __name__ == "__main__":
    main(sys.argv[1:])
