"""Matsuda: feasibility and cost against the weight, on the 4 by 5 example. Then larger tables and programs."""

from __future__ import annotations

import numpy as np

from benchmarks.published.instances import EXAMPLE_OPTIMUM, example, papers_table, program
from benchmarks.published.report import NOT_GIVEN, Measured, Report, excess, mean_time, measured, percent
from solvers import IntegerProblem
from solvers.core.problem import Problem

METHOD = "quantized-hopfield"
RESTARTS = {"quantized": 10_000, "binary": 10_000, "continuous": 200}
RATIOS = (100, 143, 145, 160, 200, 250, 300, 400, 500, 600, 800, 1_000, 3_000, 11_381)
PAPER = {
    143: "none feasible",
    145: "0.6 % feasible, all optimal",
    1_000: "all feasible",
    11_381: "all feasible, by proof",
}
INSTANCES = 5


def rerun(report: Report) -> None:
    _example(report)
    tables = {f"{n} by {n}": [papers_table(n, seed, 20, (1, 20)) for seed in range(INSTANCES)] for n in (10, 30)}
    programs = {
        f"Knapsack, {n} by {rows}": [_knapsack(n, rows, seed) for seed in range(INSTANCES)]
        for n, rows in ((30, 1), (100, 5))
    }
    _forms(report, {"The example": [example()]} | tables | programs)


def _shares(run: Measured) -> tuple[float, float]:
    """Of the restarts: feasible, and optimal."""
    optimal = run.details["restarts_at_best"] if run.result.objective == EXAMPLE_OPTIMUM else 0
    return run.details["share_of_feasible_runs"], optimal / run.details["restarts"]


def _example(report: Report) -> None:
    runs = {
        network: {
            ratio: measured(example(), METHOD, {"network": network, "weight": ratio, "restarts": restarts})
            for ratio in RATIOS
        }
        for network, restarts in RESTARTS.items()
    }
    rows = []
    for ratio in (143, 145, 200, 500, 1_000, 11_381):
        mean = runs["quantized"][ratio].details["mean_feasible_objective"]
        cells = [" / ".join(f"{100 * share:.3g}" for share in _shares(each[ratio])) for each in runs.values()]
        rows.append(
            [f"{ratio:,}", PAPER.get(ratio, NOT_GIVEN), cells[0], f"{mean:.1f}" if mean else NOT_GIVEN, *cells[1:]]
        )
    header = ["A/C", "Paper", "`quantized`", "Its mean feasible cost", "`binary`", "`continuous`"]
    report.table("The example, per cent of restarts feasible / optimal (10,000 each; 200 continuous):", header, rows)
    with report.plot("quantized-feasibility", "ratio A/C", "restarts that end feasible (%)") as axes:
        for network, each in runs.items():
            axes.semilogx(RATIOS, [100 * _shares(run)[0] for run in each.values()], "o-", label=network)
        axes.plot([143, 145, 800], [0, 0.6, 100], "kx", markersize=7, label="paper (quantized)")
        axes.set_xticks([100, 300, 1_000, 3_000, 11_381], ["100", "300", "1,000", "3,000", "11,381"])
        axes.minorticks_off()


def _knapsack(n: int, rows: int, seed: int) -> IntegerProblem:
    generator = np.random.default_rng([n, seed])
    weights, values = generator.integers(1, 21, (rows, n)), generator.integers(1, 101, n)
    return program(0, 5, values, weights, np.full(rows, -np.inf), 2 * weights.sum(axis=1), sense="max")


def _forms(report: Report, kinds: dict[str, list[Problem]]) -> None:
    forms = {"`theorem6`": {"rule": "theorem6", "noise": False}, "`adaptive`": {"noise": False}, "With noise": {}}
    rows = []
    for name, problems in kinds.items():
        best = [measured(problem) for problem in problems]
        columns = [*([measured(problem, METHOD, form) for problem in problems] for form in forms.values()), best]
        optima = [one.objectives[0] for one in best]
        rows.append([name, *(f"{percent(excess(each, optima).mean())}, {mean_time(each)}" for each in columns)])
    title = f"The best restart's distance from `auto`'s answer, and CPU time; means of {INSTANCES} random instances:"
    report.table(title, ["", *forms, "`auto`"], rows)
