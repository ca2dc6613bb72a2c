"""The search for a QUBO: rounds of annealing, merging and tabu search, sized to the budget."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator

import numpy as np

from solvers.core import budget
from solvers.core.values import Floats
from solvers.integer.local.qubo import branch_and_bound, single_flip
from solvers.integer.local.qubo.annealing import (
    SLICE_WORK,
    MultiSpinAnnealer,
    RandomSources,
    Replicas,
    TemperatureRange,
    merged,
    sweep_work,
)
from solvers.integer.local.qubo.ising import Spins, clusters, contracted, energy, ising_of
from solvers.integer.local.qubo.multi_spin import REPLICAS, replica, words_of
from solvers.integer.reporter import Reporter

FIRST_SWEEPS = 6  # of plain descent, for a first answer and for the temperatures
SHORT_SWEEPS = 128  # the first round; each next one is longer, up to
USUAL_SWEEPS = 2_000  # after which rounds grow only slowly
LAST_ROUND_SHARE = 0.85  # of the budget left, for an anneal that no other will follow
MIN_MULTI_SPIN_SWEEPS = 24  # if fewer fit the budget, one replica gets further than many
SECONDS_PER_WORK = 5e-10  # a first guess, until a round has been timed
SMALL_MODEL = 256  # spins; up to here multi-spin sweeps are ahead at any density
SWEEPS_PER_GROUP = 250  # an anneal earns the merging of one more group of replicas with this many sweeps
REHEAT = (0.3, 0.7)  # the range of heat from which a round's best is annealed again
MAX_TABU_SPINS = 10_000  # a tabu move looks at every spin
TABU_SHARE = 0.1  # of the work of annealing
DENSE_DEGREE = 64  # from this mean degree on, tabu search gets as much as annealing

Steps = Generator[int, None, Spins]


class QuboSearch:
    """Iterating does a slice of work at a time and yields its sweeps. It ends only on a proof."""

    def __init__(self, reporter: Reporter, stream: int) -> None:
        self._form, self._run = reporter.form, reporter.run
        self._reporter, self._budget = reporter, reporter.run.budget
        self._model = ising_of(self._form)
        self._free = self._form.lower < self._form.upper
        self._matrix = single_flip.dense_matrix(self._model)
        self._random = RandomSources.of(self._run.seed, stream)
        self._annealer: MultiSpinAnnealer | None = None
        self._schedule = TemperatureRange(0.0, 0.0)
        self._dense = len(self._matrix) > SMALL_MODEL
        self._seconds_per_sweep = SECONDS_PER_WORK * sweep_work(self._model)
        self._elite: dict[float, Spins] = {}  # the best answers of past rounds, by energy

    def __iter__(self) -> Iterator[int]:
        yield from self._first_answer()
        sweeps, rounds = SHORT_SWEEPS, 0
        while True:
            best = yield from self._round(sweeps)
            if rounds == 0 and len(best) <= branch_and_bound.MAX_SPINS:
                ground = yield from branch_and_bound.ground_state(self._model, best)
                if ground is not None:
                    self._offer(ground)
                    return
            rounds += 1
            self._run.details["rounds"] = rounds
            sweeps = min(16 * sweeps, int(USUAL_SWEEPS * math.sqrt(rounds)))

    def _first_answer(self) -> Iterator[int]:
        model, random = self._model, self._random
        state = single_flip.flip_state(model, self._random_spins())
        single_flip.sweep_one(model, self._matrix, state, random.noise, 0.0, FIRST_SWEEPS, random.state)
        self._schedule = TemperatureRange.fitted(model, state.spins)
        self._run.details["temperatures"] = [
            abs(self._form.factor) * each / 2 for each in (self._schedule.hot, self._schedule.cold)
        ]
        self._offer(state.spins)
        # No energy is below that of every term at its best, which an unfrustrated model attains.
        floor = -np.abs(model.bias).sum() - np.abs(model.coupling).sum() / 2
        all_down = model.coupling.sum() / 2 - model.bias.sum()
        self._reporter.tighten(self._form.value(self._form.lower) + (floor - all_down) / 4)
        self._run.end_setup()
        yield 0

    def _round(self, sweeps: int) -> Steps:
        """Anneal from random spins, improve the best while that pays, then merge it with earlier rounds."""
        best = yield from self._anneal(sweeps, None)
        failures = 0
        while sweeps >= USUAL_SWEEPS and failures < 2:
            before = energy(self._model, best)
            best = yield from self._anneal(sweeps // 2, best)
            failures = 0 if energy(self._model, best) < before else failures + 1
        if len(best) <= MAX_TABU_SPINS:
            best = yield from self._tabu(best, sweeps)
        self._elite[energy(self._model, best)] = best
        overall = self._reporter.best()  # another thread's, another engine's or the caller's
        assert overall is not None
        overall_spins = np.where(overall > self._form.lower, 1, -1).astype(np.int8)[self._free]
        self._elite[energy(self._model, overall_spins)] = overall_spins
        self._elite = dict(sorted(self._elite.items())[:REPLICAS])
        if len(self._elite) > 1:
            elite = Replicas(words_of(list(self._elite.values())), self._random.generator.random(len(self._elite)))
            best = yield from self._merge(overall_spins, elite)
        return best

    def _anneal(self, sweeps: int, start: Spins | None) -> Steps:
        """The best of an anneal and of `start`, if one is given to reheat."""
        heat = 1.0 if start is None else self._random.generator.uniform(*REHEAT)
        affordable, until = float(self._budget.iterations_left), math.inf
        if not self._budget.reproducible:
            seconds = LAST_ROUND_SHARE * self._budget.seconds_left
            affordable, until = seconds / self._seconds_per_sweep, budget.clock() + seconds
        if self._dense or (affordable < MIN_MULTI_SPIN_SWEEPS and not self._budget.reproducible):
            return (yield from self._anneal_one(self._fitted(sweeps, self._budget.iterations_left), start, heat, until))
        self._annealer = self._annealer or MultiSpinAnnealer(self._model, self._random)
        self._run.details["replicas"] = REPLICAS
        sweeps, began = self._fitted(sweeps, affordable), budget.clock()
        words = None if start is None else words_of([start])
        replicas = yield from self._annealer.anneal(self._schedule, sweeps, words, heat, until)
        if sweeps >= SHORT_SWEEPS:
            self._seconds_per_sweep = (budget.clock() - began) / sweeps
        best = self._better(replica(replicas.words, int(replicas.energies.argmin())), start)
        return (yield from self._merge(best, replicas, sweeps // SWEEPS_PER_GROUP + 1))

    def _fitted(self, sweeps: int, affordable: float) -> int:
        """One long anneal beats two short ones, so the last takes in what would be left after it."""
        if self._budget.reproducible:  # leave an iteration, so that the anneal is quenched and merged
            affordable -= 1
        return max(1, int(affordable) if affordable < 2 * sweeps else sweeps)

    def _anneal_one(self, sweeps: int, start: Spins | None, heat: float, until: float) -> Steps:
        model, random = self._model, self._random
        state = single_flip.flip_state(model, self._random_spins() if start is None else start)
        self._run.details.setdefault("replicas", 1)

        def sweep(temperature: float, count: int) -> None:
            single_flip.sweep_one(model, self._matrix, state, random.noise, temperature, count, random.state)

        yield from self._schedule.cool(sweep, self._single_sweep_work(), sweeps, heat, until)
        return self._better(state.spins, start)

    def _single_sweep_work(self) -> int:
        return len(self._model.coupling) // (32 if self._dense else 4) + 8 * len(self._model.bias)

    def _merge(self, best: Spins, replicas: Replicas, groups: int = REPLICAS) -> Steps:
        for best in merged(self._model, best, replicas, self._random, groups):  # noqa: B020
            self._offer(best)
            yield 0
        return best

    def _tabu(self, start: Spins, sweeps: int) -> Steps:
        state, n = single_flip.flip_state(self._model, start), len(start)
        share = 1.0 if len(self._model.coupling) >= DENSE_DEGREE * n else TABU_SHARE
        work = sweeps * (self._single_sweep_work() if self._dense else share * sweep_work(self._model))
        at_once = min(int(work), SLICE_WORK) // (n + 64) + 1
        for _ in range(math.ceil(work / SLICE_WORK)):
            single_flip.tabu_moves(self._model, self._matrix, state, at_once, self._random.state)
            self._offer(state.best)
            yield 0
        return self._better(state.best, start)

    def _better(self, found: Spins, known: Spins | None) -> Spins:
        """Offer what was found, and prefer it on a tie, so that the search drifts along plateaus."""
        self._offer(found)
        return found if known is None or energy(self._model, found) <= energy(self._model, known) else known

    def _random_spins(self) -> Spins:
        return self._random.generator.integers(0, 2, len(self._model.bias), np.int8) * np.int8(2) - np.int8(1)

    def _offer(self, spins: Spins) -> None:
        # Any bits are feasible in a QUBO, so the check would only repeat this sum.
        x = self._form.lower.copy()
        x[self._free] += spins > 0
        objective = self._form.offset + self._form.factor * self._form.value(x)
        is_best = self._run.offer_from(self._reporter.engine, x, objective)
        if self._run.solutions > 1:
            self._run.keep(x, objective)
        if self._run.solutions > 1 and is_best:
            self._keep_neighbours(x, objective)

    def _keep_neighbours(self, x: Floats, objective: float) -> None:
        """The cheapest single flips of the best answer are alternatives too."""
        form, free = self._form, np.flatnonzero(self._free)
        own, step = form.pair_first == form.pair_second, np.where(x > form.lower, -1.0, 1.0)
        rise = step * form.gradient(x) + np.bincount(form.pair_first[own], form.pair_value[own], form.n)
        for j in free[np.argsort(rise[free])[: self._run.solutions - 1]]:
            flipped = x.copy()
            flipped[j] += step[j]
            self._run.offer_from(self._reporter.engine, flipped, objective + form.factor * rise[j])
            self._run.keep(flipped, objective + form.factor * rise[j])


def warm_qubo(reporter: Reporter) -> None:
    """Reach every kernel, given a model small enough to be proven."""
    for _ in QuboSearch(reporter, 0):
        pass
    model = ising_of(reporter.form)
    spins = np.ones(len(model.bias), np.int8)
    contracted(model, spins, *clusters(model, words_of([spins])))  # a merge may have had nothing to do
