"""Tanaka, Higuchi and Furuya: controlled against fixed cost coefficients, and against Ohori's method."""

from __future__ import annotations

import numpy as np

from benchmarks.published.instances import MAP_A, MAP_A_OPTIMUM, cities
from benchmarks.published.report import NOT_GIVEN, Measured, Report, excess, mean_time, measured, percent
from solvers import TspProblem

PAPER_ON_MAP_A = {"controlled": ("1.59 %", "89 %"), "fixed": ("0.04 %", "99 %"), "ohori": (NOT_GIVEN, NOT_GIVEN)}
SEEDS = 100
MAPS = {10: 50, 20: 20, 30: 20}  # by number of cities


def _network(problem: TspProblem, seeds: int, **parameters: object) -> Measured:
    return measured(problem, "hopfield", {"restarts": 1} | parameters, runs=seeds)


def rerun(report: Report) -> None:
    _map_a(report)
    _random_maps(report)


def _map_a(report: Report) -> None:
    problem = TspProblem.create(coordinates=MAP_A)
    runs = {variant: _network(problem, SEEDS, variant=variant) for variant in PAPER_ON_MAP_A}
    runs["auto"] = measured(problem)
    errors = {name: excess([run], [MAP_A_OPTIMUM]) for name, run in runs.items()}
    rows = []
    for name, error in errors.items():
        mean, within = PAPER_ON_MAP_A.get(name, (NOT_GIVEN, NOT_GIVEN))
        ours = percent(error.mean(), 2), percent((error <= 0.05).mean(), 0)
        rows.append([f"`{name}`", mean, ours[0], within, ours[1], mean_time([runs[name]])])
    header = ["", "Mean error, paper", "Ours", "Within 5 %, paper", "Ours", "CPU time"]
    report.table(f"Map A, {SEEDS} seeds of one restart:", header, rows)

    betas = np.arange(8, 31) / 10
    fixed = [excess([_network(problem, SEEDS, variant="fixed", beta=beta)], [MAP_A_OPTIMUM]).mean() for beta in betas]
    with report.plot("hopfield-error", "cost coefficient beta", "mean error on map A (%)") as axes:
        axes.plot(betas, 100 * np.array(fixed), "o-", label="fixed")
        axes.axhline(100 * errors["controlled"].mean(), color="C1", label="controlled")
        axes.axhline(1.59, color="C1", linestyle="--", label="controlled, paper")
        axes.plot([2], [0.04], "kx", markersize=7, label="fixed, paper")


def _random_maps(report: Report) -> None:
    forms = {
        "`controlled`": (5, {}),
        "`fixed`": (5, {"variant": "fixed"}),
        "`ohori`": (2, {"variant": "ohori"}),
        "`controlled`, 20 restarts": (1, {"restarts": 20}),
        "`fixed`, 20 restarts": (1, {"variant": "fixed", "restarts": 20}),
    }
    rows = {name: [name] for name in (*forms, "`auto`")}
    for n, count in MAPS.items():
        maps = [cities(n, seed) for seed in range(count)]
        best = [measured(problem) for problem in maps]
        runs = {name: [_network(each, seeds, **form) for each in maps] for name, (seeds, form) in forms.items()}
        for name, each in (runs | {"`auto`": best}).items():
            error = excess(each, (one.objectives[0] for one in best))
            failed = f", {percent(np.isnan(error).mean(), 0)} without a tour" if np.isnan(error).any() else ""
            rows[name].append(f"{percent(np.nanmean(error))}, {mean_time(each)}{failed}")
    header = ["", *(f"{n} cities ({count} maps)" for n, count in MAPS.items())]
    report.table("Random maps, mean error against `auto` and CPU time:", header, rows.values())
