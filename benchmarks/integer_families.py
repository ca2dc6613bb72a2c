"""Seeded families of hard integer programs."""

from __future__ import annotations

from typing import Any

import numpy as np

from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType


def binary_model(linear: Any, matrix: Any, row_lower: Any, row_upper: Any, **rest: Any) -> IntegerProblem:
    m, n = matrix.shape
    row, column = np.nonzero(matrix)
    return IntegerProblem.from_arrays(
        names=[f"x{j}" for j in range(n)],
        types=np.full(n, VariableType.BINARY),
        lower=np.zeros(n),
        upper=np.ones(n),
        linear=linear,
        row_lower=np.broadcast_to(row_lower, m),
        row_upper=np.broadcast_to(row_upper, m),
        entries=(row, column, matrix[row, column]),
        **rest,
    )


def knapsack(seed: int, items: int = 500, rows: int = 30, tightness: float = 0.25) -> IntegerProblem:
    """Chu and Beasley, "A Genetic Algorithm for the Multidimensional Knapsack Problem"."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1001, (rows, items))
    profits = np.floor(weights.mean(axis=0) + 500 * random.random(items))
    return binary_model(profits, weights, -np.inf, np.floor(tightness * weights.sum(axis=1)), sense="max")


def set_cover(
    seed: int, rows: int = 1000, columns: int = 10_000, density: float = 0.02, dearest: int = 100
) -> IntegerProblem:
    random = np.random.default_rng(seed)
    covers = random.random((rows, columns), np.float32) < density
    covers[np.arange(rows), random.integers(0, columns, rows)] = True
    return binary_model(random.integers(1, dearest + 1, columns), covers, 1, np.inf)


def quadratic_assignment(seed: int, sites: int = 20) -> IntegerProblem:
    """Symmetric flows and distances, uniform from 0 to 99. Variable i * sites + a puts facility i on site a."""
    random = np.random.default_rng(seed)
    flow, distance = (upper + upper.T for upper in np.triu(random.integers(0, 100, (2, sites, sites)), 1))
    products = np.kron(flow, distance)
    first, second = np.nonzero(products)
    once = np.vstack((np.kron(np.eye(sites), np.ones(sites)), np.kron(np.ones(sites), np.eye(sites))))
    return binary_model(np.zeros(sites * sites), once, 1, 1, pairs=(first, second, products[first, second]))


def sparse_cover(seed: int, rows: int, columns: int, length: int) -> IntegerProblem:
    """A set cover too large for a dense matrix, with `length` columns in each row."""
    random = np.random.default_rng(seed)
    column = np.sort(random.integers(0, columns - length, (rows, length))) + np.arange(length)
    return IntegerProblem.from_arrays(
        names=[f"x{j}" for j in range(columns)],
        types=np.full(columns, VariableType.BINARY),
        lower=np.zeros(columns),
        upper=np.ones(columns),
        linear=random.integers(1, 101, columns),
        row_lower=np.ones(rows),
        row_upper=np.full(rows, np.inf),
        entries=(np.repeat(np.arange(rows), length), column.ravel(), np.ones(rows * length)),
    )
