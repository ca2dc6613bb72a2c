"""The integer methods beside their peers: `python -m benchmarks.integer [PART ...] [--data FOLDER]`."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import orjson

from benchmarks import integer_families as families
from benchmarks.data import add_data_argument, optima, runnable
from benchmarks.integer_peers import dwave_annealer, highs_alone, scip_alone
from solvers import solve
from solvers.core import budget
from solvers.driver.registry import warm
from solvers.formats import read_file
from solvers.integer.model.problem import IntegerProblem

Row = tuple[str, str]  # what was measured, and the figure
FAMILY_SECONDS = 5
SEEDS = range(5)


def instances(folder: Path, prefix: str = "") -> Iterator[tuple[str, Any, float]]:
    for row in optima(folder):
        if row["name"].startswith(prefix):
            hints = {"sense": row["sense"]} if row["name"].startswith("bqp") else {}  # these files do not say
            problem = read_file(folder / row["file"], "integer", **hints)
            yield row["name"], problem, float(row["value"])


def timed(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> tuple[Any, float]:
    began = budget.clock()
    return function(*arguments, **keywords), budget.clock() - began


def proofs(data: Path) -> Iterator[Row]:
    ours = theirs = 0.0
    right = True
    for name, problem, optimum in instances(data / "mip"):
        result, seconds = timed(solve, problem, time_limit=120)
        peer_seconds = timed(highs_alone, problem)[1]
        right &= result.status == "optimal" and abs(result.objective - optimum) <= 1e-6 * max(1, abs(optimum))
        ours, theirs = ours + seconds, theirs + peer_seconds
        print(f"{name}: {result.status} {result.objective} in {seconds:.2f} s; HiGHS {peer_seconds:.2f} s")
    figure = f"{ours:.1f} s against {theirs:.1f} s, {ours / theirs:.2f} times; optima {'right' if right else 'WRONG'}"
    yield "MIPLIB, time to proof against HiGHS", figure


def hard_families(data: Path) -> Iterator[Row]:
    for family in (families.knapsack, families.set_cover, families.quadratic_assignment):
        problems = [family(seed) for seed in SEEDS]
        peers = {"SCIP": scip_alone} | ({} if len(problems[0].pair_value) else {"HiGHS": highs_alone})
        found = {"auto": [solve(problem, time_limit=FAMILY_SECONDS).objective for problem in problems]}
        found |= {name: [peer(problem, FAMILY_SECONDS) for problem in problems] for name, peer in peers.items()}
        print(family.__name__, found)
        sign = problems[0].sign
        means = {name: fmean(sign * np.inf if v is None else v for v in values) for name, values in found.items()}
        figure = ", ".join(
            f"{name} {mean:,.1f}" if np.isfinite(mean) else f"{name} no answer on {found[name].count(None)}"
            for name, mean in means.items()
        )
        yield f"{family.__name__.replace('_', ' ')}, mean at 5 s", figure


def against_annealer(data: Path) -> Iterator[Row]:
    behind: dict[int, list[str]] = {10: [], 30: []}
    for name, problem, best in instances(data / "qubo", "G"):
        theirs, seconds = dwave_annealer(problem, 40_000, reads=5 if problem.n <= 2_000 else 2)
        print(f"{name}: best known {best:.0f}; dwave-samplers {theirs:.1f} in {seconds:.2f} s", end="")
        for share, names in behind.items():
            runs = [timed(solve, problem, time_limit=seconds / share, seed=seed) for seed in SEEDS]
            ours = fmean(result.objective for result, _ in runs)
            names += [name] if ours < theirs else []
            print(f"; {ours:.1f} in {fmean(each for _, each in runs):.3f} s", end="")
        print()
    figure = "; ".join(
        f"in 1/{share} of its time, behind on {', '.join(names) or 'none'}" for share, names in behind.items()
    )
    yield "Gset, mean cut against dwave-samplers", figure


def best_cuts(data: Path) -> Iterator[Row]:
    gaps = {}
    for name, problem, best in instances(data / "qubo", "G"):
        if problem.n <= 2_000:
            result = solve(problem, time_limit=10)
            gaps[name] = 100 * (best - (result.objective or 0)) / best
            print(f"{name}: {result.objective} of {best:.0f}")
    mean, short = fmean(gaps.values()), [name for name, gap in gaps.items() if gap > 0]
    figure = f"mean {mean:.4f} % below the best known; short on {', '.join(short) or 'none'}"
    yield "Gset up to 2,000 nodes, 10 s", figure


def bqp(data: Path) -> Iterator[Row]:
    missed: dict[float, list[str]] = {0.1: [], 1.0: []}
    for name, problem, best in instances(data / "qubo", "bqp"):
        for seconds, names in missed.items():
            result = solve(problem, time_limit=seconds)
            reached = [point["seconds"] for point in result.convergence.trace if point["objective"] == best]
            if reached and reached[0] <= seconds:
                print(f"{name}: best known after {reached[0]:.3f} s, {result.status}")
                break
            names.append(name)
    figure = "; ".join(
        f"within {seconds:g} s, missed {', '.join(names) or 'none'}" for seconds, names in missed.items()
    )
    yield "bqp, best known value", figure


def large_json(data: Path) -> Iterator[Row]:
    """Parsing and validation in this process; the service adds the upload and the store."""
    shapes = {
        "10,000 rows of 100": families.sparse_cover(0, rows=10_000, columns=50_000, length=100),
        "250,000 rows of 4": families.sparse_cover(0, rows=250_000, columns=250_000, length=4),
    }
    for shape, source in shapes.items():
        body = orjson.dumps(source.to_json())
        problem, accepted = timed(lambda text: IntegerProblem.create(**orjson.loads(text)), body)
        result, seconds = timed(solve, problem, time_limit=3)
        figure = f"read in {accepted:.2f} s; with a 3 s limit, {result.status} after {seconds:.2f} s"
        yield f"1,000,000 non-zeros as JSON, {shape}", figure


PARTS = {
    "mip": proofs,
    "families": hard_families,
    "annealer": against_annealer,
    "gset": best_cuts,
    "bqp": bqp,
    "json": large_json,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all by default")
    add_data_argument(parser)
    parser.add_argument("--cpu", action="store_true", help="count CPU seconds; not for families or json")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part: {', '.join(sorted(unknown))}")
    if arguments.cpu:
        budget.clock = time.process_time
    warm("auto", "integer")
    parts = runnable(arguments.parts or PARTS, {"mip", "annealer", "gset", "bqp"}, arguments.data)
    rows = [row for part in parts for row in PARTS[part](arguments.data)]
    print("\n| Case | Measured |\n|---|---|")
    for case, figure in rows:
        print(f"| {case} | {figure} |")


if __name__ == "__main__":
    main()
