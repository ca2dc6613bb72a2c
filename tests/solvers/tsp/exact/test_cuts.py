import numpy as np
import pytest

from solvers.kernels.union_find import components
from solvers.tsp.exact import domino_parity, dynamic_programming, path_inequalities
from solvers.tsp.exact.circuit import Circuit
from solvers.tsp.exact.cuts import CutBatch
from solvers.tsp.exact.domino_parity import violated_dominoes
from solvers.tsp.exact.path_inequalities import violated_paths
from solvers.tsp.exact.subtours import violated_subtours
from solvers.tsp.exact.support import FractionalSolution, shrunk, support_of
from solvers.tsp.model.problem import TspProblem

N = 9
SUBSETS = np.arange(1, 2 ** (N - 1))[:, None] >> np.arange(N) & 1


def assert_valid(cuts, n):
    """With a cut's coefficients as costs, the shortest tour reaches its right side."""
    batch = CutBatch(cuts, n)
    matrices = batch.coefficients(*np.indices((n, n)).reshape(2, -1)).reshape(-1, n, n)
    for matrix, side in zip(matrices, batch.right_sides(), strict=True):
        circuit = Circuit(TspProblem.create(matrix=matrix.astype(float)))
        assert circuit.length(dynamic_programming.shortest_cycle(circuit)) >= side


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
    weights, node, tour = np.zeros((N, N)), rng.permutation(N), rng.permutation(N)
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
    cuts = violated_dominoes(support_of(shrunk(FractionalSolution(np.arange(N), tails, heads, weights))), 20, rng)
    assert cuts
    assert (CutBatch(cuts, N).slacks(tails, heads, weights) < 0).all()
    assert_valid(cuts, N)


@pytest.mark.parametrize("seed", range(5))
def test_path_cuts_hold_for_every_tour_and_cut_off_what_dominoes_cannot(seed):
    # Three streets of four cities join two junctions. The first carries a flow of 4/3 by skipping cities.
    thirds = {(0, 1): 2, (1, 2): 2, (2, 3): 2, (0, 2): 1, (1, 3): 1, (12, 0): 2, (12, 1): 1, (13, 3): 2, (13, 2): 1}
    thirds |= {(0, 4): 1, (3, 7): 1, (12, 4): 1, (13, 7): 1, (12, 8): 2, (13, 11): 2, (4, 8): 1, (7, 11): 1}
    thirds |= {(city, city + 1): 3 for city in (4, 5, 6, 8, 9, 10)}
    rng = np.random.default_rng(seed)
    tails, heads = rng.permutation(14)[np.array(list(thirds))].T.copy()
    weights = np.array(list(thirds.values())) / 3
    assert not violated_dominoes(support_of(shrunk(FractionalSolution(np.arange(14), tails, heads, weights))), 20, rng)
    cuts = violated_paths(support_of(FractionalSolution(np.arange(14), tails, heads, weights)), 20, rng)
    assert cuts
    assert (CutBatch(cuts, 14).slacks(tails, heads, weights) < 0).all()
    assert_valid(cuts, 14)


def test_cuts_from_arbitrary_solutions_hold_for_every_tour(monkeypatch):
    monkeypatch.setattr(path_inequalities, "VIOLATION", -1)
    monkeypatch.setattr(domino_parity, "VIOLATION", -1)
    rng, layered = np.random.default_rng(0), 0
    for _ in range(150):
        tails, heads, weights = mixed_cycle_covers(rng)
        if weights.min() < 0.99 and not components(N, tails, heads).any():
            support = support_of(shrunk(FractionalSolution(np.arange(N), tails, heads, weights)))
            cuts = violated_paths(support_of(FractionalSolution(np.arange(N), tails, heads, weights)), 10, rng)
            layered += sum(len(cut) > 8 * (N + 1) for cut in cuts)
            assert_valid(cuts + violated_dominoes(support, 10, rng), N)
    assert layered > 50
