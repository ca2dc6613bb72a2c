"""Runs `overlap-annealing` on a tour: bit `city * n + position` says that the city is at that position.

E = A sum_i (sum_X x[X,i] - 1)^2 + B sum_X (sum_i x[X,i] - 1)^2 + sum d[X,Y] x[X,i] (x[Y,i+1] + x[Y,i-1])
"""

from __future__ import annotations

import numpy as np

from solvers.core.run import Outcome, Run
from solvers.core.values import Floats, Indices
from solvers.published.overlap.annealing import Annealing, Defaults, group_count, warm
from solvers.published.overlap.energy import Bits, Energy, Pairs, energy_of
from solvers.published.tours import TRIVIAL_CITIES, distance_table, offer_cycle, offer_input_order
from solvers.tsp.model.problem import TspProblem

__all__ = ["solve", "warm"]

# The paper's weights and penalty freeze the state before distances matter. These are about the least under which
# it still freezes into a tour or nearly one, and all the sweeps go to the temperatures at which it does.
DEFAULTS = Defaults(
    first_temperature=0.22, disagreement_cost=0.1, period=10, update="sequential", cooling_range=2.5, sweeps=10_000
)
_OTHER_UNITS = ("att", "geo", "great_circle")  # metrics whose distances are not in the coordinates' units


def solve(problem: TspProblem, run: Run[Indices]) -> Outcome:
    n, distance = problem.n, distance_table(problem)
    if n <= TRIVIAL_CITIES or not distance.any():
        offer_input_order(problem, run)
        return Outcome()
    distance = distance / _unit_of_length(problem, distance)
    pairs, energy = tour_energy(distance, run.parameters["A"], run.parameters["B"])
    owner = np.arange(n * n) % n * group_count(run, n, "positions") // n
    bits = Annealing(run, pairs, energy, owner, DEFAULTS).anneal()
    cycle, inserted = decoded(bits.reshape(n, n), distance)
    run.details.update(repaired=inserted > 0, cities_inserted=inserted)
    offer_cycle(problem, run, cycle)
    return Outcome()


def _unit_of_length(problem: TspProblem, distance: Floats) -> float:
    """The weights and temperatures suit cities in the unit square. A map of that size stays as it is."""
    if problem.points is None or problem.metric in _OTHER_UNITS:
        return float(distance.max())
    extent = float(np.ptp(problem.points, axis=0).max())
    return 1.0 if 0.5 <= extent <= 1 else extent


def tour_energy(distance: Floats, one_city: float, one_position: float) -> tuple[Pairs, Energy]:
    """For the paper's A and B, and at least 3 cities."""
    n = len(distance)
    bit = np.arange(n * n).reshape(n, n)
    low, high = np.triu_indices(n, 1)
    tail, head = np.nonzero(distance)
    first = np.concatenate((bit[low], bit.T[low], bit[tail])).ravel()
    second = np.concatenate((bit[high], bit.T[high], np.roll(bit, -1, axis=1)[head])).ravel()
    cost = np.concatenate((np.full(len(low), one_city), np.full(len(low), one_position), distance[tail, head]))
    pairs = Pairs(first, second, -2 * np.repeat(cost, n))
    return pairs, energy_of(pairs, np.full(n * n, one_city + one_position), (one_city + one_position) * n)


def decoded(bits: Bits, distance: Floats) -> tuple[Indices, int]:
    """The cities that are alone in their row and column, in order, and how many others were inserted among them."""
    alone = (bits == 1) & (bits.sum(axis=1, keepdims=True) == 1) & (bits.sum(axis=0, keepdims=True) == 1)
    cycle, missing = np.nonzero(alone.T)[1], np.flatnonzero(~alone.any(axis=1))
    inserted = len(missing)
    if len(cycle) == 0:
        cycle, missing = missing[:1], missing[1:]
    while len(missing):
        following = np.roll(cycle, -1)
        detour = distance[missing][:, cycle] + distance[missing][:, following] - distance[cycle, following]
        city, place = divmod(int(detour.argmin()), len(cycle))
        cycle, missing = np.insert(cycle, place + 1, missing[city]), np.delete(missing, city)
    return cycle, inserted
