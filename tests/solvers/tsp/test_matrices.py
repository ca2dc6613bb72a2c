"""A matrix gives as good a tour as the same instance given plainly, whatever its scale, ties or outliers."""

import numpy as np
import pytest

import solvers
from solvers.core.metrics import distances
from solvers.tsp.model.problem import TspProblem

SEEDS = range(2)


def search(method="lin-kernighan", iterations=1500, **fields):
    return solvers.solve(TspProblem.create(**fields), method=method, iteration_limit=iterations)


def matrix_of(points, metric="euclidean"):
    return distances(points[:, None], points[None], metric)


def roads(n, seed, symmetric):
    random = np.random.default_rng(seed)
    detours = random.integers(0, 50, (n, n))
    matrix = matrix_of(random.integers(0, 10_000, (n, 2)), "manhattan")
    return matrix + (np.minimum(detours, detours.T) if symmetric else detours)


def assert_as_good(result, plain, scale=1.0, offset=0.0):
    assert (result.bound - offset) / scale <= plain.objective * (1 + 1e-9)
    assert (result.objective - offset) / scale <= 1.005 * plain.objective


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("share", [0.01, 0.8])
def test_a_large_number_for_no_road_does_as_well_as_null(share, symmetric):
    matrix = roads(150, 0, symmetric)
    far = matrix > np.quantile(matrix, 1 - share)
    plain = search(matrix=np.where(far, np.inf, matrix))
    for large in (999_999, 999_999_999, 1e150, 1e9 + matrix, 1e15 * matrix):
        result = search(matrix=np.where(far, large, matrix))
        assert_as_good(result, plain)
        assert result.bound >= 0.99 * plain.bound


@pytest.mark.parametrize("large", [1e5, 999_999_999, 1e30])
def test_a_large_number_that_no_tour_avoids_counts_in_the_bound(large):
    matrix = matrix_of(np.random.default_rng(0).random((60, 2)))
    matrix[:30, 30:] = matrix[30:, :30] = large
    result = search(matrix=matrix)
    assert large <= result.bound <= result.objective <= 2 * large + 10


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("ends", [{}, {"start": 77, "end": 201}, {"fixed_edges": [[70, 300]]}])
def test_repeated_addresses_do_as_well_as_their_coordinates(seed, ends):
    random = np.random.default_rng(seed)
    points = random.permutation(random.integers(0, 1000, (30, 2)).repeat(15, 0))
    plain, matrix = search(coordinates=points, metric="manhattan", **ends), matrix_of(points, "manhattan")
    assert_as_good(search(matrix=matrix, **ends), plain)
    assert_as_good(search(matrix=matrix + 1e-3 * random.random(matrix.shape), **ends), plain)
    if not ends:
        service = random.integers(0, 300, len(points))
        assert_as_good(search(matrix=matrix + service[:, None]), plain, offset=service.sum())


def test_repeats_are_parted_where_that_is_shorter():
    """A hub that is given eight times joins eight cities that are far from each other."""
    matrix = np.full((16, 16), 9.0)
    matrix[8:], matrix[:, 8:], matrix[8:, 8:] = 1, 1, 0
    result = search(matrix=matrix)
    assert result.bound <= result.objective == 16


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("scale", [1, 1e-100, 1e100])
def test_near_ties_do_as_well_as_their_coordinates(seed, scale):
    random = np.random.default_rng(seed)
    holes = 0.1 * np.indices((3, 4)).reshape(2, -1).T
    corners = random.permutation(np.indices((10, 10)).reshape(2, -1).T)[:20] * 2 + random.random((20, 2))
    points = random.permutation((corners[:, None] + holes).reshape(-1, 2))
    assert_as_good(search(matrix=scale * matrix_of(points)), search(coordinates=points), scale)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("digits", [9, 100])
def test_costs_of_every_size_give_the_optimum(digits, symmetric):
    for seed in range(12):
        matrix = 10 ** np.random.default_rng(seed).uniform(-digits, digits, (10, 10))
        matrix = np.triu(matrix) + np.triu(matrix).T if symmetric else matrix
        result, optimum = search(matrix=matrix, iterations=300), search("exact", matrix=matrix).objective
        assert result.bound <= optimum * (1 + 1e-12)
        assert result.objective == pytest.approx(optimum, rel=1e-6, abs=0)


@pytest.mark.parametrize("method", ["auto", "exact"])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_proof_holds_whatever_the_scale_ties_or_outliers(method, symmetric):
    matrix = roads(30, 1, symmetric)
    optimum = search(method, 10**5, matrix=matrix).objective
    far = matrix > np.quantile(matrix, 0.7)
    variants = [
        (np.where(far, 999_999_999, matrix), optimum),
        (np.where(far, 1e150, 1e-100 * matrix), 1e-100 * optimum),
        (matrix * (1 + 1e-15 * np.random.default_rng(0).random(matrix.shape)), optimum),
        (matrix + 1e9, optimum + 30e9),
    ]
    for changed, expected in variants:
        result = search(method, 10**5, matrix=changed)
        assert (result.status, result.objective) == ("optimal", pytest.approx(expected, rel=1e-9, abs=0))
