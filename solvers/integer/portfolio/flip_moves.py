"""Drawing the moves of `flips`, and dropping those that a cut rules out: nearly all, so this is its inner loop."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.integer.portfolio.benders import CutTable, raised_bound
from solvers.kernels.jit import kernel
from solvers.kernels.rng import RandomState, random_state, random_unit

# The moves that are drawn together, as the steps of one rising variable and of three partners.
STEPS = np.repeat(
    [[1.0, 0, 0, 0], [1, -1, 0, 0], [1, -1, -1, 0], [1, -1, 0, 1], [1, -1, -1, 1]], [1, 31, 64, 64, 96], axis=0
)
PARTNERS = 100  # the nearest variables, of which a move takes each partner;
PARTNER_BIAS = 3  # if there are more, at a rank that is a uniform number to this power


class Moves(NamedTuple):
    places: Indices  # in the point, for each move,
    steps: Floats  # with the steps that it takes there
    bounds: Floats  # on the objective after it

    @classmethod
    def empty(cls) -> Moves:
        return cls(np.zeros(STEPS.shape, np.int64), np.zeros(STEPS.shape), np.zeros(len(STEPS)))


@kernel
def draw(
    moves: Moves, cuts: CutTable, point: Floats, ends: Floats, rows: Indices, limits: Floats, random: RandomState
) -> int:
    """Fill in the moves of one variable after another, until one stays below its limit. Returns that one's number.

    Each of `rows` is a variable and then its partners, and `ends` holds the lower and the upper bounds.
    """
    free, count = np.empty((2, rows.shape[1]), np.int64), np.empty(2, np.int64)  # those that can fall, and rise
    for number in range(len(rows)):
        j, count[:], least = rows[number, 0], 0, math.inf
        rises = int(point[j] <= ends[0, j] or (point[j] < ends[1, j] and random_unit(random) < 0.5))
        for other in rows[number, 1:]:
            for side in range(2):
                free[side, count[side]] = other
                count[side] += point[other] != ends[side, other]
        for move in range(len(STEPS)):
            places, steps = moves.places[move], moves.steps[move]
            places[0], steps[0] = j, 2 * rises - 1
            for k in range(1, len(steps)):
                side, rank = rises if k == 3 else 1 - rises, random_unit(random)
                rank = rank**PARTNER_BIAS if len(point) > PARTNERS else rank
                places[k] = free[side, int(count[side] * rank)] if count[side] else j
                is_taken = places[k] == j or (k == 2 and places[1] == places[2])
                steps[k] = 0.0 if is_taken else steps[0] * STEPS[move, k]
            moves.bounds[move] = raised_bound(cuts, len(cuts.order), -math.inf, places, steps, limits[number])
            least = min(least, moves.bounds[move])
        if least < limits[number]:
            return number
    return len(rows)


def warm() -> None:
    none, table = np.zeros(0), np.zeros((2, 0))
    cuts = CutTable(none, table, np.zeros(0, np.int64))
    draw(Moves.empty(), cuts, none, table, np.zeros((0, 2), np.int64), none, random_state(0))
