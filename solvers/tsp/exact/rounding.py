"""A tour from a fractional solution: its heaviest edges, joined up and handed to the local search."""

from __future__ import annotations

import numpy as np

from solvers.budget import Budget
from solvers.options import Options
from solvers.run import Run
from solvers.tsp.exact.graph import Graph
from solvers.tsp.exact.incumbent import Incumbent
from solvers.tsp.lin_kernighan import quick_tour
from solvers.values import Floats, Indices

JITTER = 0.3  # added to fractional weights, so that each try gives another tour


def offer_rounded(incumbent: Incumbent, solution: tuple[Indices, Indices, Floats], rng: np.random.Generator) -> None:
    graph, circuit = incumbent.graph, incumbent.graph.circuit
    problem, (tails, heads, weights) = circuit.problem, solution
    order = np.argsort(-weights - JITTER * rng.random(len(weights)) * (1 - weights), kind="stable")
    tour = circuit.tour_of(_joined(graph, _paths(graph, tails[order], heads[order])))
    # A run of its own, so that the search starts from this tour and not from the best.
    options = Options(seed=int(rng.integers(1 << 31)))
    trial: Run[Indices] = Run(problem, options, Budget(options, deadline=incumbent.run.budget.deadline))
    verdict = problem.check(tour)
    if verdict.feasible and verdict.objective is not None:
        trial.offer(tour, verdict.objective)
    quick_tour(problem, trial, problem.n // 2)
    if trial.standing.answer is not None:
        incumbent.offer(circuit.cycle_of(trial.standing.answer))


def _paths(graph: Graph, tails: Indices, heads: Indices) -> list[list[int]]:
    """Paths through all stops, made of the edges that fit when taken in this order."""
    stops = graph.circuit.size
    ending_at = {stop: [stop] for stop in range(stops)}  # each path, under both of its ends
    for tail, head in zip(tails.tolist(), (heads % stops).tolist(), strict=True):
        before, after = ending_at.get(tail), ending_at.get(head)
        if before is None or after is None or before is after:
            continue
        if graph.directed and (before[-1] != tail or after[0] != head):
            continue
        path = (before if before[-1] == tail else before[::-1]) + (after if after[0] == head else after[::-1])
        del ending_at[tail], ending_at[head]
        ending_at[path[0]] = ending_at[path[-1]] = path
    return [path for stop, path in ending_at.items() if path[0] == stop]


def _joined(graph: Graph, paths: list[list[int]]) -> Indices:
    """A cycle that goes on from each path to the nearest of the others."""
    costs, cycle = graph.circuit.costs, paths.pop()
    while paths:
        choices = paths if graph.directed else paths + [path[::-1] for path in paths]
        nearest = int(costs[cycle[-1], [path[0] for path in choices]].argmin())
        cycle += choices[nearest]
        del paths[nearest % len(paths)]
    return graph.oriented(np.array(cycle, np.int64))
