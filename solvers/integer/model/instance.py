"""The data of an integer program."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices
from solvers.integer.model.variable_type import VariableType


@dataclass(frozen=True, kw_only=True, eq=False)
class IntegerInstance(Problem[Floats]):
    """Optimise constant + linear @ x + sum(pair_value * x[pair_first] * x[pair_second]).

    Subject to row_lower <= A x <= row_upper and the variables' bounds and types. Missing bounds
    are infinite.
    """

    kind: ClassVar[str] = "integer"

    names: list[str]  # (n,), unique
    types: NDArray[np.int8]  # (n,), each a VariableType
    lower: Floats  # (n,), as given: not rounded for whole variables, but within [0, 1] for binary ones
    upper: Floats
    linear: Floats  # (n,)
    constant: float
    pair_first: Indices  # first <= second; sorted, no pair repeated, no value zero
    pair_second: Indices
    pair_value: Floats
    row_names: list[str]  # (m,)
    row_lower: Floats  # (m,)
    row_upper: Floats
    row_start: Indices  # (m + 1,); A in compressed rows, with no column twice in a row
    row_column: Indices
    row_value: Floats

    @property
    def n(self) -> int:
        return len(self.names)

    @property
    def whole(self) -> NDArray[np.bool_]:
        """Which variables take only whole values."""
        return (self.types != VariableType.CONTINUOUS.value) & (self.types != VariableType.SEMICONTINUOUS.value)

    @property
    def semi(self) -> NDArray[np.bool_]:
        """Which variables may be 0 as well as within their bounds."""
        return (self.types == VariableType.SEMICONTINUOUS.value) | (self.types == VariableType.SEMIINTEGER.value)

    @property
    def is_qubo(self) -> bool:
        """True if there are no constraints and each variable is free to be 0 or 1, and nothing else."""
        bits = self.whole & (np.ceil(self.lower) == 0) & (np.floor(self.upper) == 1)
        return not self.row_names and bool(bits.all())
