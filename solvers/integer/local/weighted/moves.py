"""The jump-and-swap kernel.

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
from solvers.integer.local.weighted.core import FAR, Core, entry
from solvers.kernels.jit import compiled, hot, inline
from solvers.kernels.rng import RandomState, random_below, random_unit

MAX_MOVES = 128  # candidates drawn from one row
OBJECTIVE_ROW = -1
MAX_BAR_LENGTH = 2  # a move may not be undone for up to this many steps
ROW_GROWTH = 0.01  # of a violated row's weight, at each step that does not help
OBJECTIVE_GROWTH = 0.1  # of the objective's weight, when it alone is violated; else as for a row
HEAVIEST = 1e40  # when a weight passes this, all are divided by it
STEP_WORK = 20  # what a step costs besides the coefficients that it visits

STEP, VIOLATED, CHANGED, WORK = range(4)  # places in `Walk.tally`
OBJECTIVE, CUTOFF, BEST, OBJECTIVE_WEIGHT = range(4)  # places in `Walk.level`


class Style(NamedTuple):
    """How one round behaves."""

    greed: float  # from 0 to 1: how much the objective counts beyond what beats the best answer
    objective_first: bool  # whether the objective is mended before the other rows or after them
    swap_work: int  # the most that one step spends on pairs
    grain: float  # by how much an answer must beat the best


class Walk(NamedTuple):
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
    tally: Indices
    level: Floats
    mover: Indices  # (2, MAX_MOVES), scratch: the first moves, and the partners of one
    shift: Floats  # (2, MAX_MOVES)
    score: Floats  # (MAX_MOVES,)


# numba needs the cast, both to mix unsigned indices with signed ones and to compile a callee once
# for all constants; to a type checker the result is a plain int.
_signed = cast(Callable[[Any], int], np.int64)


@inline
def _violation(core: Core, i: int, activity: float) -> float:
    return max(max(core.row_lower[i] - activity, activity - core.row_upper[i]), 0.0)


@inline
def _penalty(core: Core, walk: Walk, j: int, shift: float) -> float:
    """The change in the rows' weighted violation if variable j shifts."""
    change = 0.0
    if len(core.dense):
        for i in range(len(walk.activity)):
            now = walk.activity[i]
            change += walk.weight[i] * (_violation(core, i, now + shift * core.dense[j, i]) - _violation(core, i, now))
        walk.tally[WORK] += 2 + len(walk.activity) // 8
    else:
        start, at, value = core.columns
        for k in range(start[j], start[j + 1]):
            i = at[k]
            now = walk.activity[i]
            change += walk.weight[i] * (_violation(core, i, now + shift * value[k]) - _violation(core, i, now))
        walk.tally[WORK] += 2 + _signed(start[j + 1] - start[j])
    return change


@inline
def _rise(core: Core, walk: Walk, j: int, shift: float) -> float:
    return shift * (walk.gradient[j] + shift * core.square[j])


@inline
def _price(walk: Walk, greed: float, rise: float) -> float:
    """What a rise of the objective adds to a move's score."""
    excess = walk.level[OBJECTIVE] - walk.level[CUTOFF]
    beyond = max(excess + rise, 0.0) - max(excess, 0.0)
    return walk.level[OBJECTIVE_WEIGHT] * (greed * rise + (1 - greed) * beyond)


@hot
def _downhill(core: Core, walk: Walk, j: int, excess: float) -> float:
    """The shift of a variable with many values that sheds `excess`, or more if no row objects."""
    slope = walk.gradient[j]
    sign = -1.0 if slope > 0 else 1.0
    room = walk.x[j] - core.lower[j] if slope > 0 else core.upper[j] - walk.x[j]
    if core.square[j] > 0:
        room = min(room, np.floor(abs(slope) / (2 * core.square[j]) + 0.5))
    harmless = room
    start, at, value = core.columns
    for k in range(start[j], start[j + 1]):
        i, rate = at[k], sign * value[k]
        harmless = min(harmless, ((core.row_upper[i] if rate > 0 else core.row_lower[i]) - walk.activity[i]) / rate)
    needed = np.ceil(excess / abs(slope)) if slope != 0 else 1.0
    return sign * min(room, max(np.floor(harmless), needed, 1.0))


@hot
def _gather(core: Core, walk: Walk, row: int, excess: float, slot: int, rng: RandomState) -> int:
    """List the jumps that mend a row, or that lower the objective by `excess`, and count them."""
    start, at, value = core.rows
    first, length = (
        (0, len(walk.x)) if row == OBJECTIVE_ROW else (_signed(start[row]), _signed(start[row + 1] - start[row]))
    )
    need = 0.0
    if row != OBJECTIVE_ROW:
        need = min(max(walk.activity[row], core.row_lower[row]), core.row_upper[row]) - walk.activity[row]
    k, count, step = random_below(rng, length), 0, walk.tally[STEP]
    for _ in range(length):
        k = k + 1 if k + 1 < length else 0
        j = k if row == OBJECTIVE_ROW else _signed(at[first + k])
        rising = walk.gradient[j] <= 0 if row == OBJECTIVE_ROW else need * value[first + k] > 0
        room = core.upper[j] - walk.x[j] if rising else walk.x[j] - core.lower[j]
        walk.tally[WORK] += 1
        if (room == 0) | (walk.free_at[2 * j + rising] > step):
            continue
        shift = 1.0 if rising else -1.0
        if room > 1:
            shift = (
                _downhill(core, walk, j, excess)
                if row == OBJECTIVE_ROW
                else shift * min(room, np.ceil(abs(need / value[first + k])))
            )
        if row != OBJECTIVE_ROW or _rise(core, walk, j, shift) < 0:
            walk.mover[slot, count], walk.shift[slot, count] = j, shift
            count += 1
            if count == MAX_MOVES:
                break
    return count


@hot
def _push(core: Core, walk: Walk, j: int, shift: float) -> int:
    """Shift the activities alone. Returns the row that this harms most, or else the objective's."""
    start, at, value = core.columns
    worst, harm = OBJECTIVE_ROW, 0.0
    for k in range(start[j], start[j + 1]):
        i = at[k]
        before = _violation(core, i, walk.activity[i])
        walk.activity[i] += shift * value[k]
        change = walk.weight[i] * (_violation(core, i, walk.activity[i]) - before)
        if change > harm:
            worst, harm = _signed(i), change
    walk.tally[WORK] += _signed(start[j + 1] - start[j])
    return worst


@hot
def _move(core: Core, walk: Walk, j: int, shift: float, rng: RandomState) -> None:
    tally = walk.tally
    walk.level[OBJECTIVE] += _rise(core, walk, j, shift)
    walk.x[j] += shift
    walk.gradient[j] += 2 * shift * core.square[j]
    start, at, value = core.products
    for k in range(start[j], start[j + 1]):
        walk.gradient[at[k]] += shift * value[k]
    tally[WORK] += _signed(start[j + 1] - start[j]) // 2
    start, at, value = core.columns
    for k in range(start[j], start[j + 1]):
        i = at[k]
        walk.activity[i] += shift * value[k]
        broken = _violation(core, i, walk.activity[i]) > 0
        if broken and walk.place[i] < 0:
            walk.violated[tally[VIOLATED]], walk.place[i] = i, tally[VIOLATED]
            tally[VIOLATED] += 1
        elif not broken and walk.place[i] >= 0:
            tally[VIOLATED] -= 1
            last = walk.violated[tally[VIOLATED]]
            walk.violated[walk.place[i]], walk.place[last] = last, walk.place[i]
            walk.place[i] = -1
    walk.free_at[2 * j + (shift < 0)] = tally[STEP] + 2 + random_below(rng, MAX_BAR_LENGTH)
    if not walk.has_changed[j]:
        walk.has_changed[j], walk.changed[tally[CHANGED]] = True, j
        tally[CHANGED] += 1


@inline
def _reweigh(walk: Walk) -> None:
    level, violated = walk.level, walk.tally[VIOLATED]
    if level[OBJECTIVE] > level[CUTOFF]:
        level[OBJECTIVE_WEIGHT] *= 1 + (ROW_GROWTH if violated else OBJECTIVE_GROWTH)
    heaviest = level[OBJECTIVE_WEIGHT]
    for k in range(violated):
        i = walk.violated[k]
        # The second term brings back a row whose weight the others have left far behind.
        walk.weight[i] += ROW_GROWTH * (walk.weight[i] + walk.first_weight[i] * level[OBJECTIVE_WEIGHT])
        heaviest = max(heaviest, walk.weight[i])
    walk.tally[WORK] += violated
    if heaviest > HEAVIEST:
        level[OBJECTIVE_WEIGHT] = max(level[OBJECTIVE_WEIGHT] / HEAVIEST, 1 / HEAVIEST)
        for i in range(len(walk.weight)):
            walk.weight[i] = max(walk.weight[i] / HEAVIEST, 1 / FAR)  # denormal numbers are slow


@inline
def _best_move(core: Core, walk: Walk, style: Style, row: int, rng: RandomState) -> tuple[float, int, int, float]:
    """The least score, the place of its first move in `walk.mover`, and its partner and that one's shift, or -1."""
    excess = walk.level[OBJECTIVE] - walk.level[CUTOFF]
    count = _gather(core, walk, row, excess, _signed(0), rng)
    least, chosen, partner, partner_shift = FAR, -1, -1, 0.0
    for c in range(count):
        j, shift = walk.mover[0, c], walk.shift[0, c]
        walk.score[c] = _penalty(core, walk, j, shift) + _price(walk, style.greed, _rise(core, walk, j, shift))
        if walk.score[c] < least:
            least, chosen = walk.score[c], c

    swap_limit = walk.tally[WORK] + style.swap_work
    for _ in range(count):  # partners are sought for the best jumps first
        if walk.tally[WORK] >= swap_limit:
            break
        c = 0
        for other in range(count):
            if walk.score[other] < walk.score[c]:
                c = other
        j, shift = walk.mover[0, c], walk.shift[0, c]
        rise = _rise(core, walk, j, shift)
        penalty = walk.score[c] - _price(walk, style.greed, rise)
        walk.score[c] = FAR
        harmed = _push(core, walk, j, shift)
        if harmed != OBJECTIVE_ROW or excess + rise > 0:
            for p in range(_gather(core, walk, harmed, excess + rise, _signed(1), rng)):
                k, other_shift = walk.mover[1, p], walk.shift[1, p]
                both = rise + _rise(core, walk, k, other_shift) + shift * other_shift * entry(core.products, j, k)
                score = penalty + _penalty(core, walk, k, other_shift) + _price(walk, style.greed, both)
                if score < least and k != j:
                    least, chosen, partner, partner_shift = score, c, k, other_shift
        _push(core, walk, j, -shift)
    return least, chosen, partner, partner_shift


@compiled(fastmath=True, _nrt=False, no_cfunc_wrapper=True)
def take_steps(core: Core, walk: Walk, style: Style, steps: int, work: int, rng: RandomState) -> None:
    """Walk on until `walk.tally` reaches either limit, saving each better answer in `walk.best`."""
    tally, level = walk.tally, walk.level
    while True:
        if tally[VIOLATED] == 0 and level[OBJECTIVE] <= level[CUTOFF]:
            level[BEST], level[CUTOFF] = level[OBJECTIVE], level[OBJECTIVE] - style.grain
            for k in range(tally[CHANGED]):
                j = walk.changed[k]
                walk.best[j], walk.has_changed[j] = walk.x[j], False
            tally[CHANGED] = 0
        if tally[STEP] >= steps or tally[WORK] >= work:
            return
        tally[STEP] += 1
        tally[WORK] += STEP_WORK
        # Even when the objective goes first the rows get some steps, in case it has no move left.
        waiting = style.objective_first and level[OBJECTIVE] > level[CUTOFF] and tally[STEP] % 16 != 0
        row = _signed(OBJECTIVE_ROW)
        if tally[VIOLATED] and not waiting:
            row = walk.violated[random_below(rng, tally[VIOLATED])]
        least, chosen, partner, partner_shift = _best_move(core, walk, style, row, rng)
        if chosen >= 0:
            _move(core, walk, walk.mover[0, chosen], walk.shift[0, chosen], rng)
        if partner >= 0:
            _move(core, walk, partner, partner_shift, rng)
        if chosen < 0 and tally[VIOLATED] == 0:  # a minimum of the objective itself, which no weight can shift
            j = random_below(rng, len(walk.x))
            value = core.lower[j] + np.floor(random_unit(rng) * (core.upper[j] - core.lower[j] + 1))
            _move(core, walk, j, value - walk.x[j], rng)
        if least >= 0:
            _reweigh(walk)
