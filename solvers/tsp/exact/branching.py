"""Strong branching (Applegate, Bixby, Chvatal and Cook): the likeliest splits are tried for a few pivots each."""

from __future__ import annotations

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats
from solvers.tsp.exact.clusters import branching_sets
from solvers.tsp.exact.cuts import Cut, subtour_cuts
from solvers.tsp.exact.lp_relaxation import Decision, LpRelaxation, Range
from solvers.tsp.exact.support import shrunk, support_of, views

FRACTIONAL = 1e-4  # absolute; a value this far from both sides of a split is worth branching on
MIN_GAIN = 1e-9  # counted for a side that gains nothing, so that the other side still decides
MAX_EDGES = 5
MAX_SETS = 10
STAGES = ((4, 3), (24, 1))  # the pivots for each trial, and the number of splits that go on
EDGE_SIDES = ((0.0, 0.0), (1.0, 1.0))


class Split(NamedTuple):
    """An edge is out or in; a set is entered once, or at least twice."""

    subject: int | Cut
    variable: int
    sides: tuple[Range, Range]


def choose_split(
    relaxation: LpRelaxation, objective: float, cutoff: float, rng: np.random.Generator
) -> Generator[None, None, list[Decision]]:
    """The decisions that split the subproblem in hand, the more promising first; none if no edge is free."""
    splits = _edge_splits(relaxation) + _set_splits(relaxation, rng)
    if not splits:
        return _any_split(relaxation)
    max_gain = min(cutoff - objective, relaxation.size)
    for pivots, survivors in STAGES:
        trials, reached = [(split.variable, *side) for split in splits for side in split.sides], []
        for estimate in relaxation.lp.probe(trials, pivots, cutoff):
            reached.append(estimate - objective)
            yield
        gains = np.maximum(np.minimum(reached, max_gain), MIN_GAIN).reshape(-1, 2)
        best = np.argsort(-gains.prod(axis=1), kind="stable")[:survivors].tolist()
        splits = [splits[index] for index in best]
    return [(splits[0].subject, splits[0].sides[side]) for side in np.argsort(gains[best[0]], kind="stable")]


def _edge_splits(relaxation: LpRelaxation) -> list[Split]:
    weights = relaxation.lp.state.values[: relaxation.lp.columns]
    columns = _likeliest(relaxation, list(range(len(weights))), np.minimum(weights, 1 - weights), MAX_EDGES)
    return [Split(int(relaxation.columns[column]), column, EDGE_SIDES) for column in columns]


def _set_splits(relaxation: LpRelaxation, rng: np.random.Generator) -> list[Split]:
    flows = views(relaxation.graph, *relaxation.solution())
    if not flows:
        return []
    listed = subtour_cuts(branching_sets(support_of(shrunk(flows[0])), 3 * MAX_SETS, rng))
    sets = [cut for cut in dict.fromkeys(listed) if cut not in relaxation.ranges]
    relaxation.add_cuts(sets)
    relaxation.lp.refresh()
    variables = [relaxation.lp.first_cut + row for row in relaxation.rows_of(sets)]
    balance = 1 - np.abs(relaxation.lp.state.values[variables] - 3)
    sides = ((2.0, 2.0), (4.0, 2.0 * relaxation.size))
    return [
        Split(sets[index], variables[index], sides) for index in _likeliest(relaxation, variables, balance, MAX_SETS)
    ]


def _likeliest(relaxation: LpRelaxation, variables: list[int], balance: Floats, max_count: int) -> list[int]:
    """Positions of the variables that are far from both sides and, by their rows of the inverse, costly to move."""
    state = relaxation.lp.state
    norms = np.ones(len(state.values))
    norms[state.basic] = np.sqrt(state.inverse.weights)
    order = np.argsort(-balance * balance / norms[variables], kind="stable")
    return order[balance[order] > FRACTIONAL][:max_count].tolist()


def _any_split(relaxation: LpRelaxation) -> list[Decision]:
    """For a solution that is whole, yet whose bound rounding has kept short of its cost."""
    free = np.flatnonzero((relaxation.upper & ~relaxation.lower)[relaxation.columns])
    if not len(free):
        return []
    edge = int(relaxation.columns[free[relaxation.lp.state.values[free].argmax()]])
    return [(edge, side) for side in EDGE_SIDES]
