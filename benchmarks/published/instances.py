"""The papers' instances, and random ones of their kind."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.data import optima
from solvers import IntegerProblem, TransportationProblem, TspProblem
from solvers.formats import read_file
from solvers.integer.model.variable_type import VariableType

# Hopfield and Tank's ten cities, which stand in for the map that Tanaka and others only draw.
MAP_A = [
    [0.4, 0.4439], [0.2439, 0.1463], [0.1707, 0.2293], [0.2293, 0.761], [0.5171, 0.9414],
    [0.8732, 0.6536], [0.6878, 0.5219], [0.8488, 0.3609], [0.6683, 0.2536], [0.6195, 0.2634],
]  # fmt: skip
MAP_A_OPTIMUM = 2.690671

# Matsuda's example, from Takeda and Goodman.
EXAMPLE: dict[str, Any] = {
    "supply": [5, 3, 4, 6],
    "demand": [2, 7, 3, 2, 4],
    "costs": [[5, 1, 7, 3, 3], [2, 3, 6, 9, 5], [6, 4, 8, 1, 4], [3, 2, 2, 2, 4]],
}
EXAMPLE_OPTIMUM = 38


def example(**changes: Any) -> TransportationProblem:
    return TransportationProblem.create(**EXAMPLE | changes)


def cities(n: int, seed: int = 0, **fields: Any) -> TspProblem:
    """Uniform in the unit square."""
    return TspProblem.create(coordinates=np.random.default_rng(seed).random((n, 2)), **fields)


def papers_table(n: int, seed: int, most_amount: int = 40, costs: tuple[int, int] = (0, 20)) -> TransportationProblem:
    """As Kamikubo and Kurokawa draw them; the amounts are redrawn until the totals match."""
    generator = np.random.default_rng([n, seed])
    while True:
        supply, demand = generator.integers(0, most_amount + 1, (2, n))
        if supply.sum() == demand.sum():
            table = generator.integers(costs[0], costs[1] + 1, (n, n))
            return TransportationProblem.create(supply=supply, demand=demand, costs=table)


def qubo(linear: Any, pairs: Any, **fields: Any) -> IntegerProblem:
    return program(0, 1, linear, pairs=pairs, **fields)


def dense_qubo(n: int, seed: int = 0, **fields: Any) -> IntegerProblem:
    generator, (first, second) = np.random.default_rng(seed), np.triu_indices(n, 1)
    return qubo(generator.normal(size=n), (first, second, generator.normal(size=len(first))), **fields)


def lattice_spin_glass(side: int, seed: int) -> IntegerProblem:
    """The largest cut of a torus whose edges weigh +1 or -1."""
    n, site = side * side, np.arange(side * side).reshape(side, side)
    first = np.tile(site.ravel(), 2)
    second = np.concatenate([np.roll(site, 1, axis).ravel() for axis in (0, 1)])
    weight = np.random.default_rng(seed).choice([-1.0, 1.0], 2 * n)
    return qubo(np.bincount(first, weight) + np.bincount(second, weight), (first, second, -2 * weight), sense="max")


def program(
    lower: Any, upper: Any, linear: Any, rows: Any = (), row_lower: Any = (), row_upper: Any = (), **fields: Any
) -> IntegerProblem:
    """Whole variables, and dense rows."""
    n = len(linear)
    matrix = np.reshape(rows, (len(row_lower), n))
    row, column = np.nonzero(matrix)
    return IntegerProblem.from_arrays(
        names=[f"x{i}" for i in range(n)],
        types=[VariableType.INTEGER] * n,
        lower=np.broadcast_to(lower, n),
        upper=np.broadcast_to(upper, n),
        linear=linear,
        row_lower=row_lower,
        row_upper=row_upper,
        entries=(row, column, matrix[row, column]),
        **fields,
    )


def public(data: Path | None, folder: str, name: str) -> tuple[Any, float] | None:
    """A public instance and its best known value, or None with a note if it is absent."""
    if data is not None:
        for row in optima(data / folder):
            if row["name"] == name:
                return read_file(data / folder / row["file"]), float(row["value"])
    print(f"{name} needs a --data folder that lists it; skipped.\n")
    return None
