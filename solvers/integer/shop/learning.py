"""Conflict-driven search: each conflict gives a nogood of bounds and switches, at its first unique implication point.

This is lazy clause generation (Ohrimenko, Stuckey and Codish, "Propagation via Lazy Clause Generation"). It branches as
in Liang, Ganesh, Poupart and Czarnecki, "Learning Rate Based Branching Heuristic for SAT Solvers".
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Indices
from solvers.integer.shop.propagation import (
    MAX_EVENTS,
    MAX_LITERALS,
    NONE,
    UNUSED,
    State,
    backtrack,
    propagate,
    raise_bound,
    watch,
    write_literal,
)
from solvers.kernels.jit import hot, hot_kernel, inline

CANDIDATES = 2_000  # a decision takes the best of so many choices, from the first open one on


class End(IntEnum):
    PAUSED = 0
    FOUND = 1  # the lower bounds are a schedule
    EXHAUSTED = 2  # there is none
    NOGOODS_FULL = 3
    TRAIL_FULL = 4


@hot_kernel
def search(state: State, choices: Indices, work: int, nogoods: int) -> End:
    """Go on for this much work, or until it holds so many nogoods. A decision makes one of `choices` true."""
    counts = state.counts[0]
    last, first = counts.work + work, 0  # the choices before the first are made
    while counts.work < last:
        if counts.nogoods >= min(nogoods, len(state.nogoods)) or counts.literals >= MAX_LITERALS:
            return End.NOGOODS_FULL
        if not propagate(state):
            if counts.level == 0:
                return End.EXHAUSTED
            counts.conflicts, first = counts.conflicts + 1, 0
            for k in range(len(choices)):  # phase saving: each keeps the value that it has now
                choices[k] ^= state.lower[choices[k] ^ 1] + 1
            _learn(state)
        elif counts.events >= MAX_EVENTS:
            return End.TRAIL_FULL
        else:
            while first < len(choices) and not _is_open(state, choices[first]):
                first += 1
            choice = _choose(state, choices[first : first + CANDIDATES])
            if choice == NONE:
                return End.FOUND
            counts.level, counts.work = counts.level + 1, counts.work + min(len(choices), CANDIDATES) // 4
            raise_bound(state, choice, 0, NONE, 0)
    return End.PAUSED


@inline
def _is_open(state: State, choice: int) -> bool:
    return state.lower[choice] + state.lower[choice ^ 1] == -2


@hot
def _choose(state: State, choices: Indices) -> int:
    chosen, highest = NONE, -1.0
    for choice in choices:
        if state.score[choice >> 1] > highest and _is_open(state, choice):
            chosen, highest = choice, state.score[choice >> 1]
    return chosen


@hot
def _learn(state: State) -> None:
    """Store the conflict's nogood, go back to the level at which one literal is left of it, and make that false."""
    counts, trail = state.counts[0], state.trail
    last, count = _resolve(state)
    variable, value, first, size, level = trail[last].variable, trail[last].needed, counts.literals, 1, 0
    write_literal(state, first, variable, value)
    for k in range(count):
        event = trail[state.earlier[k]]
        if state.strongest[event.variable] == state.earlier[k] and event.variable != variable:
            at, size = first + size, size + 1
            if event.level > level:  # the second literal is the one that became true last
                write_literal(state, at, state.literals[first + 1].variable, state.literals[first + 1].value)
                at, level = first + 1, event.level
            write_literal(state, at, event.variable, event.needed)
    for k in range(count):
        event = trail[state.earlier[k]]
        event.needed, state.strongest[event.variable] = UNUSED, NONE
    backtrack(state, level)
    raise_bound(state, variable ^ 1, -value, -2 - counts.nogoods, 0)
    if size > 1:
        nogood = state.nogoods[counts.nogoods]
        nogood.first, nogood.size, nogood.used = first, size, counts.conflicts
        watch(state, counts.nogoods)
        counts.nogoods, counts.literals = counts.nogoods + 1, first + size


@hot
def _resolve(state: State) -> tuple[int, int]:
    """Replace this level's events by their reasons until one is left. Returns it, and how many are in `earlier`."""
    counts, trail = state.counts[0], state.trail
    last = counts.events - 1
    opposite = trail[last].variable ^ 1
    trail[last].needed = -state.lower[opposite]
    pending, count = _need(state, opposite, state.lower[opposite], 0, 0)
    while True:
        event = trail[last]
        if event.reason < NONE:
            state.nogoods[-2 - event.reason].used = counts.conflicts
        for k in range(_reason_size(state, last)):
            variable, value = _reason(state, last, k)
            pending, count = _need(state, variable, value, pending, count)
        last, pending = last - 1, pending - 1
        while trail[last].needed == UNUSED:
            last -= 1
        if pending == 0:
            return last, count


@inline
def _need(state: State, variable: int, value: int, pending: int, count: int) -> tuple[int, int]:
    """Note that the conflict rests on this literal. Counts its event among this level's, or the earlier ones."""
    at = _event_of(state, variable, value)
    if at == NONE:
        return pending, count
    event = state.trail[at]
    is_new, event.needed = event.needed == UNUSED, max(event.needed, value)
    if not is_new:
        return pending, count
    state.uses[variable >> 1] += 1
    if event.level == state.counts[0].level:
        return pending + 1, count
    state.earlier[count], state.strongest[variable] = at, max(state.strongest[variable], at)
    return pending, count + 1


@inline
def _event_of(state: State, variable: int, value: int) -> int:
    """The event that made a literal true; NONE if it is so without any decision."""
    at = state.latest[variable]
    while at != NONE and state.trail[at].old >= value:
        at = state.trail[at].previous
    return at if at != NONE and state.trail[at].level else NONE


@inline
def _reason_size(state: State, at: int) -> int:
    reason = state.trail[at].reason
    return 2 if reason >= 0 else state.nogoods[-2 - reason].size


@inline
def _reason(state: State, at: int, k: int) -> tuple[int, int]:
    """One of the literals that imply the needed part of an event."""
    event = state.trail[at]
    if event.reason < NONE:
        literal = state.literals[state.nogoods[-2 - event.reason].first + k]
        return literal.variable, UNUSED if literal.variable == event.variable ^ 1 else literal.value
    arc = state.arcs[event.reason]
    if event.variable == arc.head:
        return (arc.condition, 0) if k else (arc.tail, event.needed - arc.length)
    return (arc.head ^ 1, event.opposite) if k else (arc.tail, -event.opposite - arc.length)


@hot_kernel
def keep_nogoods(state: State, is_kept: NDArray[np.bool_]) -> None:
    """Forget the others. No decision may be in force."""
    counts = state.counts[0]
    for variable in range(len(state.first_watch)):
        state.first_watch[variable] = NONE
    counts.nogoods = counts.literals = 0
    for number in range(len(is_kept)):
        if is_kept[number]:
            old, new = state.nogoods[number], state.nogoods[counts.nogoods]
            for k in range(old.size):
                literal = state.literals[old.first + k]
                write_literal(state, counts.literals + k, literal.variable, literal.value)
            new.first, new.size, new.used = counts.literals, old.size, old.used
            watch(state, counts.nogoods)
            counts.nogoods, counts.literals = counts.nogoods + 1, counts.literals + new.size
