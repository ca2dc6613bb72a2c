"""Wall-clock times of whole solves, the check included. Needs two idle cores."""

from __future__ import annotations

import numpy as np

from benchmarks.published.instances import cities, papers_table, public
from benchmarks.published.report import Report, duration, measured
from benchmarks.published.som import RL11849_PAPER, RL11849_SETTINGS

REPEATS = 5
SOM_SIZES = (1_000, 3_000, 10_000, 30_000, 100_000)


def measure(report: Report) -> None:
    rows = []
    for variant in ("controlled", "fixed"):
        run = measured(cities(30), "hopfield", {"variant": variant, "restarts": 1}, runs=50)
        rows.append([f"`hopfield`, {variant}, 30 cities", f"{duration(run.wall_seconds)} a restart"])
    if found := public(report.data, "tsp", "rl11849"):
        run = measured(found[0], "som", RL11849_SETTINGS, runs=10)
        apart = 100 * (run.objectives / RL11849_PAPER - 1)
        lengths = f"seed 0 is {apart[0]:+.2f} % from the paper, 10 seeds {apart.min():+.2f} to {apart.max():+.2f} %"
        rows.append(["`som`, rl11849, the paper's settings", f"{duration(run.wall_seconds)}; {lengths}"])
    if found := public(report.data, "tsp", "pla85900"):
        rows.append(["`som`, pla85900", duration(measured(found[0], "som").wall_seconds)])
    seconds = [measured(cities(n), "som", runs=3).wall_seconds for n in SOM_SIZES]
    exponent = np.polyfit(np.log(SOM_SIZES), np.log(seconds), 1)[0]
    growth = f"{duration(seconds[0])} to {duration(seconds[-1])}: n^{exponent:.2f}"
    rows.append([f"`som`, {SOM_SIZES[0]:,} to {SOM_SIZES[-1]:,} uniform cities", growth])
    if found := public(report.data, "qubo", "G81"):
        pairs = [
            [measured(found[0], "overlap-annealing", threads=threads) for threads in (1, 2)] for _ in range(REPEATS)
        ]
        one, two = np.median([[run.wall_seconds for run in pair] for pair in pairs], axis=0)
        same = "the same answer" if all(a.result.solution == b.result.solution for a, b in pairs) else "ANSWERS DIFFER"
        times = f"{duration(one)} on one thread, {duration(two)} on two: {one / two:.2f} times as fast, {same}"
        rows.append([f"`overlap-annealing`, G81, median of {REPEATS}", times])
    run = measured(papers_table(100, 0), "neuron-pairs")
    rows.append(["`neuron-pairs`, settled, 100 by 100", duration(run.wall_seconds)])
    report.table("Wall-clock times:", ["Case", "Measured"], rows)
