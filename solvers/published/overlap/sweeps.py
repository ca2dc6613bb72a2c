"""The Metropolis sweeps. A partition is one thread's share of the groups, and its place in the schedule.

In a round each group reads the board, sweeps its members `period` times and writes them to the board. With
one board the groups take turns, as in the paper. With two, a round reads one and writes the other, so the
groups of a round are independent, and the result is the same however they are dealt to partitions.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Indices
from solvers.kernels.intrinsics import load_acquire, store_release
from solvers.kernels.jit import hot, inline, kernel
from solvers.kernels.rng import RandomState, random_unit
from solvers.published.overlap.energy import Bits
from solvers.published.overlap.groups import NONE, Views

MAX_RISE = 30.0  # in temperatures; such a flip is taken less than once in 10^13
CACHE_LINE = 16  # in words; what different threads write is kept this far apart
MAX_POLLS = 1_000_000  # of another partition's progress, some tenths of a millisecond, before giving up the core
REACHED, OUT_OF_WORK, WAITING = 0, 1, 2  # why `advance` returned


class Schedule(NamedTuple):
    log_first_temperature: float
    log_cooling: float  # a sweep
    period: int
    last_sweep: int  # exclusive; an iteration limit may end the schedule early
    disagreement_cost: float  # D / m


class Exchange(NamedTuple):
    boards: Bits  # (1 or 2, 2 n)
    random: NDArray[np.uint64]  # (1 or groups, CACHE_LINE): one stream for all groups, or one each
    rounds_done: Indices  # (partitions * CACHE_LINE,)


class Partition(NamedTuple):
    number: int
    first_group: int
    groups_end: int
    group: Indices  # (1,): the group that is next
    sweep: Indices  # (1,): and its next sweep


@inline
def _flip(views: Views, slot: int) -> int:
    """Returns the work spent."""
    step = 1 - 2 * views.bit[slot]
    views.bit[slot] += step
    for entry in range(views.start[slot], views.start[slot + 1]):
        views.field[views.target[entry]] += step * views.weight[entry]
    return views.start[slot + 1] - views.start[slot]


@inline
def rise(views: Views, slot: int, board: Bits, disagreement_cost: float) -> float:
    """What flipping a member adds to its group's energy, the penalty included."""
    change = (2 * views.bit[slot] - 1) * views.field[slot]
    if views.reads[slot] != NONE:
        change += disagreement_cost * (1 - 2 * (views.bit[slot] ^ board[views.reads[slot]]))
    return change


@hot
def _refresh(views: Views, group: int, board: Bits) -> int:
    work = views.first_slot[group + 1] - views.members_end[group]
    for slot in range(views.members_end[group], views.first_slot[group + 1]):
        if views.bit[slot] != board[views.reads[slot]]:
            work += _flip(views, slot)
    return work


@hot
def _sweep(views: Views, group: int, board: Bits, temperature: float, cost: float, random: RandomState) -> int:
    work = views.members_end[group] - views.first_slot[group]
    for slot in range(views.first_slot[group], views.members_end[group]):
        change = rise(views, slot, board, cost)
        if change <= 0 or (change <= MAX_RISE * temperature and random_unit(random) < math.exp(-change / temperature)):
            work += _flip(views, slot)
    return work


@hot
def _all_have_done(rounds_done: Indices, rounds: int) -> bool:
    polls = 0
    for word in range(0, len(rounds_done), CACHE_LINE):
        while load_acquire(rounds_done, word) < rounds:
            polls += 1
            if polls == MAX_POLLS:
                return False
    return True


@kernel
def advance(views: Views, exchange: Exchange, schedule: Schedule, partition: Partition, until: int, work: int) -> int:
    """Go on until the round that ends at sweep `until` is done, `work` is spent or another partition lags."""
    boards = len(exchange.boards)
    group, sweep, ended = partition.group[0], partition.sweep[0], REACHED
    while sweep < until:
        this_round, into_round = divmod(sweep, schedule.period)
        board = exchange.boards[this_round % boards]
        if work <= 0:
            ended = OUT_OF_WORK
            break
        if into_round == 0:
            if group == partition.first_group and not _all_have_done(exchange.rounds_done, this_round):
                ended = WAITING
                break
            work -= _refresh(views, group, board)
        temperature = math.exp(schedule.log_first_temperature + sweep * schedule.log_cooling)
        random = exchange.random[group % len(exchange.random)]
        work -= _sweep(views, group, board, temperature, schedule.disagreement_cost, random)
        sweep += 1
        if into_round + 1 == schedule.period or sweep == schedule.last_sweep:
            board = exchange.boards[(this_round + 1) % boards]
            for slot in range(views.first_slot[group], views.members_end[group]):
                board[views.writes[slot]] = views.bit[slot]
            group += 1
            if group < partition.groups_end:
                sweep = this_round * schedule.period
            else:
                group = partition.first_group
                store_release(exchange.rounds_done, partition.number * CACHE_LINE, this_round + 1)
    partition.group[0], partition.sweep[0] = group, sweep
    return ended
