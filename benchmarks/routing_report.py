"""The tables and the plot of the routing benchmark."""

from __future__ import annotations

import math
from collections import defaultdict
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from benchmarks.routing_instances import ROWS
from benchmarks.routing_peers import PEERS

Record = dict[str, Any]

OURS = "Tourflow"
SOLVERS = (OURS, *PEERS)
OVERRUN = 1.2  # a mean time above this share of the limit is shown


def _grouped(records: list[Record], *keys: str) -> dict[tuple[Any, ...], list[Record]]:
    groups = defaultdict(list)
    for record in sorted(records, key=lambda each: (list(ROWS).index(each["row"]), each["limit"])):
        groups[tuple(record[key] for key in keys)].append(record)
    return groups


def _of(runs: list[Record], solver: str) -> list[Record]:
    return [each for each in runs if each["solver"] == solver]


def _solved(runs: list[Record]) -> list[Record]:
    return [each for each in runs if each["excess"] is not None]


def _means(runs: list[Record], field: str) -> dict[str, float]:
    """Each instance's mean over the seeds that gave a feasible plan."""
    return {name: fmean(each[field] for each in own) for (name,), own in _grouped(_solved(runs), "name").items()}


def _cell(runs: list[Record], instances: int) -> str:
    if not runs:
        return ""
    if not (excess := _means(runs, "excess")):
        return "no plan"
    notes = []
    if _solved(runs)[0]["best_vehicles"]:
        used, best = (sum(_means(runs, field).values()) for field in ("vehicles", "best_vehicles"))
        notes.append(f"{used:.4g} vehicles against {best:g}")
    if len(excess) < instances:
        notes.append(f"{len(excess)} of the {instances}")
    if failed := len(runs) - len(_solved(runs)):
        notes.append(f"no plan in {failed} of {len(runs)} runs")
    if (seconds := fmean(each["seconds"] for each in runs)) > OVERRUN * runs[0]["limit"]:
        notes.append(f"took {seconds:.1f} s")
    return f"{fmean(excess.values()):.3f}" + (f" ({'; '.join(notes)})" if notes else "")


def _print_line(title: str, runs: list[Record]) -> None:
    instances = len({each["name"] for each in runs})
    ours, theirs = (_means(_of(runs, solver), "excess") for solver in (OURS, "PyVRP"))
    comparable = ours and ours.keys() == theirs.keys() and sum(theirs.values()) > 0 and runs[0]["row"] != "shipments"
    share = f"{sum(ours.values()) / sum(theirs.values()):.2f}" if comparable else ""
    cells = [_cell(_of(runs, solver), instances) for solver in SOLVERS]
    counts = ", ".join(str(len(_of(runs, solver))) for solver in SOLVERS)
    print(f"| {title} | {runs[0]['limit']:g} | {instances} | {' | '.join(cells)} | {share} | {counts} |")


def print_tables(records: list[Record], each_instance: bool) -> None:
    headings = ["Per cent above the best known", "Seconds", "Instances", *SOLVERS, "Share of PyVRP's", "Runs"]
    print(f"| {' | '.join(headings)} |\n{'|---' * len(headings)}|")
    for (row, _), runs in _grouped([each for each in records if each["row"] != "huge"], "row", "limit").items():
        _print_line(ROWS[row].title, runs)
        for (name,), own in sorted(_grouped(runs, "name").items()) if each_instance else ():
            _print_line(f"- {name}", own)
    for (limit,), runs in _grouped([each for each in records if each["row"] == "huge"], "limit").items():
        print(f"\n{ROWS['huge'].title}, {limit:g} s: {len(_solved(runs))} of {len(runs)} runs gave a plan.")
        for run in _solved(runs):
            seconds, first = run["trace"][0]
            print(
                f"Seed {run['seed']}: {first:,.0f} after {seconds:.1f} s, then {run['objective']:,.0f} "
                f"({100 * (1 - run['objective'] / first):.2f} % less) after {run['seconds']:.1f} s; "
                f"{run['peak_mb']:,} MB at the peak."
            )


def _mean_curve(runs: list[Record], times: np.ndarray) -> np.ndarray:
    """The mean excess at each time; undefined until every run has a plan."""
    curves = []
    for run in runs:
        seconds, objectives = np.array([(0, math.nan), *run["trace"]]).T
        curves.append(100 * (objectives[np.searchsorted(seconds, times, "right") - 1] / run["best"] - 1))
    return np.mean(curves, axis=0)


def draw(records: list[Record], path: Path) -> None:
    """Mean excess against time, for each row whose objective has a best known value."""
    from matplotlib.figure import Figure

    panels = _grouped([each for each in _solved(records) if each["row"] not in ("huge", "shipments")], "row", "limit")
    if not panels:
        return
    columns = min(len(panels), 4)
    lines = math.ceil(len(panels) / columns)
    figure = Figure(figsize=(max(3.2 * columns, 6), 2.6 * lines + 0.8), layout="constrained")
    for k, ((row, limit), runs) in enumerate(panels.items(), 1):
        axes, times = figure.add_subplot(lines, columns, k), np.geomspace(0.01, limit, 200)
        instances = len(_means(runs, "excess"))
        for solver, colour in zip(SOLVERS, ("C0", "C3", "C2", "C1"), strict=True):
            own = _of(runs, solver)
            if len(excess := _means(own, "excess")) == instances:  # a mean of fewer would not compare
                axes.step(times, _mean_curve(own, times), where="post", color=colour, linewidth=1.2)
                axes.plot(
                    fmean(each["seconds"] for each in own), fmean(excess.values()), "o", color=colour, label=solver
                )
        axes.set_title(f"{ROWS[row].title}, {limit:g} s", fontsize=10)
        axes.set_xscale("log")
        axes.set_yscale("symlog", linthresh=0.1, linscale=0.5)
        axes.set_xlim(left=0.01)
        axes.set_ylim(-0.02, 100)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.yaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
    handles = {
        line.get_label(): line for axes in figure.axes for line in axes.get_lines() if line.get_label() in SOLVERS
    }
    figure.legend(handles.values(), handles.keys(), loc="outside upper center", ncols=4, frameon=False)
    figure.supxlabel("Seconds, set-up included")
    figure.supylabel("Per cent above the best known")
    figure.savefig(path, dpi=90)
