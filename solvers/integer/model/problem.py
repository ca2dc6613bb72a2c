"""An integer program: its validation, and its solutions as JSON."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from solvers.core import values
from solvers.core.errors import InvalidInput, pointer_to, shown
from solvers.core.limits import Limits
from solvers.core.problem import SENSES, Verdict, require_name_lengths
from solvers.core.values import Floats, Indices
from solvers.integer.model.check import activities, check_values, in_force
from solvers.integer.model.instance import IntegerInstance
from solvers.integer.model.model_json import Columns, read_model, write_model
from solvers.integer.model.scaling import INFINITE_BOUND, row_scales
from solvers.integer.model.variable_type import VariableType

WHOLE_TOLERANCE = 1e-6  # absolute; other solvers write 0.9999999997 for 1
SLACK_NOISE = 1e-12  # relative; a row this near its limit lies on it
DERIVED_FIELDS = ("activities", "slacks", "duals", "reduced_costs", "then")  # of a solution; passed over when reading


@dataclass(frozen=True, kw_only=True, eq=False)
class IntegerProblem(IntegerInstance):
    """An integer program. An answer is the vector of its variables' values."""

    repairs_starts: ClassVar[bool] = True

    @classmethod
    def create(
        cls,
        *,
        variables: Any,
        objective: Any = None,
        constraints: Any = None,
        sense: Any = "min",
        sos: Any = None,
        then: Any = None,
    ) -> IntegerProblem:
        """Validate the fields of a request. Raises `InvalidInput`."""
        return cls.from_arrays(sense=sense, **read_model(variables, objective, constraints, sos, then))

    @classmethod
    def from_arrays(
        cls,
        *,
        names: list[str],
        types: Any,
        lower: Any,
        upper: Any,
        linear: Any,
        constant: float = 0.0,
        pairs: tuple[Any, Any, Any] = ((), (), ()),
        row_names: list[str] | None = None,
        row_lower: Any = (),
        row_upper: Any = (),
        entries: tuple[Any, Any, Any] = ((), (), ()),
        products: tuple[Any, Any, Any, Any] = ((), (), (), ()),
        conditions: tuple[Any, Any, Any] = ((), (), ()),
        sets: Sequence[tuple[int, Any]] = (),
        then_senses: Sequence[str] = (),
        then_constants: Any = (),
        then_entries: tuple[Any, Any, Any] = ((), (), ()),
        sense: str = "min",
    ) -> IntegerProblem:
        """Build from columns whose numbers and indices the caller has validated.

        `pairs` is (first, second, value), `entries` is (row, column, value), `products` is (row, first, second, value)
        and `then_entries` is (objective, column, value), in any order; repeats add up. `conditions` is (row, binary
        column, value), and each of `sets` is a type and its columns in order.
        Raises `InvalidInput` for a number that no engine can honour.
        """
        types = np.array(types, dtype=np.int8)
        lower, upper = np.array(lower, dtype=np.float64), np.array(upper, dtype=np.float64)
        binary = types == VariableType.BINARY
        lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
        first, second = np.asarray(pairs[0], dtype=np.int64), np.asarray(pairs[1], dtype=np.int64)
        first, second, pair_value = merged(np.minimum(first, second), np.maximum(first, second), pairs[2], len(names))
        row, column, row_value = merged(*entries, len(names))
        owner, one, other = (np.asarray(each, dtype=np.int64) for each in products[:3])
        owner, pair, product_value = merged(
            owner, np.minimum(one, other) * len(names) + np.maximum(one, other), products[3], len(names) ** 2
        )
        then_objective, then_column, then_value = merged(*then_entries, len(names))
        problem = cls(
            sense=values.choice(sense, "/sense", SENSES),
            names=names,
            types=types,
            lower=lower,
            upper=upper,
            linear=np.array(linear, dtype=np.float64),
            constant=float(constant),
            pair_first=first,
            pair_second=second,
            pair_value=pair_value,
            row_names=row_names or [f"constraint {i}" for i in range(len(row_lower))],
            row_lower=np.array(row_lower, dtype=np.float64),
            row_upper=np.array(row_upper, dtype=np.float64),
            row_start=np.searchsorted(row, np.arange(len(row_lower) + 1)).astype(np.int64),
            row_column=column,
            row_value=row_value,
            product_row=owner,
            product_first=pair // len(names),
            product_second=pair % len(names),
            product_value=product_value,
            when_row=np.array(conditions[0], dtype=np.int64),
            when_column=np.array(conditions[1], dtype=np.int64),
            when_value=np.array(conditions[2], dtype=np.int64),
            sos_type=np.array([kind for kind, _ in sets], dtype=np.int64),
            sos_set=np.repeat(np.arange(len(sets)), np.array([len(members) for _, members in sets], dtype=np.int64)),
            sos_column=np.array([j for _, members in sets for j in members], dtype=np.int64),
            then_sign=np.array([1 if each == "min" else -1 for each in then_senses], dtype=np.int64),
            then_constant=np.array(then_constants, dtype=np.float64),
            then_objective=then_objective,
            then_column=then_column,
            then_value=then_value,
        )
        _open_huge_bounds(problem.names, problem.lower, problem.upper, "/variables", problem.warnings)
        _open_huge_bounds(problem.row_names, problem.row_lower, problem.row_upper, "/constraints", problem.warnings)
        _require_scalable_rows(problem)
        return problem

    @property
    def wrap_up_seconds(self) -> float:
        return 1e-6 * self.n + 3e-7 * len(self.row_names) + 1e-7 * self.sizes()["non_zeros"]

    def sizes(self) -> dict[str, int]:
        terms = (self.row_value, self.pair_value, self.product_value, self.sos_column, self.then_value)
        non_zeros = sum(map(len, terms))
        return {"variables": self.n, "constraints": len(self.row_names), "non_zeros": non_zeros}

    def require_within(self, limits: Limits) -> None:
        limits.require("variables", self.n, "/variables")
        limits.require("variables", len(self.row_names), "/constraints")
        limits.require("non_zeros", self.sizes()["non_zeros"], "/constraints")
        require_name_lengths(limits, self.names, "/variables")
        require_name_lengths(limits, self.row_names, "/constraints")

    def to_json(self) -> dict[str, Any]:
        return write_model(self)

    def read_solution(self, solution: Any, pointer: str) -> Floats:
        answer = self._given_values(solution, pointer)
        for j in np.flatnonzero(np.isnan(answer))[:1]:
            name = self.names[j]
            raise InvalidInput(f"The variable {shown(name)} has no value.", pointer_to(f"{pointer}/values", name))
        return answer

    def read_start(self, solution: Any, pointer: str) -> tuple[Floats, list[str]]:
        return self.without_noise(self._given_values(solution, pointer)), []

    def without_noise(self, x: Floats) -> Floats:
        """With each whole variable that is nearly whole made exactly so."""
        return np.where(self.whole & (np.abs(x - np.rint(x)) <= WHOLE_TOLERANCE), np.rint(x), x)

    def _given_values(self, solution: Any, pointer: str) -> Floats:
        """NaN for a variable that has none."""
        given = values.record(solution, pointer, ["values"], DERIVED_FIELDS)["values"]
        _, columns, numbers = Columns(self.names).terms([given], lambda _: f"{pointer}/values")
        answer = np.full(self.n, np.nan)
        answer[columns] = numbers
        return answer

    def write_solution(self, answer: Floats) -> dict[str, Any]:
        activity = activities(self, answer)
        slack = np.maximum(np.minimum(activity - self.row_lower, self.row_upper - activity), 0)
        slack[slack <= SLACK_NOISE * np.abs(activity)] = 0
        solution = {
            "values": dict(zip(self.names, json_numbers(answer), strict=True)),
            "activities": json_numbers(activity),
            "slacks": json_numbers(np.where(in_force(self, answer), slack, np.inf)),
        }
        if len(self.then_sign):
            totals = np.bincount(self.then_objective, self.then_value * answer[self.then_column], len(self.then_sign))
            solution["then"] = json_numbers(self.then_constant + totals)
        return solution

    def check(self, answer: Floats) -> Verdict:
        return check_values(self, answer)


def json_numbers(array: Floats) -> list[Any]:
    """Whole numbers as int, and what is not finite as None."""
    numbers = array.astype(object)
    exact = (array == np.rint(array)) & (np.abs(array) <= values.MAX_EXACT)
    numbers[exact], numbers[~np.isfinite(array)] = array[exact].astype(np.int64), None
    return list(numbers.tolist())


def _open_huge_bounds(names: list[str], lower: Floats, upper: Floats, pointer: str, warnings: list[str]) -> None:
    """Follow the custom by which a huge bound means none, in place and with a warning."""
    for side, bounds, outward in (("lower", lower, -1), ("upper", upper, 1)):
        for i in np.flatnonzero(outward * bounds <= -INFINITE_BOUND)[:1]:
            detail = (
                f"The {side} bound of {shown(names[i])} is {bounds[i]:g}; sizes must stay below {INFINITE_BOUND:g}."
            )
            raise InvalidInput(detail, f"{pointer}/{i}/{side}")
        huge = np.flatnonzero(np.isfinite(bounds) & (outward * bounds >= INFINITE_BOUND))
        if len(huge):
            bounds[huge] = outward * np.inf
            which = shown(names[huge[0]]) + (f" and {len(huge) - 1:,} more" if len(huge) > 1 else "")
            warnings.append(f"The {side} bound of {which} has size {INFINITE_BOUND:g} or more, and counts as infinite.")


def _require_scalable_rows(problem: IntegerProblem) -> None:
    scales = row_scales(problem.row_start, problem.row_value, problem.row_lower, problem.row_upper)
    for i in np.flatnonzero(np.isnan(scales))[:1]:
        entries = slice(problem.row_start[i], problem.row_start[i + 1])
        least = entries.start + np.abs(problem.row_value[entries]).argmin()
        detail = (
            f"In {shown(problem.row_names[i])}, the coefficient {problem.row_value[least]:g} of "
            f"{shown(problem.names[problem.row_column[least]])} is too small beside the row's other numbers "
            "to be honoured. Remove it, or change the variable's unit."
        )
        raise InvalidInput(detail, f"/constraints/{i}")


def merged(major: Any, minor: Any, value: Any, width: int) -> tuple[Indices, Indices, Floats]:
    """Sort sparse entries, add up the repeats and drop the zeros."""
    keys = np.asarray(major, dtype=np.int64) * width + np.asarray(minor, dtype=np.int64)
    keys, group = np.unique(keys, return_inverse=True)
    sums = np.bincount(group, np.asarray(value, dtype=np.float64), len(keys)).astype(np.float64)
    kept = sums != 0
    return keys[kept] // width, keys[kept] % width, sums[kept]
