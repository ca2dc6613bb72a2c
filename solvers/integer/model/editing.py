"""Integer programs made from another, as the steps of a solve need them."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core.values import Floats
from solvers.integer.model.check import in_force
from solvers.integer.model.problem import IntegerProblem
from solvers.integer.model.variable_type import VariableType

_PAIRS = ("pair_first", "pair_second", "pair_value")
_PRODUCTS = ("product_row", "product_first", "product_second", "product_value")
_CONDITIONS = ("when_row", "when_column", "when_value")
_SETS = ("sos_type", "sos_set", "sos_column")


def _selected(problem: IntegerProblem, names: tuple[str, ...], kept: Any = slice(0)) -> dict[str, Any]:
    return {name: getattr(problem, name)[kept] for name in names}


def _appended(problem: IntegerProblem, **more: Any) -> IntegerProblem:
    fields = {name: getattr(problem, name) for name in more}
    longer: dict[str, Any] = {
        name: old + more[name] if isinstance(old, list) else np.append(old, np.asarray(more[name], old.dtype))
        for name, old in fields.items()
    }
    return replace(problem, **longer)


def with_objective(problem: IntegerProblem, linear: Floats, sign: int = 1) -> IntegerProblem:
    sense = "min" if sign > 0 else "max"
    return replace(problem, linear=linear, constant=0.0, sense=sense, **_selected(problem, _PAIRS))


def with_row(problem: IntegerProblem, coefficients: Floats, lower: float, upper: float) -> IntegerProblem:
    used = np.flatnonzero(coefficients)
    return _appended(
        problem,
        row_names=["added"],
        row_lower=lower,
        row_upper=upper,
        row_start=problem.row_start[-1] + len(used),
        row_column=used,
        row_value=coefficients[used],
    )


def only(problem: IntegerProblem, rows: NDArray[np.bool_], sets: NDArray[np.bool_]) -> IntegerProblem:
    """With only these rows and special ordered sets."""
    entries, place = rows[problem.row_of_entry], np.cumsum(rows) - 1
    fields = {
        **_selected(problem, ("row_lower", "row_upper"), rows),
        **_selected(problem, ("row_column", "row_value"), entries),
        **_selected(problem, _PRODUCTS, rows[problem.product_row]),
        **_selected(problem, _CONDITIONS, rows[problem.when_row]),
        **_selected(problem, _SETS[1:], sets[problem.sos_set]),
        "row_names": [problem.row_names[i] for i in np.flatnonzero(rows)],
        "row_start": np.append(0, np.cumsum(np.diff(problem.row_start)[rows])),
    }
    return replace(problem, **fields | {name: place[fields[name]] for name in ("product_row", "when_row")})


def no_worse_than(problem: IntegerProblem, x: Floats) -> IntegerProblem:
    """With a row that holds the objective at its value at x, or better."""
    sign = problem.sign
    value = problem.linear @ x + problem.pair_value @ (x[problem.pair_first] * x[problem.pair_second])
    return _appended(
        with_row(problem, sign * problem.linear, -np.inf, sign * float(value)),
        product_row=np.full(len(problem.pair_value), len(problem.row_names)),
        product_first=problem.pair_first,
        product_second=problem.pair_second,
        product_value=sign * problem.pair_value,
    )


def excluding(problem: IntegerProblem, x: Floats) -> IntegerProblem:
    """With a no-good cut: some whole variable differs from x. Variables beyond those of x are not compared.

    One that lies between its bounds gets two new binary variables, for "it is lower" and "it is higher".
    """
    n = len(x)
    whole, plain = problem.whole[:n], ~problem.semi[:n]
    at_lower = whole & plain & (x - 1 < problem.lower[:n])
    at_upper = whole & plain & (x + 1 > problem.upper[:n])
    inside = np.flatnonzero(whole & ~at_lower & ~at_upper)
    count, infinite = 2 * len(inside), np.full(len(inside), np.inf)
    away = at_lower.astype(np.float64) - at_upper
    switched = _appended(
        problem,
        names=["added"] * count,
        types=np.full(count, VariableType.BINARY),
        lower=np.zeros(count),
        upper=np.ones(count),
        linear=np.zeros(count),
        row_names=["added"] * count,
        row_lower=np.append(-infinite, x[inside] + 1),
        row_upper=np.append(x[inside] - 1, infinite),
        row_start=problem.row_start[-1] + 1 + np.arange(count),
        row_column=np.tile(inside, 2),
        row_value=np.ones(count),
        when_row=len(problem.row_names) + np.arange(count),
        when_column=problem.n + np.arange(count),
        when_value=np.ones(count),
    )
    return with_row(
        switched, np.concatenate((away, np.zeros(problem.n - n), np.ones(count))), float(away @ x) + 1, np.inf
    )


def linear_program_at(problem: IntegerProblem, x: Floats) -> IntegerProblem:
    """What remains of a linear model when every discrete choice is made as in x."""
    chosen = problem.semi.copy()
    chosen[problem.sos_column] = True
    fixed, rows = problem.whole | (chosen & (x == 0)), in_force(problem, x)
    return replace(
        problem,
        types=np.full(problem.n, VariableType.CONTINUOUS, np.int8),
        lower=np.where(fixed, x, problem.lower),
        upper=np.where(fixed, x, problem.upper),
        row_lower=np.where(rows, problem.row_lower, -np.inf),
        row_upper=np.where(rows, problem.row_upper, np.inf),
        **_selected(problem, _CONDITIONS + _SETS),
    )
