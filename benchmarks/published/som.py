"""Nishimi and Kato: adaptive against fixed decay, the three first rings, and large instances."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from benchmarks.published.instances import cities, public
from benchmarks.published.report import NOT_GIVEN, Measured, Report, duration, mean_time, measured, percent

MAPS = 5
PAPER_BY_SIZE = {  # with fixed and with adaptive decay
    100: ("8.24, 0.36 s", "8.06, 0.08 s"),
    500: ("18.47, 15.23 s", "18.78, 2.46 s"),
    1_000: ("25.86, 87.49 s", "25.75, 13.28 s"),
    5_000: (NOT_GIVEN, "57.59, 361 s"),
}
PAPER_BY_GAMMA = {0.0: 26.05, -0.2: 26.54, -0.4: 26.03, -0.6: 26.74, -0.8: 28.65, -1.0: 29.01}
PAPER_BY_RING = {100: (8.60, 8.46, 8.31), 1_000: (26.36, 26.84, 26.23)}
RINGS = ("one", "circle", "random")
RL11849_SETTINGS = {"gain": 40, "alpha0": 0.99, "gamma": -0.2}
RL11849_PAPER = 1_079_022


def _on_maps(n: int, **parameters: object) -> list[Measured]:
    return [measured(cities(n, seed), "som", parameters) for seed in range(MAPS)]


def _length(each: Sequence[Measured]) -> float:
    return float(np.mean([one.objectives for one in each]))


def _cell(each: Sequence[Measured]) -> str:
    return f"{_length(each):.2f}, {mean_time(each)}"


def rerun(report: Report) -> None:
    rows = []
    for n, (fixed, adaptive) in PAPER_BY_SIZE.items():
        ours_fixed = NOT_GIVEN if fixed == NOT_GIVEN else _cell(_on_maps(n, update="full", gamma=0))
        auto = [measured(cities(n, seed), time_limit=1) for seed in range(MAPS)]
        ours = _cell(_on_maps(n, update="full")), _cell(_on_maps(n)), _cell(auto)
        rows.append([f"{n:,}", fixed, ours_fixed, adaptive, *ours])
    header = [
        "Cities",
        "Fixed decay, paper",
        "Ours, full",
        "Adaptive, paper",
        "Ours, full",
        "Ours, fast",
        "`auto`, 1 s",
    ]
    report.table(f"Uniform cities, mean length and CPU time of {MAPS} maps:", header, rows)

    by_gamma = [_on_maps(1_000, update="full", gamma=gamma) for gamma in PAPER_BY_GAMMA]
    rows = [
        ["Length, paper", *(f"{length:.2f}" for length in PAPER_BY_GAMMA.values())],
        ["Length, ours", *(f"{_length(each):.2f}" for each in by_gamma)],
        ["Surveys, ours", *(f"{np.mean([one.details['surveys'] for one in each]):.0f}" for each in by_gamma)],
    ]
    report.table("1,000 cities, full update:", ["`gamma`", *(f"{gamma:g}" for gamma in PAPER_BY_GAMMA)], rows)

    rows = []
    for n, lengths in PAPER_BY_RING.items():
        ours = tuple(f"{_length(_on_maps(n, init=ring, gamma=0)):.2f}" for ring in RINGS)
        rows.append([f"{n:,} cities", *(f"{a:.2f} / {b}" for a, b in zip(lengths, ours, strict=True))])
    report.table("First rings, the paper's length / ours at fixed decay:", ["", *(f"`{ring}`" for ring in RINGS)], rows)
    _tsplib(report)


def _tsplib(report: Report) -> None:
    rows = []
    for name, paper, settings in (
        ("rl11849", f"{RL11849_PAPER:,} (16.9 %), 2,469 s", RL11849_SETTINGS),
        ("pla85900", "40 hours, estimated", {}),
    ):
        if found := public(report.data, "tsp", name):
            problem, optimum = found
            cells = [
                f"{_length([run]):,.0f} ({percent(_length([run]) / optimum - 1)}), {duration(run.cpu_seconds)}"
                for run in (measured(problem, "som", settings, runs=MAPS), measured(problem, time_limit=5))
            ]
            rows.append([name, paper, *cells])
    header = ["", "Paper", f"Ours, mean of {MAPS} seeds", "`auto`, 5 s"]
    report.table("TSPLIB: length, excess over the optimum and CPU time:", header, rows)
