"""One annealing of an energy in overlapping groups, from the random start to the final descent."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from solvers.core.run import Run
from solvers.core.values import Indices
from solvers.kernels.slices import SLICE_WORK
from solvers.published.idle_parameters import warn_if_set
from solvers.published.overlap.declaration import OVERLAP_ANNEALING
from solvers.published.overlap.energy import Bits, Energy, Pairs, descend, energy_of, value_of
from solvers.published.overlap.groups import NONE, choose_guests, views_of
from solvers.published.overlap.sweeps import CACHE_LINE, REACHED, WAITING, Exchange, Partition, Schedule, advance

OVERLAP_SHARE = 0.72  # the paper's best overlap, 72 of 100 variables
TRACE_POINTS = 40  # at each the partitions meet, so more would cost parallel speed
MIN_THREAD_WORK = 1_000  # visits a round; with less, a thread would mostly wait
WAIT_SECONDS = 5e-5  # of a partition that has waited long: the one it waits for may need its core


@dataclass(frozen=True)
class Defaults:
    """What the problem type advises where the caller gives no parameter."""

    first_temperature: float
    disagreement_cost: float
    period: int
    update: str
    cooling_range: float = 200.0  # the first temperature over the last
    sweeps: int = 2_000


def group_count(run: Run[Any], parts: int, of: str) -> int:
    if run.parameters["groups"] > max(parts, 2):
        run.warnings.append(f"There are only {parts} {of}, so there are {parts} groups.")
    return min(run.parameters["groups"], parts)


def usable_cores() -> int:
    """Partitions wait for each other every round, so more partitions than cores would only slow them."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Annealing:
    def __init__(self, run: Run[Any], pairs: Pairs, energy: Energy, owner: Indices, defaults: Defaults) -> None:
        self._run, self._energy = run, energy
        given, n = run.parameters, len(owner)
        generator = np.random.default_rng(run.seed)
        bits = generator.integers(0, 2, n, dtype=np.int8)
        wanted = round(OVERLAP_SHARE * n) if given["overlap"] is None else given["overlap"]
        guest = choose_guests(pairs, owner, wanted, generator)
        self._shared = np.flatnonzero(guest != NONE)
        self.views = views_of(energy, owner, guest, bits)
        self._sweeps = given["sweeps"] or defaults.sweeps
        self.schedule = _schedule(run, defaults, self._sweeps, len(self._shared))

        groups, update = len(self.views.members_end), given["update"] or defaults.update
        snapshot = update == "snapshot"
        self._partitions = self._partition_groups(run.threads if snapshot else 1)
        streams = np.random.SeedSequence([run.seed, 1]).generate_state(groups if snapshot else 1, np.uint64)
        self.exchange = Exchange(
            boards=np.tile(bits, (2 if snapshot else 1, 2)),
            random=np.repeat(streams.astype(np.uint64)[:, None], CACHE_LINE, axis=1),
            rounds_done=np.zeros(len(self._partitions) * CACHE_LINE, dtype=np.int64),
        )
        run.details.update(groups=groups, update=update, overlap=len(self._shared), threads=len(self._partitions))
        if groups == 1:
            warn_if_set(run, OVERLAP_ANNEALING, ("overlap", "penalty"), "with one group")
        elif run.threads > 1 and not snapshot:
            run.warnings.append("Groups take turns under the sequential update. Set update to snapshot to use threads.")

    def anneal(self, report: Callable[[Bits, float], object] | None = None) -> Bits:
        """Cool, merge and descend. `report` gets the merged bits and their energy at each point of the trace."""
        run, schedule = self._run, self.schedule
        run.end_setup()
        stride = schedule.period * math.ceil(schedule.last_sweep / schedule.period / TRACE_POINTS)
        done, least = 0, math.inf
        with ThreadPoolExecutor(max(1, len(self._partitions) - 1), "tourflow-annealing") as pool:
            while True:
                bits, disagreeing = self._merged()
                energy = value_of(self._energy, bits)
                if energy < least:
                    least = energy
                    run.budget.note_improvement()
                if report is not None:
                    report(bits, energy)
                temperature = math.exp(schedule.log_first_temperature + max(0, done - 1) * schedule.log_cooling)
                run.record(energy=energy, temperature=temperature, disagreeing_copies=disagreeing)
                run.details["disagreeing_copies"] = disagreeing
                if done == self._sweeps or run.budget.exhausted():
                    break
                until = min(done + stride, schedule.last_sweep)
                others = [pool.submit(self._drive, partition, until) for partition in self._partitions[1:]]
                self._drive(self._partitions[0], until)
                for partition in others:
                    partition.result()
                run.budget.charge(self._sweeps_done() - done)
                done = self._sweeps_done()
        bits, flips = bits.copy(), 0
        while made := descend(self._energy, bits):
            flips += made
        run.details.update(descent_flips=flips, energy=value_of(self._energy, bits))
        return bits

    def _partition_groups(self, threads: int) -> list[Partition]:
        groups = len(self.views.members_end)
        visits = int((self.views.members_end - self.views.first_slot[:-1]).sum()) * self.schedule.period
        count = max(1, min(threads, usable_cores(), groups, visits // MIN_THREAD_WORK))
        ends = pairwise(groups * number // count for number in range(count + 1))
        return [
            Partition(number, first, end, np.array([first]), np.array([0])) for number, (first, end) in enumerate(ends)
        ]

    def _drive(self, partition: Partition, until: int) -> None:
        while (ended := advance(self.views, self.exchange, self.schedule, partition, until, SLICE_WORK)) != REACHED:
            if self._run.budget.exhausted():
                return
            if ended == WAITING:
                time.sleep(WAIT_SECONDS)

    def _rounds_done(self) -> int:
        return int(self.exchange.rounds_done[::CACHE_LINE].min())

    def _sweeps_done(self) -> int:
        return min(self._rounds_done() * self.schedule.period, self.schedule.last_sweep)

    def _merged(self) -> tuple[Bits, int]:
        """The owners' copies after the last whole round, and how many shared copies differ from them."""
        boards = self.exchange.boards
        owners, guests = boards[self._rounds_done() % len(boards)].reshape(2, -1)
        return owners.copy(), int(np.count_nonzero(owners[self._shared] != guests[self._shared]))


def _schedule(run: Run[Any], defaults: Defaults, sweeps: int, overlap: int) -> Schedule:
    given = run.parameters
    first = given["first_temperature"] or defaults.first_temperature
    last = given["last_temperature"]
    log_range = math.log(defaults.cooling_range) if last is None else math.log(first) - math.log(last)
    penalty = overlap * defaults.disagreement_cost if given["penalty"] is None else given["penalty"]
    period = given["period"] or defaults.period
    run.details.update(
        first_temperature=first, last_temperature=last or first / defaults.cooling_range, penalty=penalty, period=period
    )
    return Schedule(
        log_first_temperature=math.log(first),
        log_cooling=-log_range / max(1, sweeps - 1),
        period=period,
        last_sweep=min(sweeps, run.budget.iterations_left),
        disagreement_cost=penalty / max(1, overlap),
    )


def warm() -> None:
    zero, one, bits = np.array([0]), np.array([1]), np.zeros(2, dtype=np.int8)
    energy = energy_of(Pairs(zero, one, np.ones(1)), np.zeros(2), 0.0)
    views = views_of(energy, np.arange(2), np.full(2, NONE), bits)
    exchange = Exchange(np.zeros((1, 4), dtype=np.int8), np.zeros((1, 1), dtype=np.uint64), zero)
    advance(views, exchange, Schedule(0.0, 0.0, 1, 1, 0.0), Partition(0, 0, 2, zero, zero), 0, 1)
    descend(energy, bits)
    value_of(energy, bits)
