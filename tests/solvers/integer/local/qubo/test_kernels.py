import itertools

import numpy as np
import pytest

from solvers.integer.local.qubo import branch_and_bound, multi_spin, single_flip
from solvers.integer.local.qubo.annealing import RandomSources
from solvers.integer.local.qubo.ising import Ising, clusters, contracted, energy
from solvers.kernels.sparse import symmetric_rows


def glass(n, seed, density=0.5, whole=False):
    """A model, and a function that gives the energies of rows of spins in plain numpy."""
    random = np.random.default_rng(seed)
    matrix, bias = np.triu(random.normal(0, 3, (n, n)) * (random.random((n, n)) < density), 1), random.normal(0, 2, n)
    matrix, bias = (np.rint(matrix), np.rint(bias)) if whole else (matrix, bias * (seed % 2))
    first, second = map(np.ascontiguousarray, np.nonzero(matrix))
    model = Ising(bias, *symmetric_rows(n, first, second, matrix[first, second]))
    return model, lambda spins: ((spins @ matrix) * spins).sum(axis=-1) + spins @ bias


def all_spins(n):
    return np.array(list(itertools.product((-1, 1), repeat=n)), np.int8)


@pytest.mark.parametrize("whole", [True, False])
def test_the_replicas_sample_the_boltzmann_distribution(whole):
    model, energies = glass(8, 1, whole=whole)
    random, temperature = RandomSources.of(0, 0), 2.0
    packed, unit = multi_spin.multi_spin_model(model, random.generator)
    assert packed.step.dtype == (np.int16 if whole else np.float32)
    words, seen = np.zeros(8, np.uint32), []
    for _ in range(2_000):
        multi_spin.sweep(packed, words, random.noise, temperature / unit, 5, random.state)
        seen.append(multi_spin.replica_energies(model, words))
    assert seen[-1] == pytest.approx([energies(multi_spin.replica(words, bit)) for bit in range(multi_spin.REPLICAS)])
    levels = energies(all_spins(8))
    expected = np.average(levels, weights=np.exp(-levels / (2 * temperature)))
    assert np.mean(seen[50:]) == pytest.approx(expected, abs=0.3)


def test_flipping_clusters_changes_the_energy_as_the_contracted_model_says():
    model, energies = glass(60, 1, density=0.06)
    random = np.random.default_rng(0)
    spins = random.choice(np.int8([-1, 1]), 60)
    cluster, members, count = clusters(model, random.integers(0, 3, 60, np.uint32))
    small, moves = contracted(model, spins, cluster, members, count), random.choice(np.int8([-1, 1]), count)
    assert 3 < count < 60
    change = energy(small, moves) - energy(small, np.ones(count, np.int8))
    assert energies(spins * moves[cluster]) - energies(spins) == pytest.approx(change)


@pytest.mark.parametrize("seed", range(8))
def test_branch_and_bound_and_tabu_search_find_the_ground_state_from_a_poor_start(seed):
    model, energies = glass(13, seed, density=0.15 + seed / 10)
    least, start = energies(all_spins(13)).min(), np.ones(13, np.int8)
    with pytest.raises(StopIteration) as end:
        next(branch_and_bound.ground_state(model, start))
    assert energies(end.value.value) == pytest.approx(least)
    state = single_flip.flip_state(model, start)
    single_flip.tabu_moves(model, single_flip.dense_matrix(model), state, 2_000, RandomSources.of(0, 0).state)
    assert energies(state.best) == pytest.approx(least)


def test_branch_and_bound_gives_up_without_claiming_a_proof(monkeypatch):
    monkeypatch.setattr(branch_and_bound, "MAX_NODES", 1_000)
    with pytest.raises(StopIteration) as end:
        next(branch_and_bound.ground_state(glass(40, 0)[0], np.ones(40, np.int8)))
    assert end.value.value is None
