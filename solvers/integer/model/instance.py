"""The data of an integer program."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from solvers.core.problem import Problem
from solvers.core.values import Floats, Indices
from solvers.integer.model.variable_type import VariableType


def _no_indices() -> Indices:
    return np.empty(0, np.int64)


def _no_floats() -> Floats:
    return np.empty(0)


@dataclass(frozen=True, kw_only=True, eq=False)
class IntegerInstance(Problem[Floats]):
    """Optimise constant + linear @ x + sum(pair_value * x[pair_first] * x[pair_second]).

    Subject to row_lower <= A x + the rows' products <= row_upper, the special ordered sets, and the
    variables' bounds and types. Missing bounds are infinite.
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
    # The rows' quadratic terms: first <= second; sorted, no pair repeated in a row, no value zero.
    product_row: Indices = field(default_factory=_no_indices)
    product_first: Indices = field(default_factory=_no_indices)
    product_second: Indices = field(default_factory=_no_indices)
    product_value: Floats = field(default_factory=_no_floats)
    # Indicator constraints: each of these rows need hold only when a binary variable has a value.
    when_row: Indices = field(default_factory=_no_indices)
    when_column: Indices = field(default_factory=_no_indices)
    when_value: Indices = field(default_factory=_no_indices)
    # Special ordered sets: the type of each, and for each member, in order, its set and its variable.
    sos_type: Indices = field(default_factory=_no_indices)
    sos_set: Indices = field(default_factory=_no_indices)
    sos_column: Indices = field(default_factory=_no_indices)
    # Further objectives: the sign (1 to minimise) and constant of each, and their terms, sorted by objective.
    then_sign: Indices = field(default_factory=_no_indices)
    then_constant: Floats = field(default_factory=_no_floats)
    then_objective: Indices = field(default_factory=_no_indices)
    then_column: Indices = field(default_factory=_no_indices)
    then_value: Floats = field(default_factory=_no_floats)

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
    def row_of_entry(self) -> Indices:
        return np.repeat(np.arange(len(self.row_names)), np.diff(self.row_start))

    @property
    def features(self) -> list[str]:
        """What it has beyond linear rows and one objective, in words."""
        arrays = {
            "quadratic constraints": self.product_row,
            "indicator constraints (when)": self.when_row,
            "special ordered sets (sos)": self.sos_type,
            "further objectives (then)": self.then_sign,
        }
        return [words for words, array in arrays.items() if len(array)]

    def further_objective(self, k: int) -> Floats:
        """The coefficient of each variable in one of `then`."""
        own = self.then_objective == k
        return np.bincount(self.then_column[own], self.then_value[own], self.n).astype(np.float64)

    @property
    def is_qubo(self) -> bool:
        """True if there are no constraints and each variable is free to be 0 or 1, and nothing else."""
        bits = self.whole & (np.ceil(self.lower) == 0) & (np.floor(self.upper) == 1)
        return not self.row_names and not self.features and bool(bits.all())
