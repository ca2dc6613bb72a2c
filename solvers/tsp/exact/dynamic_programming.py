"""The Held-Karp dynamic program (Bellman; Held and Karp): the shortest cycle through a few stops.

Held and Karp, "A Dynamic Programming Approach to Sequencing Problems".
"""

from __future__ import annotations

import numpy as np

from solvers.core.values import Floats, Indices
from solvers.kernels.intrinsics import lowest_bit
from solvers.kernels.jit import kernel
from solvers.tsp.exact.circuit import Circuit

MAX_STOPS = 15  # each further stop more than doubles the time, and branch-and-cut becomes quicker


def shortest_cycle(circuit: Circuit) -> Indices | None:
    """The best cycle of a circuit of two stops or more, or None if it has none."""
    partners = np.zeros(circuit.size, np.int64)
    for a, b in circuit.problem.fixed_edges.tolist():
        partners[a] |= 1 << b
        partners[b] |= 1 << a
    home = circuit.size - 1
    lengths = np.full((1 << home, home), np.inf)
    previous = np.empty((1 << home, home), np.int8)
    _extend_paths(circuit.costs, partners, lengths, previous)
    totals = lengths[-1] + circuit.costs[:home, home]
    stop, visited = int(totals.argmin()), (1 << home) - 1
    if totals[stop] == np.inf:
        return None
    backwards = [home]
    while visited:
        backwards.append(stop)
        stop, visited = int(previous[visited, stop]), visited ^ (1 << stop)
    return np.array(backwards[::-1], np.int64)


@kernel
def _extend_paths(costs: Floats, partners: Indices, lengths: Floats, previous: np.ndarray) -> None:
    """Fill `lengths[visited, stop]`: the best path from the last stop of all, through `visited`, to `stop`.

    `partners` holds each stop's fixed neighbours as bits.
    """
    home = len(costs) - 1
    everything = (1 << home) - 1
    for stop in range(home):
        lengths[1 << stop, stop] = costs[home, stop]
        previous[1 << stop, stop] = home
    for visited in range(1, everything):
        ends = visited
        while ends:
            stop = lowest_bit(ends)
            ends &= ends - 1
            length = lengths[visited, stop]
            choices = everything & ~visited
            owed = partners[stop] & choices  # a partner not yet visited has to come next
            beside_home = visited == 1 << stop or not partners[stop] >> home
            if length == np.inf or owed & (owed - 1) or not beside_home:
                continue
            if owed:
                choices = owed
            while choices:
                following = lowest_bit(choices)
                choices &= choices - 1
                longer = length + costs[stop, following]
                if longer < lengths[visited | 1 << following, following]:
                    lengths[visited | 1 << following, following] = longer
                    previous[visited | 1 << following, following] = stop
