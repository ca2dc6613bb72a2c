import numpy as np
import pytest

from benchmarks.published.instances import cities
from solvers import TspProblem, solve
from solvers.published.som.grid import new_grid
from solvers.published.som.ring import new_ring, prune, pull, pull_strengths
from tests.solvers.published.reading import objectives, series


def som(problem, runs=1, **parameters):
    return solve(problem, method="som", runs=runs, parameters=parameters)


def test_the_pull_has_its_stated_values():
    assert pull_strengths(7.0, 7)[[0, 7]] == pytest.approx([0.70711, 0.26013], abs=1e-5)


@pytest.mark.parametrize("size", [1, 2, 6, 7])
def test_the_full_update_moves_every_node_once(size):
    places, city = np.random.default_rng(size).random((size, 2)), np.array([[0.4, 0.6]])
    grid = new_grid(city, 1, size)
    ring = new_ring(places, grid)
    pull(ring, grid, city, pull_strengths(5.0, 100), 1, 0, 10**6)
    offset = np.arange(size) - np.linalg.norm(places - city, axis=1).argmin()
    strength = np.exp(-(np.minimum(offset % size, -offset % size) ** 2) / 25) / np.sqrt(2)
    assert ring.place == pytest.approx(places + strength[:, None] * (city - places))


@pytest.mark.parametrize("init", ["one", "circle", "random"])
@pytest.mark.parametrize("update", ["fast", "full"])
def test_one_survey_already_gives_a_tour(init, update):
    result = som(cities(200), init=init, update=update, max_surveys=1)
    assert sorted(result.solution["tour"]) == list(range(200))
    assert result.convergence.iterations == 1


@pytest.mark.parametrize(("init", "first_count"), [("one", 1), ("random", 300)])
@pytest.mark.parametrize("gamma", [0, -0.4, -1])
def test_the_decay_follows_the_node_count(init, first_count, gamma):
    result = som(cities(300), init=init, gamma=gamma)
    nodes = series(result, "nodes")
    assert series(result, "decay")[1:] == pytest.approx(0.95 + gamma * (nodes[:-1] - first_count) / 300)
    assert (np.diff(series(result, "gain")) <= 0).all()
    assert ((nodes >= 300) & (nodes <= 1200)).all()
    assert result.convergence.details["settled"]
    assert result.objective == series(result, "objective")[-1]


@pytest.mark.parametrize("on_lattice", [False, True])
@pytest.mark.parametrize("extent", [1, 0.01])
@pytest.mark.parametrize("first_count", [1, 400])
def test_the_grid_finds_the_same_winners_as_a_scan(on_lattice, extent, first_count):
    def tours(side):
        generator = np.random.default_rng(0)
        points = generator.integers(0, 15, (400, 2)) / 14 if on_lattice else generator.random((400, 2))
        points *= extent
        grid = new_grid(points, side, 1600)
        assert grid.even == (side == 1 or extent == 1)
        ring = new_ring(generator.random((first_count, 2)), grid)
        for survey in range(1, 25):
            gain = 10 * 0.7**survey
            assert pull(ring, grid, points, pull_strengths(gain, int(3 * gain)), survey, 0, 10**9) == 400
            tour = prune(ring, grid, survey).tolist()
            assert sorted(tour) == list(range(400))
            yield tour

    assert list(tours(14)) == list(tours(1))


def test_the_fast_update_without_a_cutoff_is_the_full_one():
    assert som(cities(300), cutoff=1e9).solution == som(cities(300), update="full").solution


def test_a_circle_and_a_line_are_solved_for_every_seed():
    angles = np.linspace(0, 2 * np.pi, 50, endpoint=False)
    circle = TspProblem.create(coordinates=np.column_stack((np.cos(angles), np.sin(angles))))
    assert objectives(som(circle, runs=50)) == pytest.approx(6.27905, abs=1e-5)
    assert objectives(som(TspProblem.create(coordinates=[[x, 0] for x in range(20)]), runs=50)) == pytest.approx(38)


def test_repeated_points_end_normally():
    result = som(TspProblem.create(coordinates=np.tile(cities(30).points, (3, 1))), runs=10)
    assert max(run["iterations"] for run in result.convergence.runs) < 200


def test_adaptive_decay_needs_under_a_third_of_the_surveys():
    adaptive = [som(cities(1000, seed)) for seed in range(5)]
    assert np.mean([result.objective for result in adaptive]) < 26.5
    assert adaptive[0].convergence.iterations < som(cities(1000), gamma=0).convergence.iterations / 3


def test_a_metric_that_the_ring_does_not_follow_is_pointed_out():
    assert "manhattan" in som(cities(20, metric="manhattan")).warnings[0]


@pytest.mark.parametrize("centre", [(52, 13), (-17, 180), (90, 0)])
def test_lat_lon_is_mapped_without_a_seam(centre):
    angles = np.linspace(0, 2 * np.pi, 30, endpoint=False)
    ring = np.column_stack((centre[0] + np.sin(angles), (centre[1] + np.cos(angles) + 180) % 360 - 180))
    if centre[0] == 90:
        ring = np.column_stack((np.full(30, 85), np.degrees(angles) - 180))
    problem = TspProblem.create(lat_lon=ring)
    result = som(problem)
    assert result.objective == pytest.approx(problem.check(np.arange(30)).objective)
    assert "flat map" in result.warnings[0]
