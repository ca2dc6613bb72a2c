import itertools

import numpy as np
import pytest

from solvers.tsp.exact.cuts import coefficients, right_sides
from solvers.tsp.exact.dominoes import violated_dominoes
from solvers.tsp.exact.subtours import violated_subtours
from solvers.tsp.exact.support import shrunk_support

N = 9
TOURS = np.array([(0, *rest) for rest in itertools.permutations(range(1, N)) if rest[0] < rest[-1]])
SUBSETS = np.arange(1, 2 ** (N - 1))[:, None] >> np.arange(N) & 1


def mixed_cycle_covers(rng):
    """Tails, heads and weights with two units at each node."""
    weights = np.zeros((N, N))
    base = rng.permutation(N)
    for share in rng.dirichlet(np.ones(rng.integers(2, 4))):
        order = base.copy()
        for a, b in rng.integers(N, size=(rng.integers(3), 2)):
            order[[a, b]] = order[[b, a]]
        for cycle in np.split(order, [[], [3], [4], [3, 6]][rng.integers(4)]):
            weights[cycle, np.roll(cycle, 1)] += share
    weights = np.triu(weights + weights.T)
    tails, heads = (ends.copy() for ends in np.nonzero(weights))
    return tails, heads, weights[tails, heads]


def prism(rng):
    """Two half triangles joined by three paths, which only a comb cuts off, mixed with a little of a tour."""
    weights, node, tour = np.zeros((N, N)), rng.permutation(N), TOURS[rng.integers(len(TOURS))]
    for i in range(3):
        weights[node[i], node[(i + 1) % 3]] = weights[node[6 + i], node[6 + (i + 1) % 3]] = 0.5
        weights[node[i], node[3 + i]] = weights[node[3 + i], node[6 + i]] = 1
    share = rng.choice([0, 0.02])
    weights *= 1 - share
    weights[tour, np.roll(tour, 1)] += share
    weights = np.triu(weights + weights.T)
    tails, heads = (ends.copy() for ends in np.nonzero(weights))
    return tails, heads, weights[tails, heads]


def test_a_violated_subtour_is_found_exactly_when_there_is_one():
    rng, violated = np.random.default_rng(0), 0
    for _ in range(500):
        tails, heads, weights = mixed_cycle_covers(rng)
        least = ((SUBSETS[:, tails] != SUBSETS[:, heads]) @ weights).min()
        sets = violated_subtours(N, tails, heads, weights)
        assert bool(len(sets)) == (least < 2 - 1e-4)
        assert ((sets[:, tails] != sets[:, heads]) @ weights < 2).all()
        assert ((sets.sum(axis=1) > 0) & (sets.sum(axis=1) < N)).all()
        violated += bool(len(sets))
    assert 100 < violated < 450


@pytest.mark.parametrize("seed", range(20))
def test_domino_cuts_hold_for_every_tour_and_cut_off_the_solution(seed):
    rng = np.random.default_rng(seed)
    tails, heads, weights = prism(rng)
    cuts = violated_dominoes(shrunk_support(N, tails, heads, weights), 20, rng)
    assert len(cuts)
    assert (coefficients(cuts, tails, heads) @ weights < right_sides(cuts)).all()
    on_tours = coefficients(cuts, TOURS.ravel(), np.roll(TOURS, 1, axis=1).ravel()).reshape(len(cuts), -1, N)
    assert (on_tours.sum(axis=2).min(axis=1) >= right_sides(cuts)).all()
