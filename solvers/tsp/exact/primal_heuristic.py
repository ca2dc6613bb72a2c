"""The primal heuristic: a fractional solution's heaviest edges, joined up and handed to the local search."""

from __future__ import annotations

import numpy as np

from solvers.core.budget import Budget
from solvers.core.options import Options
from solvers.core.run import Run
from solvers.core.values import Floats, Indices
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.support import FractionalSolution
from solvers.tsp.exact.upper_bound import UpperBound
from solvers.tsp.heuristic.incumbent import offer_if_feasible
from solvers.tsp.heuristic.lin_kernighan import quick_tour

JITTER = 0.3  # added to fractional weights, so that each try gives another tour


class _SubBudget(Budget):
    """Ends when another budget does, and leaves that one's figures alone."""

    def __init__(self, parent: Budget) -> None:
        super().__init__(Options(), deadline=parent.deadline)
        self._parent = parent

    def exhausted(self) -> bool:
        return self._parent.exhausted()


def offer_rounded(upper_bound: UpperBound, solution: tuple[Indices, Indices, Floats], rng: np.random.Generator) -> None:
    graph, circuit, problem = upper_bound.graph, upper_bound.graph.circuit, upper_bound.graph.circuit.problem
    flow = FractionalSolution(np.arange(graph.size), *solution)
    # With nearly symmetric costs a solution runs both ways in places, and only its undirected edges tell much.
    cycle = _greedy_cycle(circuit, flow.grouped(flow.groups % circuit.size), rng, directed=False)
    cycles = [cycle, cycle[::-1], *([_greedy_cycle(circuit, flow, rng, directed=True)] if graph.directed else [])]
    # A run of its own, so that the search starts from this tour and not from the best.
    trial: Run[Indices] = Run(problem, Options(seed=int(rng.integers(1 << 31))), _SubBudget(upper_bound.run.budget))
    for tour in map(circuit.tour_of, cycles):
        offer_if_feasible(problem, trial, tour)
    quick_tour(problem, trial, problem.n // 3)
    if trial.best.answer is not None:
        upper_bound.offer(circuit.cycle_of(trial.best.answer))


def _greedy_cycle(circuit: Circuit, flow: FractionalSolution, rng: np.random.Generator, *, directed: bool) -> Indices:
    """Paths of heavy edges, each followed by the nearest of the others."""
    order = np.argsort(-flow.weights - JITTER * rng.random(len(flow.weights)) * (1 - flow.weights), kind="stable")
    paths = _paths(circuit.size, flow.tails[order], flow.heads[order] % circuit.size, directed)
    cycle = paths.pop()
    while paths:
        choices = paths if directed else paths + [path[::-1] for path in paths]
        nearest = int(circuit.costs[cycle[-1], [path[0] for path in choices]].argmin())
        cycle += choices[nearest]
        del paths[nearest % len(paths)]
    return np.array(cycle, np.int64)


def _paths(stops: int, tails: Indices, heads: Indices, directed: bool) -> list[list[int]]:
    """Paths through all stops, made of the edges that fit when taken in this order."""
    ending_at = {stop: [stop] for stop in range(stops)}  # each path, under both of its ends
    for tail, head in zip(tails.tolist(), heads.tolist(), strict=True):
        before, after = ending_at.get(tail), ending_at.get(head)
        if before is None or after is None or before is after:
            continue
        if directed and (before[-1] != tail or after[0] != head):
            continue
        path = (before if before[-1] == tail else before[::-1]) + (after if after[0] == head else after[::-1])
        del ending_at[tail], ending_at[head]
        ending_at[path[0]] = ending_at[path[-1]] = path
    return [path for stop, path in ending_at.items() if path[0] == stop]
