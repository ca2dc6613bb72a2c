"""A QUBO in spins, and its contraction to the clusters on which several answers agree."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats, Indices
from solvers.integer.standard_form import StandardForm
from solvers.kernels.jit import kernel
from solvers.kernels.sparse import symmetric_rows

Spins = NDArray[np.int8]  # each -1 or 1; the variable is at its lower or its upper bound


class Ising(NamedTuple):
    """Minimise bias @ s + the sum over edges of coupling * s[i] * s[j]. Each edge is listed from both ends."""

    bias: Floats  # (n,)
    start: Indices  # (n + 1,)
    neighbour: NDArray[np.uint32]
    coupling: Floats


def ising_of(form: StandardForm) -> Ising:
    """A spin for each variable that is not fixed. The energy is four times the objective, less a constant."""
    free = form.lower < form.upper
    place = np.cumsum(free) - 1
    kept = free[form.pair_first] & free[form.pair_second] & (form.pair_first != form.pair_second)
    pairs = place[form.pair_first[kept]], place[form.pair_second[kept]], form.pair_value[kept]
    return Ising(2 * form.gradient((form.lower + form.upper) / 2)[free], *symmetric_rows(int(free.sum()), *pairs))


@kernel
def fields(model: Ising, spins: Spins) -> Floats:
    """What each spin feels: flipping spin i changes the energy by -2 * spins[i] * fields[i]."""
    field = np.empty(len(spins))
    for i in range(len(spins)):
        total = model.bias[i]
        for k in range(model.start[i], model.start[i + 1]):
            total += model.coupling[k] * spins[model.neighbour[k]]
        field[i] = total
    return field


def energy(model: Ising, spins: Spins) -> float:
    return float((fields(model, spins) + model.bias) @ spins) / 2


@kernel
def clusters(model: Ising, pattern: NDArray[np.uint32]) -> tuple[Indices, Indices, int]:
    """Join neighbours with equal patterns: each spin's cluster, the spins by cluster, and the count."""
    n = len(pattern)
    cluster, members = np.empty(n, np.int64), np.empty(n, np.int64)
    for i in range(n):
        cluster[i] = -1
    count = found = done = 0
    for root in range(n):
        if cluster[root] < 0:
            cluster[root], members[found] = count, root
            found += 1
            while done < found:
                i = members[done]
                done += 1
                for k in range(model.start[i], model.start[i + 1]):
                    j = model.neighbour[k]
                    if (pattern[j] == pattern[i]) & (cluster[j] < 0):
                        cluster[j], members[found] = count, j
                        found += 1
            count += 1
    return cluster, members, count


@kernel
def contracted(model: Ising, spins: Spins, cluster: Indices, members: Indices, count: int) -> Ising:
    """The model with one spin for each cluster, in which -1 means "flip the cluster in `spins`"."""
    bias, start = np.zeros(count), np.zeros(count + 1, np.int64)
    neighbour, coupling = np.empty(len(model.neighbour), np.uint32), np.empty(len(model.neighbour))
    slot = np.zeros(count, np.int64)  # one past where the edge to each cluster was last written
    size = 0
    for i in members:
        c = cluster[i]
        bias[c] += model.bias[i] * spins[i]
        for k in range(model.start[i], model.start[i + 1]):
            j = model.neighbour[k]
            other = cluster[j]
            if other != c:
                if slot[other] <= start[c]:
                    neighbour[size], coupling[size] = other, 0.0
                    size += 1
                    slot[other] = size
                coupling[slot[other] - 1] += model.coupling[k] * (spins[i] * spins[j])
        start[c + 1] = size
    return Ising(bias, start, neighbour[:size], coupling[:size])
