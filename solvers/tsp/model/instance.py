"""The data of a travelling-salesman instance."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices


@dataclass(frozen=True, kw_only=True, eq=False)
class TspInstance(Problem[Indices]):
    kind: ClassVar[str] = "tsp"

    points: Floats | None  # (n, 2) or (n, 3); latitude and longitude in degrees under GREAT_CIRCLE
    metric: str | None
    matrix: Floats | None  # (n, n), row to column; +inf forbids an arc; the diagonal is 0
    names: list[str] | None
    start: int | None
    end: int | None  # set only on an open path
    closed: bool
    fixed_edges: Indices  # (k, 2), no pair repeated; adjacent in either direction

    @property
    def n(self) -> int:
        return len(self._cities)

    @cached_property
    def symmetric(self) -> bool:
        if self.matrix is None:
            return True
        bands = (slice(low, low + 64) for low in range(0, self.n, 64))  # the first usually settles it
        return all(np.array_equal(self.matrix[band], self.matrix[:, band].T) for band in bands)

    def describe(self, city: int) -> str:
        """A city as a message should name it."""
        return f"city {city}" if self.names is None else f"{self.names[city]} (city {city})"

    @property
    def _cities(self) -> Floats:
        return self.matrix if self.points is None else self.points  # type: ignore[return-value]
