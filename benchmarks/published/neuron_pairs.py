"""Kamikubo and Kurokawa: convergence by size, and fixed against shuffled order."""

from __future__ import annotations

import numpy as np

from benchmarks.published.instances import EXAMPLE_OPTIMUM, example, papers_table
from benchmarks.published.report import NOT_GIVEN, Report, excess, mean_time, measured, percent

METHOD = "neuron-pairs"
SEEDS = 300
PAPER_MODE = {3: 10, 5: 10, 10: 10, 20: 3}  # instances, by size
SETTLED = ((5, 40, 20), (10, 40, 20), (20, 100, 20), (50, 10, 20), (100, 5, 20), (20, 20, 1_000))  # size, count, cost


def rerun(report: Report) -> None:
    _paper_mode(report)
    _settled_mode(report)


def _paper_mode(report: Report) -> None:
    cases = {
        f"The example, {order} order": [(example(), {"order": order}, seed) for seed in range(SEEDS)]
        for order in ("fixed", "shuffled")
    }
    cases |= {f"{n} by {n}": [(papers_table(n, k), {}, 0) for k in range(count)] for n, count in PAPER_MODE.items()}
    rows, iterations = [], {}
    for name, trials in cases.items():
        converged = optimal = 0
        counts = iterations[name] = []
        for problem, parameters, seed in trials:
            run = measured(problem, METHOD, {"mode": "paper"} | parameters, seed=seed)
            if run.details["converged"]:
                converged += 1
                optimal += run.result.objective == measured(problem).result.objective
                counts.append(run.result.convergence.iterations)
        mean = f"{np.mean(counts):,.0f}" if counts else NOT_GIVEN
        rows.append([name, f"{converged} of {len(trials)}", optimal, mean])
    header = ["", "Converged", "Optimal", "Mean iterations of those converged"]
    report.table(f"Paper mode, up to a million iterations (the example's optimum is {EXAMPLE_OPTIMUM}):", header, rows)

    counts = np.sort(iterations["The example, fixed order"])
    at = np.geomspace(counts[0], counts[-1], 60)
    with report.plot("neuron-pairs-convergence", "iterations", "trials converged (%)") as axes:
        axes.semilogx(at, 100 * np.searchsorted(counts, at, side="right") / SEEDS, label="ours, on the example")
        axes.semilogx(at, 100 * (1 - np.exp(-at / counts.mean())), "--", label="the paper's law, at our mean")


def _settled_mode(report: Report) -> None:
    rows = []
    for n, count, dearest in SETTLED:
        problems = [papers_table(n, seed, costs=(0, dearest)) for seed in range(count)]
        best, ours = ([measured(problem, method) for problem in problems] for method in ("auto", METHOD))
        gaps = excess(ours, (one.objectives[0] for one in best))
        name = f"{n} by {n}, costs to {dearest:,}"
        rows.append([name, f"{(gaps == 0).sum()} of {count}", percent(gaps.max(), 2), mean_time(ours), mean_time(best)])
    report.table("Settled mode:", ["", "Optimal", "Worst gap", "CPU time", "`auto` (always optimal)"], rows)
