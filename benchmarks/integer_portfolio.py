"""`auto` on hard linear models beside single solvers: `python -m benchmarks.integer_portfolio PART [NAME ...]`."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import fmean

import numpy as np

from benchmarks.data import optima
from benchmarks.integer_families import set_cover
from benchmarks.integer_peers import cp_sat_alone, highs_alone, scip_alone
from solvers import IntegerProblem, apply_changes, solve
from solvers.formats import read_file

Solver = Callable[[IntegerProblem, float], float | None]
CHANGES = 5  # of each model
RESTART_SHARE = 0.2  # of the time of a fresh solve
COVERS = {"weighted": {}, "unit costs": {"rows": 500, "columns": 5_000, "dearest": 1}}


def auto(problem: IntegerProblem, seconds: float) -> float | None:
    return solve(problem, time_limit=seconds).objective


def primal_gap(found: float | None, optimum: float) -> float:
    """Berthold's: 1 without an answer."""
    return 1.0 if found is None else min(1.0, abs(found - optimum) / max(abs(found), abs(optimum), 1e-9))


def models(part: str, folder: Path, names: list[str]) -> Iterator[tuple[str, IntegerProblem, float | None]]:
    def wanted(name: str) -> bool:
        return not names or any(each in name for each in names)

    if part == "cover":
        shapes = ((f"{kind} {seed}", seed, shape) for kind, shape in COVERS.items() for seed in range(3))
        yield from ((name, set_cover(seed, **shape), None) for name, seed, shape in shapes if wanted(name))
    elif part == "hard":
        rows = (row for row in optima(folder) if wanted(row["name"]))
        yield from ((row["name"], read_file(folder / row["file"]), float(row["value"])) for row in rows)
    else:
        yield from ((path.stem, read_file(path), None) for path in sorted(folder.glob("*.mps")) if wanted(path.stem))


def compare(name: str, problem: IntegerProblem, solvers: dict[str, Solver], seconds: float) -> dict[str, float | None]:
    found = {title: solver(problem, seconds) for title, solver in solvers.items()}
    print(
        name, *(f"{title} {'none' if value is None else round(value, 2)}" for title, value in found.items()), sep="; "
    )
    return found


def restart(name: str, problem: IntegerProblem, seconds: float) -> None:
    """Forbid one whole variable its value, and compare a short solve from the old answer with a long one afresh."""
    solution = solve(problem, time_limit=seconds).solution
    assert solution is not None
    x, excesses = problem.read_solution(solution, ""), []
    for j in np.random.default_rng(0).choice(np.flatnonzero(problem.whole & (x > problem.lower)), CHANGES, False):
        change = {"variables": [{"name": problem.names[j], "upper": x[j] - 1}]}
        changed, start = apply_changes(problem, solution, change)
        again = solve(changed, time_limit=RESTART_SHARE * seconds, initial_solution=start).objective
        if (afresh := auto(changed, seconds)) is not None:
            excesses.append(np.inf if again is None else 100 * (again / afresh - 1))
    print(f"{name}: {fmean(excesses):+.2f} % on average;", *(f"{each:+.2f}" for each in excesses), flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("hard", "planning", "cover", "changes"))
    parser.add_argument("names", nargs="*", metavar="NAME", help="run only the models whose names hold one of these")
    parser.add_argument("--folder", type=Path, default=Path(), help="MPS files; for hard, with an optima.csv")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peers", default="HiGHS,CP-SAT,SCIP")
    arguments = parser.parse_args()
    peers = {
        "HiGHS": highs_alone,
        "CP-SAT": partial(cp_sat_alone, all_whole=arguments.part != "hard"),
        "SCIP": scip_alone,
    }
    solvers: dict[str, Solver] = {"auto": auto} | {name: peers[name] for name in arguments.peers.split(",") if name}
    gaps: dict[str, list[float]] = {title: [] for title in solvers}
    for name, problem, optimum in models(arguments.part, arguments.folder, arguments.names):
        if arguments.part == "changes":
            restart(name, problem, arguments.seconds)
            continue
        for title, found in compare(name, problem, solvers, arguments.seconds).items():
            gaps[title] += [] if optimum is None else [primal_gap(found, optimum)]
    if gaps["auto"]:
        print("Mean primal gap", *(f"{title} {100 * fmean(each):.2f} %" for title, each in gaps.items()), sep="; ")


if __name__ == "__main__":
    main()
