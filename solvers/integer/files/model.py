"""An integer program as the MPS and LP readers collect it."""

from __future__ import annotations

import math
from array import array

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.readers import Reading
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType
from solvers.reading.numbers import finite, number_or_none

INFINITE_BOUND = 1e20  # writers spell infinity as 1e20, 1e30 or 1e100, and solvers read it so


def bound_value(word: str, line: int) -> float:
    """A bound or a right-hand side, which may be infinite."""
    value = number_or_none(word)
    if value is None:
        return finite(word, line)
    return math.copysign(math.inf, value) if abs(value) >= INFINITE_BOUND else value


class Model:
    """Variables and rows by name, and coefficients in compact arrays that grow as the file is read."""

    def __init__(self, reading: Reading) -> None:
        self.reading, self.limits = reading, reading.limits
        self.sense: str | None = None
        self.constant = 0.0
        self.columns: dict[str, int] = {}
        self.linear, self.lower, self.upper = array("d"), array("d"), array("d")
        self.integer: set[int] = set()
        self.semi: set[int] = set()
        self.row_names: list[str] = []
        self.row_lower, self.row_upper = array("d"), array("d")
        self.entry_row, self.entry_column, self.entry_value = array("q"), array("q"), array("d")
        self.pair_first, self.pair_second, self.pair_value = array("q"), array("q"), array("d")
        self.products = array("q"), array("q"), array("q"), array("d")  # row, first, second, value
        self.conditions: dict[int, tuple[int, int, int]] = {}  # by row: the variable, its value, and the line
        self.sets: list[tuple[int, dict[int, float]]] = []  # the type, and each member's weight
        self._members = 0

    def column(self, name: str, line: int) -> int:
        """The index of a variable, which is added if it is new."""
        index = self.columns.get(name)
        if index is None:
            index = self.columns[name] = len(self.columns)
            self._require_room(index, name, line)
            self.linear.append(0.0)
            self.lower.append(0.0)
            self.upper.append(math.inf)
        return index

    def known_column(self, name: str, line: int) -> int:
        if name not in self.columns:
            raise InvalidInput(f"No variable is named {shown(name)}.{near_miss(name, self.columns)}", line=line)
        return self.columns[name]

    def add_row(self, name: str, lower: float, upper: float, line: int) -> int:
        index = len(self.row_names)
        self._require_room(index, name, line)
        self.row_names.append(name)
        self.row_lower.append(lower)
        self.row_upper.append(upper)
        return index

    def add_pair(self, first: int, second: int, value: float, line: int) -> None:
        self.pair_first.append(first)
        self.pair_second.append(second)
        self.pair_value.append(value)
        self.require_few_entries(line)

    def add_product(self, row: int, first: int, second: int, value: float, line: int) -> None:
        rows, firsts, seconds, values = self.products
        rows.append(row)
        firsts.append(first)
        seconds.append(second)
        values.append(value)
        self.require_few_entries(line)

    def add_condition(self, row: int, column: int, value: float, line: int) -> None:
        if value not in (0, 1):
            raise InvalidInput(f"An indicator's value is 0 or 1; found {value:g}.", line=line)
        if row in self.conditions:
            raise InvalidInput(f"Row {shown(self.row_names[row])} already has an indicator.", line=line)
        self.conditions[row] = column, int(value), line

    def add_set(self, kind: int, line: int) -> None:
        self.sets.append((kind, {}))
        self.limits.require_so_far("variables", len(self.sets), line=line)

    def add_member(self, name: str, column: int, weight: float | None, line: int) -> None:
        """Add a variable to the last set. Weights order a set; without them, the file's order does."""
        members = self.sets[-1][1]
        if column in members:
            raise InvalidInput(f"{shown(name)} is already in this set.", line=line)
        members[column] = len(members) + 1 if weight is None else weight
        self._members += 1
        self.require_few_entries(line)

    def require_few_entries(self, line: int) -> None:
        count = len(self.entry_value) + len(self.pair_value) + len(self.products[0]) + self._members
        self.limits.require_so_far("non_zeros", count, line=line)

    def require_reachable(self, name: str, lower: float, upper: float, line: int) -> None:
        if lower == math.inf or upper == -math.inf:
            side = "at least +infinity" if lower == math.inf else "at most -infinity"
            detail = f"{shown(name)} cannot be {side}. A bound of size {INFINITE_BOUND:g} or more is infinite."
            raise InvalidInput(detail, line=line)

    def problem(self) -> IntegerProblem:
        if not self.columns:
            raise InvalidInput("The model has no variables.")
        lower, upper = np.array(self.lower), np.array(self.upper)
        integer, semi = np.zeros((2, len(lower)), bool)
        integer[list(self.integer)], semi[list(self.semi)] = True, True
        types = np.select(
            [semi & integer, semi, integer & (lower == 0) & (upper == 1), integer],
            [VariableType.SEMIINTEGER, VariableType.SEMICONTINUOUS, VariableType.BINARY, VariableType.INTEGER],
            VariableType.CONTINUOUS,
        )
        for column, _, line in self.conditions.values():
            if not (integer[column] and not semi[column] and lower[column] >= 0 and upper[column] <= 1):
                name = shown(list(self.columns)[column])
                raise InvalidInput(f"An indicator needs a binary variable, and {name} is not one.", line=line)
        if any(kind == 2 and len(set(members.values())) < len(members) for kind, members in self.sets):
            self.reading.warn("In a special ordered set, variables with equal weights keep the order of the file.")
        conditions = np.array([(row, *each[:2]) for row, each in sorted(self.conditions.items())]).reshape(-1, 3)
        return IntegerProblem.from_arrays(
            names=list(self.columns),
            types=types,
            lower=lower,
            upper=upper,
            linear=self.linear,
            constant=self.constant,
            pairs=(self.pair_first, self.pair_second, self.pair_value),
            row_names=self.row_names,
            row_lower=self.row_lower,
            row_upper=self.row_upper,
            entries=(self.entry_row, self.entry_column, self.entry_value),
            products=self.products,
            conditions=(conditions[:, 0], conditions[:, 1], conditions[:, 2]),
            sets=[(kind, sorted(members, key=members.__getitem__)) for kind, members in self.sets],
            sense=self.reading.sense(self.sense) or "min",
        )

    def _require_room(self, index: int, name: str, line: int) -> None:
        if index >= self.limits.variables or len(name) > self.limits.name_length:
            self.limits.require_so_far("variables", index + 1, line=line)
            self.limits.require("name_length", len(name), line=line)
