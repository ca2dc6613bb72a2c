"""Timed solves, and the tables and plots made from them."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from solvers import Result, solve
from solvers.core.problem import Problem
from solvers.core.values import Floats
from solvers.driver.registry import warm

NOT_GIVEN = "–"
_STYLE = {
    "svg.fonttype": "none",  # text stays text, which keeps the files small
    "svg.hashsalt": "tourflow",
    "font.size": 9,
    "font.sans-serif": ["DejaVu Sans", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.markersize": 3.5,
}


@dataclass(frozen=True)
class Measured:
    result: Result
    objectives: Floats  # one a seed; NaN where it found nothing
    cpu_seconds: float  # a seed
    wall_seconds: float  # a seed

    @property
    def details(self) -> dict[str, Any]:
        return self.result.convergence.details


def measured(
    problem: Problem[Any], method: str = "auto", parameters: dict[str, Any] | None = None, **options: Any
) -> Measured:
    warm(method, problem.kind)
    cpu, wall = time.process_time(), time.perf_counter()
    result = solve(problem, method=method, parameters=parameters or {}, **options)
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    runs = result.convergence.runs or [{"objective": result.objective}]
    objectives = np.array([run["objective"] for run in runs], dtype=np.float64)
    return Measured(result, objectives, cpu / len(runs), wall / len(runs))


def excess(each: Sequence[Measured], optima: Iterable[float]) -> Floats:
    """By instance and seed: the relative distance from the optimum."""
    return np.abs([one.objectives / best - 1 for one, best in zip(each, optima, strict=True)])


def mean_time(each: Sequence[Measured]) -> str:
    return duration(float(np.mean([one.cpu_seconds for one in each])))


def duration(seconds: float) -> str:
    return f"{float(f'{seconds * 1000:.2g}'):g} ms" if seconds < 0.1 else f"{seconds:.2f} s"


def percent(share: float, digits: int = 1) -> str:
    return f"{100 * share:.{digits}f} %"


@dataclass(frozen=True)
class Report:
    data: Path | None
    plots: Path
    plot_format: str

    def table(self, title: str, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
        lines = ["| " + " | ".join(map(str, row)) + " |" for row in (header, *rows)]
        print(title, "", lines[0], "|---" * len(header) + "|", *lines[1:], "", sep="\n", flush=True)

    @contextmanager
    def plot(self, name: str, x_label: str, y_label: str) -> Iterator[Any]:
        with matplotlib.rc_context(_STYLE):
            figure = Figure(figsize=(6, 3), layout="constrained")
            axes = figure.subplots()
            axes.set(xlabel=x_label, ylabel=y_label)
            yield axes
            figure.legend(loc="outside upper center", ncols=4)
            self.plots.mkdir(parents=True, exist_ok=True)
            metadata = dict.fromkeys(("Creator", "Date", "Format", "Type")) if self.plot_format == "svg" else None
            figure.savefig(self.plots / f"{name}.{self.plot_format}", metadata=metadata, dpi=130)
