"""Kobayashi and Matsuba: tour length against overlap. Then max-cut, where groups can run in parallel."""

from __future__ import annotations

import numpy as np

from benchmarks.published.instances import cities, public
from benchmarks.published.report import Measured, Report, duration, excess, mean_time, measured, percent
from solvers.core.values import Floats

METHOD = "overlap-annealing"
MAPS, SEEDS = 50, 8
OVERLAPS = (0, 10, 20, 40, 60, 72, 80, 100)
PAPER = {"A": 3, "B": 4, "sweeps": 2000, "first_temperature": 10, "last_temperature": 0.05}
CUT_FORMS = {
    "Plain": {"groups": 1},
    "2 groups": {},
    "8 groups": {"groups": 8},
    "8 groups, no overlap": {"groups": 8, "overlap": 0},
}


def rerun(report: Report) -> None:
    _tours(report)
    _cuts(report)


def _lengths(each: list[Measured]) -> Floats:
    return np.array([one.objectives for one in each])


def _standard_error(each: list[Measured]) -> float:
    """Of the mean on these maps: every form sees the same ones, so only the seeds add noise."""
    return float(np.sqrt(_lengths(each).var(axis=1, ddof=1).mean() / (MAPS * SEEDS)))


def _tours(report: Report) -> None:
    maps = [cities(10, seed) for seed in range(MAPS)]

    def on_maps(**parameters: object) -> list[Measured]:
        # Seeds differ from map to map, or all maps would share eight random streams.
        return [measured(each, METHOD, PAPER | parameters, seed=SEEDS * k, runs=SEEDS) for k, each in enumerate(maps)]

    curve = {overlap: on_maps(overlap=overlap, penalty=100) for overlap in OVERLAPS}
    plain = on_maps(groups=1)
    forms = {
        "Plain annealing": plain,
        **{f"Overlap {overlap}": curve[overlap] for overlap in (0, 72, 100)},
        "Plain, as many flip trials as overlap 72": on_maps(groups=1, sweeps=3440),
        "Our defaults": [measured(each, METHOD, {}, seed=SEEDS * k, runs=SEEDS) for k, each in enumerate(maps)],
        "`auto`": [measured(each) for each in maps],
    }
    rows = ([name, f"{_lengths(each).mean():.2f}", mean_time(each)] for name, each in forms.items())
    title = f"{MAPS} maps of 10 cities, {SEEDS} seeds each (standard error {_standard_error(plain):.2f}):"
    report.table(title, ["", "Mean length", "CPU time"], rows)
    with report.plot("overlap-length", "overlap (shared variables of 100)", "mean tour length") as axes:
        means, errors = [_lengths(each).mean() for each in curve.values()], [*map(_standard_error, curve.values())]
        axes.errorbar(OVERLAPS, means, errors, fmt="o-", label="two groups, with standard error")
        axes.axhline(_lengths(plain).mean(), color="C1", label="plain annealing")


def _cuts(report: Report) -> None:
    rows = []
    for name in ("G1", "G22", "G55", "G81"):
        if found := public(report.data, "qubo", name):
            problem, best = found
            runs = [measured(problem, METHOD, form, runs=5) for form in CUT_FORMS.values()]
            runs.append(measured(problem, time_limit=1))
            cells = (f"{percent(excess([run], [best]).mean(), 2)}, {duration(run.cpu_seconds)}" for run in runs)
            rows.append([name, *cells])
    title = "Max-cut, mean shortfall of 5 seeds from the best known cut, and CPU time:"
    report.table(title, ["", *CUT_FORMS, "`auto`, 1 s"], rows)
