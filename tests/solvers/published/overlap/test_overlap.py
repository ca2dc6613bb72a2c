import itertools

import numpy as np
import pytest
from numba import njit

from benchmarks.published.instances import cities, dense_qubo, lattice_spin_glass, qubo
from solvers import Options, TspProblem, resolve_options, solve
from solvers.core.run import Run
from solvers.published.overlap.energy import value_of
from solvers.published.overlap.groups import NONE, choose_guests
from solvers.published.overlap.qubo import annealing_of, qubo_energy
from solvers.published.overlap.sweeps import Partition, advance, rise
from solvers.published.overlap.tsp import decoded, tour_energy
from solvers.published.tours import distance_table
from tests.solvers.published.reading import series

METHOD = "overlap-annealing"
SQUARE = [[0, 0], [0, 1], [1, 1], [1, 0]]


@njit
def rise_of(views, slot, board, cost):
    return rise(views, slot, board, cost)


def anneal(problem, runs=1, threads=1, **parameters):
    return solve(problem, method=METHOD, runs=runs, threads=threads, parameters=parameters)


def test_the_square_has_its_stated_energies():
    _, energy = tour_energy(distance_table(TspProblem.create(coordinates=SQUARE)), 3.0, 4.0)
    assert value_of(energy, np.eye(4, dtype=np.int8).ravel()) == pytest.approx(8)
    assert value_of(energy, np.zeros(16, dtype=np.int8)) == 28


@pytest.mark.parametrize("seed", range(5))
def test_the_weights_give_the_squared_form(seed):
    distance, x = distance_table(cities(6)), np.random.default_rng(seed).integers(0, 2, (6, 6), dtype=np.int8)
    squares = 3 * ((x.sum(axis=0) - 1) ** 2).sum() + 4 * ((x.sum(axis=1) - 1) ** 2).sum()
    lengths = (x * (distance @ (np.roll(x, 1, axis=1) + np.roll(x, -1, axis=1)))).sum()
    assert value_of(tour_energy(distance, 3.0, 4.0)[1], x.ravel()) == pytest.approx(squares + lengths)


@pytest.mark.parametrize("wanted", [0, 1, 9, 20, 99])
def test_the_strongest_cut_couplings_are_shared_first(wanted):
    pairs, _ = qubo_energy(dense_qubo(20))
    owner, expected = np.arange(20) // 5, {}
    for i, j, _ in sorted(zip(*pairs, strict=True), key=lambda pair: -abs(pair[2])):
        for shared, other in ((i, j), (j, i)):
            if owner[i] != owner[j] and len(expected) < wanted:
                expected.setdefault(shared, owner[other])
    guest = choose_guests(pairs, owner, wanted, np.random.default_rng(0))
    assert {i: guest[i] for i in np.flatnonzero(guest != NONE)} == expected
    assert len(expected) == min(wanted, 20)


@pytest.mark.parametrize("update", ["sequential", "snapshot"])
def test_each_group_keeps_a_true_view_and_changes_only_its_members(update):
    n, problem = 15, dense_qubo(15)
    parameters = {"groups": 3, "overlap": 8, "period": 4, "sweeps": 12, "update": update, "last_temperature": 1}
    run = Run(problem, resolve_options(problem, Options(method=METHOD, parameters=parameters)))
    annealing, energy = annealing_of(problem, run), qubo_energy(problem)[1]
    views, exchange, schedule = annealing.views, annealing.exchange, annealing.schedule
    members = [range(views.first_slot[group], views.members_end[group]) for group in range(3)]
    places = sorted(views.writes[slot] for slots in members for slot in slots)
    assert places[:n] == list(range(n))
    assert len(places) == len(set(places)) == n + 8

    partition = Partition(0, 0, 3, np.array([0]), np.array([0]))
    for _ in range(10_000):
        if partition.sweep[0] >= 12:
            break
        group, sweep, before = partition.group[0], partition.sweep[0], views.bit.copy()
        advance(views, exchange, schedule, partition, 12, 1)  # one group's sweep
        outside = range(views.members_end[group], views.first_slot[group + 1])
        assert set(np.flatnonzero(views.bit != before)) <= {*members[group], *(outside if sweep % 4 == 0 else ())}
        variables, board = views.writes[members[group]] % n, exchange.boards[0]
        seen = np.empty(n, dtype=np.int8)
        seen[variables], seen[views.reads[outside]] = views.bit[members[group]], views.bit[outside]
        shared = views.reads[members[group]] != NONE
        copies = board[views.reads[members[group]][shared]]
        for slot, variable in zip(members[group], variables, strict=True):
            states = seen ^ (np.arange(n) == variable).astype(np.int8), seen
            after, now = (value_of(energy, x) + 0.7 * (x[variables[shared]] != copies).sum() for x in states)
            assert rise_of(views, slot, board, 0.7) == pytest.approx(after - now)
    else:
        pytest.fail("It never came to an end.")


def test_sequential_groups_without_overlap_are_plain_annealing():
    problem, shared = lattice_spin_glass(12, 0), {"period": 1, "sweeps": 50, "update": "sequential"}
    plain, split = anneal(problem, groups=1, **shared), anneal(problem, groups=3, overlap=0, **shared)
    assert plain.solution == split.solution
    assert series(plain, "energy").tolist() == series(split, "energy").tolist()


@pytest.mark.parametrize(("groups", "period"), [(2, 10), (5, 7), (8, 1000)])
def test_the_result_does_not_depend_on_the_threads(groups, period, monkeypatch):
    monkeypatch.setattr("solvers.published.overlap.annealing.usable_cores", lambda: 4)
    problem = lattice_spin_glass(40, 0)
    one, *others = (anneal(problem, threads=threads, groups=groups, period=period, sweeps=200) for threads in (1, 2, 4))
    for threads, other in zip((2, 4), others, strict=True):
        assert other.convergence.details["threads"] == min(threads, groups)
        assert other.solution == one.solution
        assert series(other, "energy").tolist() == series(one, "energy").tolist()


@pytest.mark.parametrize("sense", ["min", "max"])
def test_no_single_flip_improves_the_answer(sense):
    problem = dense_qubo(30, sense=sense, constant=5)
    result = anneal(problem, sweeps=2, last_temperature=50)
    x = problem.read_solution(result.solution, "")
    assert result.convergence.details["descent_flips"] > 0
    assert result.convergence.details["energy"] == pytest.approx(problem.sign * result.objective)
    assert all(problem.sign * (problem.check(np.abs(x - flip)).objective - result.objective) > 0 for flip in np.eye(30))


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("update", ["sequential", "snapshot"])
def test_ten_seeds_find_the_minimum_of_twelve_variables(seed, update):
    problem, x = dense_qubo(12, seed), np.array(list(itertools.product((0, 1), repeat=12)))
    least = (x @ problem.linear + (x[:, problem.pair_first] * x[:, problem.pair_second]) @ problem.pair_value).min()
    assert anneal(problem, runs=10, overlap=8, period=10, update=update).objective == pytest.approx(least)


@pytest.mark.parametrize(("n", "maps", "excess"), [(10, 10, 0.15), (20, 3, 0.4)])
def test_the_defaults_give_far_shorter_tours_and_leave_little_to_the_repair(n, maps, excess):
    problems = [cities(n, seed) for seed in range(maps)]
    results, optima = [anneal(each) for each in problems], [solve(each, method="exact").objective for each in problems]
    assert sum(result.objective for result in results) < (1 + excess) * sum(optima)
    assert np.mean([result.convergence.details["cities_inserted"] for result in results]) <= 1.5


def test_the_papers_setting_gives_its_poor_tours():
    paper = {"A": 3, "B": 4, "penalty": 100, "sweeps": 2000, "first_temperature": 10, "last_temperature": 0.05}
    results = [anneal(cities(10, seed), **paper) for seed in range(50)]
    assert 4.0 < np.mean([result.objective for result in results]) < 4.8
    details = results[0].convergence.details
    assert (details["overlap"], details["penalty"], details["update"]) == (72, pytest.approx(100), "sequential")
    assert series(results[0], "temperature")[[0, -1]] == pytest.approx([10, 0.05])


def test_a_broken_state_is_repaired_by_cheapest_insertion():
    distance, bits = distance_table(TspProblem.create(coordinates=SQUARE)), np.eye(4, dtype=np.int8)
    bits[1, 1] = 0
    for state, missing in ((bits, 1), (np.ones_like(bits), 4)):
        cycle, inserted = decoded(state, distance)
        assert (distance[cycle, np.roll(cycle, 1)].sum(), inserted) == (4, missing)
    assert anneal(cities(10), A=0.01, B=0.01).convergence.details["repaired"]


def test_a_linear_objective_and_more_groups_than_variables_are_handled():
    result = anneal(qubo([1, -2, 3], ([2], [2], [-4])), groups=50)
    assert result.objective == -3
    assert result.warnings == ["There are only 3 variables, so there are 3 groups."]
    assert anneal(qubo([-1], ((), (), ()))).objective == -1


def test_threads_that_cannot_be_used_are_pointed_out():
    assert "snapshot" in anneal(cities(6), threads=2).warnings[0]
