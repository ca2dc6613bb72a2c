"""Asymmetric road matrices beside LKH: `python -m benchmarks.tsp_roads`. Tourflow gets shares of LKH's whole time."""

from __future__ import annotations

import argparse
import time

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, dijkstra

import solvers
from benchmarks.tsp_peers import lkh
from solvers.driver.registry import warm
from solvers.tsp.model.problem import TspProblem

SHARES = (0.5, 0.1)
JUNCTIONS_PER_STOP = 5
ONE_WAY_SHARE, CLOSED_SHARE = 0.3, 0.1  # of the streets
MAIN_ROAD_SPACING = 10  # blocks


def road_matrix(stops: int, seed: int) -> TspProblem:
    """Seconds between junctions of a grid of streets, some one-way and some closed, with faster main roads."""
    random, side = np.random.default_rng(seed), int((JUNCTIONS_PER_STOP * stops) ** 0.5)
    grid = np.arange(side * side).reshape(side, side)
    tails, heads = (np.concatenate([grid[:, part], grid.T[:, part]]).ravel() for part in (np.s_[:-1], np.s_[1:]))
    main = np.arange(len(tails)) // (side - 1) % side % MAIN_ROAD_SPACING == 0
    seconds = np.rint(random.uniform(20, 60, len(tails)) / np.where(main, 2.5, 1))
    draw, turned = np.where(main, 1, random.random(len(tails))), random.random(len(tails)) < 0.5
    tails, heads = np.where(turned, heads, tails), np.where(turned, tails, heads)
    out, back = draw >= CLOSED_SHARE, draw >= CLOSED_SHARE + ONE_WAY_SHARE
    arcs = np.append(tails[out], heads[back]), np.append(heads[out], tails[back])
    streets = csr_array((np.append(seconds[out], seconds[back]), arcs), shape=(grid.size, grid.size))
    labels = connected_components(streets, connection="strong")[1]
    chosen = random.choice(np.flatnonzero(labels == np.bincount(labels).argmax()), stops, replace=False)
    return TspProblem.create(matrix=dijkstra(streets, indices=chosen)[:, chosen])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stops", type=int, nargs="+", default=[1_000, 2_000, 3_000])
    parser.add_argument("--seconds", type=float, default=10.0, help="for LKH, after its set-up")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warm("auto", "tsp")
    for stops in options.stops:
        problem, began = road_matrix(stops, options.seed), time.perf_counter()
        tour = lkh(problem, options.seconds, options.seed)
        seconds, length = time.perf_counter() - began, problem.check(tour).objective
        print(f"{stops} stops: LKH {length:.0f} in {seconds:.1f} s", end="")
        for share in SHARES:
            ours = solvers.solve(problem, time_limit=share * seconds, seed=options.seed).objective
            print(f"; in {share} of that, {100 * (ours / length - 1):+.3f} %", end="")
        print(flush=True)


if __name__ == "__main__":
    main()
