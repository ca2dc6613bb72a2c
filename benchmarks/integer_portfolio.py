"""`auto` on hard linear models beside single solvers: `python -m benchmarks.integer_portfolio PART [NAME ...]`."""

from __future__ import annotations

import argparse
from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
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


def excesses(problem: IntegerProblem, seconds: float) -> Iterator[list[float]]:
    """Forbid one whole variable its value. Per cent above a fresh solve: a short one from the old answer, and a second
    fresh one with another seed, which shows what chance alone does."""
    if (solution := solve(problem, time_limit=seconds).solution) is None:
        return
    x = problem.read_solution(solution, "")
    for j in np.random.default_rng(0).choice(np.flatnonzero(problem.whole & (x > problem.lower)), CHANGES, False):
        change = {"variables": [{"name": problem.names[j], "upper": x[j] - 1}]}
        changed, start = apply_changes(problem, solution, change)
        if (afresh := auto(changed, seconds)) is not None:
            again = solve(changed, time_limit=RESTART_SHARE * seconds, initial_solution=start).objective
            second = solve(changed, time_limit=seconds, seed=1).objective
            yield [np.inf if each is None else round(100 * (each / afresh - 1), 6) for each in (again, second)]


def report_changes(named: Iterator[tuple[str, IntegerProblem, float | None]], seconds: float) -> None:
    """A family is a name up to its dash. Standard errors are over its models, whose changes share an old answer."""
    for family, members in groupby(named, lambda each: each[0].split("-")[0]):
        found = [np.array(rows) for _, problem, _ in members if (rows := list(excesses(problem, seconds)))]
        for k, title in enumerate(("from the old answer", "afresh with another seed") if found else ()):
            means, values = [each[:, k].mean() for each in found], np.vstack(found)[:, k]
            error = np.std(means, ddof=1) / len(means) ** 0.5 if len(means) > 1 else np.nan
            counts = f"{(values > 0).sum()} worse and {(values < 0).sum()} better of {len(values)}"
            print(f"{family}, {title}: {fmean(means):+.3f} ± {error:.3f} %; {counts}; worst {values.max():+.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=("hard", "planning", "cover", "changes"))
    parser.add_argument("names", nargs="*", metavar="NAME", help="run only the models whose names hold one of these")
    parser.add_argument("--folder", type=Path, default=Path(), help="MPS files; for hard, with an optima.csv")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--peers", default="HiGHS,CP-SAT,SCIP")
    arguments = parser.parse_args()
    named = models(arguments.part, arguments.folder, arguments.names)
    if arguments.part == "changes":
        report_changes(named, arguments.seconds)
        return
    peers = {
        "HiGHS": highs_alone,
        "CP-SAT": partial(cp_sat_alone, all_whole=arguments.part != "hard"),
        "SCIP": scip_alone,
    }
    solvers: dict[str, Solver] = {"auto": auto} | {name: peers[name] for name in arguments.peers.split(",") if name}
    gaps: dict[str, list[float]] = {title: [] for title in solvers}
    for name, problem, optimum in named:
        for title, found in compare(name, problem, solvers, arguments.seconds).items():
            gaps[title] += [] if optimum is None else [primal_gap(found, optimum)]
    if gaps["auto"]:
        print("Mean primal gap", *(f"{title} {100 * fmean(each):.2f} %" for title, each in gaps.items()), sep="; ")


if __name__ == "__main__":
    main()
