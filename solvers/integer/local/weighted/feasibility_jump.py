"""Feasibility Jump (Luteberget and Sartor), with swaps of two variables and the objective as a row.

The objective is one more row, which must beat the best answer. Each step takes a violated row and
makes the move that lowers the weighted violation most: a jump of one variable to the value that
mends the row, or that jump with a second one that mends what it breaks. When no move helps, the
violated rows gain weight. Jumps and weights follow Luteberget and Sartor, "Feasibility Jump".
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.local.weighted.core_problem import HUGE, CoreProblem, entry
from solvers.kernels.jit import compiled, hot, inline
from solvers.kernels.rng import RandomState, random_below, random_unit

MAX_MOVES = 128  # candidates drawn from one row
OBJECTIVE_ROW = -1
MAX_TABU_TENURE = 2  # a move may not be undone for up to this many steps
OBJECTIVE_GROWTH = 0.1  # of the objective's weight, when it alone is violated; else as for a row
MAX_WEIGHT = 1e40  # when a weight passes this, all are divided by it
STEP_WORK = 20  # what a step costs besides the coefficients that it visits

STEP, VIOLATED, CHANGED, WORK = range(4)  # places in `JumpState.counters`
OBJECTIVE, CUTOFF, BEST, OBJECTIVE_WEIGHT = range(4)  # places in `JumpState.level`


class RoundSettings(NamedTuple):
    """How one round behaves."""

    greed: float  # from 0 to 1: how much the objective counts beyond what beats the best answer
    objective_first: bool  # whether the objective is mended before the other rows or after them
    swap_work: int  # the most that one step spends on pairs
    min_gain: float  # by how much an answer must beat the best
    growth: float = 0.01  # of a violated row's weight, at each step that does not help


class JumpState(NamedTuple):
    x: Floats
    gradient: Floats
    activity: Floats
    weight: Floats
    first_weight: Floats
    violated: Indices  # the violated rows come first
    place: Indices  # of each row in `violated`, or -1
    free_at: Indices  # (2 * n,), the step from which variable j may fall (at 2j) or rise (at 2j + 1) again
    best: Floats
    changed: Indices  # the variables that have moved since `best` was saved
    has_changed: NDArray[np.bool_]
    counters: Indices
    level: Floats
    mover: Indices  # (2, MAX_MOVES), scratch: the first moves, and the partners of one
    shift: Floats  # (2, MAX_MOVES)
    score: Floats  # (MAX_MOVES,)


# numba needs the cast, both to mix unsigned indices with signed ones and to compile a callee once
# for all constants; to a type checker the result is a plain int.
_signed = cast(Callable[[Any], int], np.int64)


@inline
def _violation(core: CoreProblem, i: int, activity: float) -> float:
    return max(max(core.row_lower[i] - activity, activity - core.row_upper[i]), 0.0)


@inline
def _penalty(core: CoreProblem, state: JumpState, j: int, shift: float) -> float:
    """The change in the rows' weighted violation if variable j shifts."""
    change = 0.0
    if len(core.dense):
        for i in range(len(state.activity)):
            now = state.activity[i]
            change += state.weight[i] * (_violation(core, i, now + shift * core.dense[j, i]) - _violation(core, i, now))
        state.counters[WORK] += 2 + len(state.activity) // 8
    else:
        start, at, value = core.columns
        for k in range(start[j], start[j + 1]):
            i = at[k]
            now = state.activity[i]
            change += state.weight[i] * (_violation(core, i, now + shift * value[k]) - _violation(core, i, now))
        state.counters[WORK] += 2 + _signed(start[j + 1] - start[j])
    return change


@inline
def _rise(core: CoreProblem, state: JumpState, j: int, shift: float) -> float:
    return shift * (state.gradient[j] + shift * core.square[j])


@inline
def _price(state: JumpState, greed: float, rise: float) -> float:
    """What a rise of the objective adds to a move's score."""
    excess = state.level[OBJECTIVE] - state.level[CUTOFF]
    beyond = max(excess + rise, 0.0) - max(excess, 0.0)
    return state.level[OBJECTIVE_WEIGHT] * (greed * rise + (1 - greed) * beyond)


@hot
def _improving_shift(core: CoreProblem, state: JumpState, j: int, excess: float) -> float:
    """The shift of a variable with many values that sheds `excess`, or more if no row objects."""
    slope = state.gradient[j]
    sign = -1.0 if slope > 0 else 1.0
    room = state.x[j] - core.lower[j] if slope > 0 else core.upper[j] - state.x[j]
    if core.square[j] > 0:
        room = min(room, np.floor(abs(slope) / (2 * core.square[j]) + 0.5))
    harmless = room
    start, at, value = core.columns
    for k in range(start[j], start[j + 1]):
        i, rate = at[k], sign * value[k]
        harmless = min(harmless, ((core.row_upper[i] if rate > 0 else core.row_lower[i]) - state.activity[i]) / rate)
    needed = np.ceil(excess / abs(slope)) if slope != 0 else 1.0
    return sign * min(room, max(np.floor(harmless), needed, 1.0))


@hot
def _gather(core: CoreProblem, state: JumpState, row: int, excess: float, slot: int, rng: RandomState) -> int:
    """List the jumps that mend a row, or that lower the objective by `excess`, and count them."""
    start, at, value = core.rows
    first, length = (
        (0, len(state.x)) if row == OBJECTIVE_ROW else (_signed(start[row]), _signed(start[row + 1] - start[row]))
    )
    need = 0.0
    if row != OBJECTIVE_ROW:
        need = min(max(state.activity[row], core.row_lower[row]), core.row_upper[row]) - state.activity[row]
    k, count, step = random_below(rng, length), 0, state.counters[STEP]
    for _ in range(length):
        k = k + 1 if k + 1 < length else 0
        j = k if row == OBJECTIVE_ROW else _signed(at[first + k])
        rising = state.gradient[j] <= 0 if row == OBJECTIVE_ROW else need * value[first + k] > 0
        room = core.upper[j] - state.x[j] if rising else state.x[j] - core.lower[j]
        state.counters[WORK] += 1
        if (room == 0) | (state.free_at[2 * j + rising] > step):
            continue
        shift = 1.0 if rising else -1.0
        if room > 1:
            shift = (
                _improving_shift(core, state, j, excess)
                if row == OBJECTIVE_ROW
                else shift * min(room, np.ceil(abs(need / value[first + k])))
            )
        if row != OBJECTIVE_ROW or _rise(core, state, j, shift) < 0:
            state.mover[slot, count], state.shift[slot, count] = j, shift
            count += 1
            if count == MAX_MOVES:
                break
    return count


@hot
def _push(core: CoreProblem, state: JumpState, j: int, shift: float) -> int:
    """Shift the activities alone. Returns the row that this harms most, or else the objective's."""
    start, at, value = core.columns
    worst, harm = OBJECTIVE_ROW, 0.0
    for k in range(start[j], start[j + 1]):
        i = at[k]
        before = _violation(core, i, state.activity[i])
        state.activity[i] += shift * value[k]
        change = state.weight[i] * (_violation(core, i, state.activity[i]) - before)
        if change > harm:
            worst, harm = _signed(i), change
    state.counters[WORK] += _signed(start[j + 1] - start[j])
    return worst


@hot
def _move(core: CoreProblem, state: JumpState, j: int, shift: float, rng: RandomState) -> None:
    counters = state.counters
    state.level[OBJECTIVE] += _rise(core, state, j, shift)
    state.x[j] += shift
    state.gradient[j] += 2 * shift * core.square[j]
    start, at, value = core.products
    for k in range(start[j], start[j + 1]):
        state.gradient[at[k]] += shift * value[k]
    counters[WORK] += _signed(start[j + 1] - start[j]) // 2
    start, at, value = core.columns
    for k in range(start[j], start[j + 1]):
        i = at[k]
        state.activity[i] += shift * value[k]
        broken = _violation(core, i, state.activity[i]) > 0
        if broken and state.place[i] < 0:
            state.violated[counters[VIOLATED]], state.place[i] = i, counters[VIOLATED]
            counters[VIOLATED] += 1
        elif not broken and state.place[i] >= 0:
            counters[VIOLATED] -= 1
            last = state.violated[counters[VIOLATED]]
            state.violated[state.place[i]], state.place[last] = last, state.place[i]
            state.place[i] = -1
    state.free_at[2 * j + (shift < 0)] = counters[STEP] + 2 + random_below(rng, MAX_TABU_TENURE)
    if not state.has_changed[j]:
        state.has_changed[j], state.changed[counters[CHANGED]] = True, j
        counters[CHANGED] += 1


@inline
def _reweigh(state: JumpState, growth: float) -> None:
    level, violated = state.level, state.counters[VIOLATED]
    if level[OBJECTIVE] > level[CUTOFF]:
        level[OBJECTIVE_WEIGHT] *= 1 + (growth if violated else OBJECTIVE_GROWTH)
    heaviest = level[OBJECTIVE_WEIGHT]
    for k in range(violated):
        i = state.violated[k]
        # The second term brings back a row whose weight the others have left far behind.
        state.weight[i] += growth * (state.weight[i] + state.first_weight[i] * level[OBJECTIVE_WEIGHT])
        heaviest = max(heaviest, state.weight[i])
    state.counters[WORK] += violated
    if heaviest > MAX_WEIGHT:
        level[OBJECTIVE_WEIGHT] = max(level[OBJECTIVE_WEIGHT] / MAX_WEIGHT, 1 / MAX_WEIGHT)
        for i in range(len(state.weight)):
            state.weight[i] = max(state.weight[i] / MAX_WEIGHT, 1 / HUGE)  # denormal numbers are slow


@inline
def _best_move(
    core: CoreProblem, state: JumpState, settings: RoundSettings, row: int, rng: RandomState
) -> tuple[float, int, int, float]:
    """The least score, the place of its first move in `state.mover`, and its partner and that one's shift, or -1."""
    excess = state.level[OBJECTIVE] - state.level[CUTOFF]
    count = _gather(core, state, row, excess, _signed(0), rng)
    least, chosen, partner, partner_shift = HUGE, -1, -1, 0.0
    for c in range(count):
        j, shift = state.mover[0, c], state.shift[0, c]
        state.score[c] = _penalty(core, state, j, shift) + _price(state, settings.greed, _rise(core, state, j, shift))
        if state.score[c] < least:
            least, chosen = state.score[c], c

    swap_limit = state.counters[WORK] + settings.swap_work
    for _ in range(count):  # partners are sought for the best jumps first
        if state.counters[WORK] >= swap_limit:
            break
        c = 0
        for other in range(count):
            if state.score[other] < state.score[c]:
                c = other
        j, shift = state.mover[0, c], state.shift[0, c]
        rise = _rise(core, state, j, shift)
        penalty = state.score[c] - _price(state, settings.greed, rise)
        state.score[c] = HUGE
        harmed = _push(core, state, j, shift)
        if harmed != OBJECTIVE_ROW or excess + rise > 0:
            for p in range(_gather(core, state, harmed, excess + rise, _signed(1), rng)):
                k, other_shift = state.mover[1, p], state.shift[1, p]
                both = rise + _rise(core, state, k, other_shift) + shift * other_shift * entry(core.products, j, k)
                score = penalty + _penalty(core, state, k, other_shift) + _price(state, settings.greed, both)
                if score < least and k != j:
                    least, chosen, partner, partner_shift = score, c, k, other_shift
        _push(core, state, j, -shift)
    return least, chosen, partner, partner_shift


@compiled(fastmath=True, _nrt=False)
def take_steps(
    core: CoreProblem, state: JumpState, settings: RoundSettings, steps: int, work: int, rng: RandomState
) -> None:
    """Walk on until `state.counters` reaches either limit, saving each better answer in `state.best`."""
    counters, level = state.counters, state.level
    while True:
        if counters[VIOLATED] == 0 and level[OBJECTIVE] <= level[CUTOFF]:
            level[BEST], level[CUTOFF] = level[OBJECTIVE], level[OBJECTIVE] - settings.min_gain
            for k in range(counters[CHANGED]):
                j = state.changed[k]
                state.best[j], state.has_changed[j] = state.x[j], False
            counters[CHANGED] = 0
        if counters[STEP] >= steps or counters[WORK] >= work:
            return
        counters[STEP] += 1
        counters[WORK] += STEP_WORK
        # Even when the objective goes first the rows get some steps, in case it has no move left.
        waiting = settings.objective_first and level[OBJECTIVE] > level[CUTOFF] and counters[STEP] % 16 != 0
        row = _signed(OBJECTIVE_ROW)
        if counters[VIOLATED] and not waiting:
            row = state.violated[random_below(rng, counters[VIOLATED])]
        least, chosen, partner, partner_shift = _best_move(core, state, settings, row, rng)
        if chosen >= 0:
            _move(core, state, state.mover[0, chosen], state.shift[0, chosen], rng)
        if partner >= 0:
            _move(core, state, partner, partner_shift, rng)
        if chosen < 0 and counters[VIOLATED] == 0:  # a minimum of the objective itself, which no weight can shift
            j = random_below(rng, len(state.x))
            value = core.lower[j] + np.floor(random_unit(rng) * (core.upper[j] - core.lower[j] + 1))
            _move(core, state, j, value - state.x[j], rng)
        if least >= 0:
            _reweigh(state, settings.growth)
