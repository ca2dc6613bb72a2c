"""Chooses how to split a subproblem, by trying the likeliest splits for a few pivots each."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solvers.tsp.exact.clusters import halfway_sets
from solvers.tsp.exact.cuts import Cut, as_cuts
from solvers.tsp.exact.relaxation import Range, Relaxation
from solvers.tsp.exact.support import shrunk_support

FRACTIONAL = 1e-4  # absolute; an edge's weight this far from 0 and 1 is worth branching on
WEIGHT_POWER = 0.5
MOST_EDGES = 8
MOST_SETS = 16
STAGES = ((6, 5), (40, 1))  # pivots for each trial, and the splits that go on to the next stage
EDGE_SIDES = ((0.0, 0.0), (1.0, 1.0))


class Split(NamedTuple):
    """An edge is out or in; a set is entered once, or at least twice."""

    subject: int | Cut
    variable: int
    sides: tuple[Range, Range]


def choose_split(
    relaxation: Relaxation, objective: float, limit: float, rng: np.random.Generator
) -> list[tuple[int | Cut, Range]]:
    """The decisions that split the current subproblem, the more promising first. Empty if no edge is free."""
    splits = _edge_splits(relaxation) + _set_splits(relaxation, rng)
    if not splits:
        return _any_split(relaxation)
    for pivots, survivors in STAGES:
        trials = [(split.variable, *side) for split in splits for side in split.sides]
        reached = relaxation.lp.probe(trials, pivots, limit).reshape(-1, 2)
        gains = np.maximum(np.minimum(reached, min(limit, objective + relaxation.size)) - objective, 1e-9)
        best = np.argsort(-gains.prod(axis=1), kind="stable")[:survivors].tolist()
        splits = [splits[index] for index in best]
    return [(splits[0].subject, splits[0].sides[side]) for side in np.argsort(gains[best[0]], kind="stable")]


def _edge_splits(relaxation: Relaxation) -> list[Split]:
    state = relaxation.lp.state
    places = np.flatnonzero(state.basic < relaxation.lp.columns)
    columns = state.basic[places]
    weights = state.values[columns]
    balance = np.minimum(weights, 1 - weights)
    # A short row of the inverse means that moving the edge takes a long step in the dual.
    order = np.argsort(-balance * balance / state.weights[places] ** WEIGHT_POWER, kind="stable")
    chosen = columns[order[balance[order] > FRACTIONAL][:MOST_EDGES]]
    return [Split(int(relaxation.columns[column]), column, EDGE_SIDES) for column in chosen.tolist()]


def _set_splits(relaxation: Relaxation, rng: np.random.Generator) -> list[Split]:
    support = shrunk_support(relaxation.size, *relaxation.solution())
    if support is None:
        return []
    listed = as_cuts(halfway_sets(support, 3 * MOST_SETS, rng))
    sets = [cut for cut in dict.fromkeys(listed) if cut not in relaxation.ranges]
    relaxation.add_cuts(sets)
    relaxation.lp.prices()
    state, first = relaxation.lp.state, relaxation.lp.first_cut
    variables = [first + relaxation.cuts.index(cut) for cut in sets]
    weights = np.ones(len(state.values))
    weights[state.basic] = state.weights
    balance = 1 - np.abs(state.values[variables] - 3)
    order = np.argsort(-balance * balance / weights[variables] ** WEIGHT_POWER, kind="stable")[:MOST_SETS]
    sides = ((2.0, 2.0), (4.0, 2.0 * relaxation.size))
    return [Split(sets[index], variables[index], sides) for index in order.tolist() if balance[index] > FRACTIONAL]


def _any_split(relaxation: Relaxation) -> list[tuple[int | Cut, Range]]:
    """For a solution that is whole, yet whose bound rounding has kept short of its cost."""
    free = np.flatnonzero((relaxation.upper & ~relaxation.lower)[relaxation.columns])
    if not len(free):
        return []
    edge = int(relaxation.columns[free[relaxation.lp.state.values[free].argmax()]])
    return [(edge, side) for side in EDGE_SIDES]
