"""Propagating bounds through arcs and learned nogoods, with a trail that records the reason for each change.

Every fact is a lower bound. Variable `2 * k` is a column of the model, and `2 * k + 1` is `-1 - column`, so the
literal `variable >= value` has the negation `(variable ^ 1) >= -value`. A switch counts as 1 less than its column:
either of its two variables is true if it is at least 0. The encoding is that of Bit-Monnot, "Enhancing Hybrid CP-SAT
Search for Disjunctive Scheduling".
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import NO_INDICES
from solvers.kernels.jit import hot, hot_kernel, inline

NONE = -1  # for an event, a watch or a reason
OUT_OF_REACH = 2**62  # of every bound
UNUSED = -OUT_OF_REACH
MAX_EVENTS = 2_000_000  # the decisions of a very large model may raise its bounds more often
CYCLE_EVENTS = 128  # between looks for a cycle of arcs, which would raise its bounds round after round
MAX_NOGOODS, MAX_LITERALS = 30_000, 2_000_000  # the latter in all nogoods but the last
STEP_SIZE = 0.04  # the weight of a switch's latest learning rate in its score

Records = NDArray[np.void]


def _record(*names: str) -> np.dtype[np.void]:
    return np.dtype([(name, np.int64) for name in names])


# `head >= tail + length` if the variable `condition` is true. It is listed under its tail, and under its condition.
ARC = _record("tail", "head", "length", "condition", "listed_under")
# The bound of a variable rose from `old` to `value`. `previous` is its event before that. The reason is NONE for a
# decision, an arc's number, or `-2 - number` for a nogood. If the arc was switched off, `opposite` is the bound that
# its head's negation had. `needed` is the part of the bound that the conflict in hand rests on.
EVENT = _record("variable", "value", "old", "previous", "level", "reason", "opposite", "needed")
LITERAL = _record("variable", "value")
# Literals that cannot all be true, and the last conflict that they took part in. The first two are watched.
NOGOOD = _record("first", "size", "used")
# Watches `2 * number` and `2 * number + 1` are a nogood's. It cannot be violated while `blocker >= blocked_at`.
WATCH = _record("next", "value", "blocker", "blocked_at")
COUNTS = _record("events", "propagated", "level", "nogoods", "literals", "conflicts", "work")


class State(NamedTuple):
    counts: Records  # (1,)
    lower: Indices  # by variable,
    latest: Indices  # with its last event,
    first_watch: Indices
    first_arc: Indices  # and one more for the end
    arcs: Records
    trail: Records
    nogoods: Records
    literals: Records
    watches: Records
    score: Floats  # by column: the share of the conflicts that it took part in while it had a value,
    since: Indices  # the number of conflicts when it got that value,
    uses: Indices  # and how many of the later ones it took part in
    earlier: Indices  # room for the events of earlier levels that a conflict rests on,
    strongest: Indices  # and for the last of them by variable


def state_of(lower: Indices, arcs: Records) -> State:
    """It is ready for a search once it is `restarted`."""
    count, events = len(lower), MAX_EVENTS + len(arcs) + len(lower) + MAX_NOGOODS
    latest, first_watch, strongest = np.full((3, count), NONE)
    counts, trail, (since, uses) = np.zeros(1, COUNTS), np.zeros(events, EVENT), np.zeros((2, count // 2), np.int64)
    counts["events"], trail["variable"][:count] = count, np.arange(count)
    learned = np.zeros(MAX_NOGOODS, NOGOOD), np.zeros(MAX_LITERALS + count, LITERAL), np.zeros(2 * MAX_NOGOODS, WATCH)
    scoring, room = (np.zeros(count // 2), since, uses), (np.zeros(events, np.int64), strongest)
    return State(counts, lower, latest, first_watch, NO_INDICES, arcs, trail, *learned, *scoring, *room)


def restarted(state: State, variable: int, value: float) -> State:
    """With no decision, `variable >= value`, and only the arcs that can still bind and the events yet to propagate."""
    backtrack(state, 0)
    counts, lower, arcs = state.counts[0], state.lower, state.arcs
    waiting = np.union1d(state.trail["variable"][counts["propagated"] : counts["events"]], [variable])
    lower[variable], state.latest[:] = max(lower[variable], value), NONE
    state.trail["variable"][: len(waiting)], state.trail["level"][: len(waiting)] = waiting, 0
    counts["events"], counts["propagated"] = len(waiting), 0
    latest_tail = -1 - lower[arcs["tail"] ^ 1]
    arcs = arcs[(lower[arcs["condition"] ^ 1] < 0) & (latest_tail + arcs["length"] > lower[arcs["head"]])]
    return state._replace(arcs=arcs, first_arc=np.searchsorted(arcs["listed_under"], np.arange(len(lower) + 1)))


@inline
def raise_bound(state: State, variable: int, value: int, reason: int, opposite: int) -> bool:
    """False if that leaves the variable no value."""
    counts = state.counts[0]
    event = state.trail[counts.events]
    event.variable, event.value, event.old = variable, value, state.lower[variable]
    event.previous, event.level, event.needed = state.latest[variable], counts.level, UNUSED
    event.reason, event.opposite = reason, opposite
    state.lower[variable], state.latest[variable], state.since[variable >> 1] = value, counts.events, counts.conflicts
    counts.events += 1
    return value + state.lower[variable ^ 1] < 0


@inline
def write_literal(state: State, at: int, variable: int, value: int) -> None:
    state.literals[at].variable, state.literals[at].value = variable, value


@hot
def propagate(state: State) -> bool:
    """False at a conflict, which is then the last event. It stops short once the trail is full."""
    counts, lower = state.counts[0], state.lower
    while counts.propagated < counts.events < MAX_EVENTS:
        variable = state.trail[counts.propagated].variable
        counts.propagated += 1
        if counts.propagated % CYCLE_EVENTS == 0 and _fails_on_cycle(state, variable):
            return False
        if state.latest[variable] >= counts.propagated:
            continue
        counts.work += 1 + state.first_arc[variable + 1] - state.first_arc[variable]
        for k in range(state.first_arc[variable], state.first_arc[variable + 1]):
            arc = state.arcs[k]
            value, on, off = lower[arc.tail] + arc.length, lower[arc.condition], lower[arc.condition ^ 1]
            # Without branches, which no processor could predict: the head's lower bound if the arc is on (0), its upper
            # bound if that is open (-1), and out of reach if it is off.
            if value > (lower[arc.head ^ -on] ^ on) + (off + 1) * OUT_OF_REACH:
                if on < 0:
                    raise_bound(state, arc.condition ^ 1, 0, k, lower[arc.head ^ 1])
                elif not raise_bound(state, arc.head, value, k, 0):
                    return False
        if not _visit_watches(state, variable):
            return False
    return True


@hot
def _fails_on_cycle(state: State, variable: int) -> bool:
    """If the arcs that raised this variable lead back into a cycle, make a conflict of that cycle's conditions."""
    mark, steps = NONE, 0
    while variable != mark:  # Brent's method
        steps += 1
        mark = variable if steps & (steps - 1) == 0 else mark
        at = state.latest[variable]
        if at == NONE or state.trail[at].reason < 0 or state.arcs[state.trail[at].reason].head != variable:
            return False
        variable = state.arcs[state.trail[at].reason].tail
    counts = state.counts[0]
    nogood = state.nogoods[counts.nogoods]  # the learned one takes its place
    nogood.first, nogood.size = counts.literals, 0
    while variable != mark or nogood.size == 0:
        arc = state.arcs[state.trail[state.latest[variable]].reason]
        write_literal(state, nogood.first + nogood.size, arc.condition, 0)
        variable, nogood.size = arc.tail, nogood.size + 1
    return not raise_bound(state, len(state.lower) - 1, 0, -2 - counts.nogoods, 0)  # the origin cannot move


@inline
def _visit_watches(state: State, variable: int) -> bool:
    """Each watch whose literal is now true moves to one that is not; if there is none, the other one is made false."""
    lower, previous, at = state.lower, NONE, state.first_watch[variable]
    while at != NONE:
        entry = state.watches[at]
        following, is_kept = entry.next, True
        if entry.value <= lower[variable] and lower[entry.blocker] < entry.blocked_at:
            nogood = state.nogoods[at >> 1]
            own, other = state.literals[nogood.first + (at & 1)], state.literals[nogood.first + 1 - (at & 1)]
            entry.blocker, entry.blocked_at = other.variable ^ 1, -other.value
            if lower[entry.blocker] < entry.blocked_at:
                k, end = nogood.first + 2, nogood.first + nogood.size
                while k < end and lower[state.literals[k].variable] >= state.literals[k].value:
                    k += 1
                if k < end:
                    free, is_kept = state.literals[k], False
                    own.variable, own.value, free.variable, free.value = free.variable, free.value, variable, own.value
                    entry.value, entry.next = own.value, state.first_watch[own.variable]
                    state.first_watch[own.variable] = at
                elif not raise_bound(state, entry.blocker, entry.blocked_at, -2 - (at >> 1), 0):
                    return False
        if is_kept:
            previous = at
        elif previous == NONE:
            state.first_watch[variable] = following
        else:
            state.watches[previous].next = following
        at = following
    return True


@hot
def watch(state: State, number: int) -> None:
    first = state.nogoods[number].first
    for k in range(2):
        own, other, entry = state.literals[first + k], state.literals[first + 1 - k], state.watches[2 * number + k]
        entry.value, entry.blocker, entry.blocked_at = own.value, other.variable ^ 1, -other.value
        entry.next, state.first_watch[own.variable] = state.first_watch[own.variable], 2 * number + k


@hot_kernel
def backtrack(state: State, level: int) -> None:
    """Undo the later levels, and score the columns that they set."""
    counts = state.counts[0]
    while counts.events and state.trail[counts.events - 1].level > level:
        counts.events -= 1
        event = state.trail[counts.events]
        state.lower[event.variable], state.latest[event.variable] = event.old, event.previous
        column = event.variable >> 1
        conflicts = counts.conflicts - state.since[column]
        if conflicts:
            state.score[column] += STEP_SIZE * (state.uses[column] / conflicts - state.score[column])
            state.uses[column] = 0
    counts.propagated, counts.level = min(counts.propagated, counts.events), level
