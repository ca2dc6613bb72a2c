"""An integer program's JSON form, read into columns and written from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np

from solvers.core import values
from solvers.core.columns import Place, numbers, records
from solvers.core.errors import InvalidInput, near_miss, pointer_to, shown
from solvers.core.values import Floats, Indices
from solvers.integer.model.instance import IntegerInstance
from solvers.integer.model.variable_type import TYPE_BY_NAME, VariableType


class Columns:
    """Finds variables by name."""

    def __init__(self, names: list[str]) -> None:
        self._index = dict(zip(names, range(len(names)), strict=True))

    def __len__(self) -> int:
        return len(self._index)

    def indices(self, names: list[Any], place: Place) -> Indices:
        try:
            return np.fromiter(map(self._index.__getitem__, names), np.int64, len(names))
        except (KeyError, TypeError):
            k = next(k for k, name in enumerate(names) if not isinstance(name, str) or name not in self._index)
            detail = f"No variable is named {shown(names[k])}.{near_miss(names[k], self._index)}"
            raise InvalidInput(detail, place(k)) from None

    def terms(self, objects: list[Any], place: Place) -> tuple[Indices, Indices, Floats]:
        """The entries (which object, column, number) of objects that map names to numbers."""
        if not set(map(type, objects)) <= {dict}:
            for i, each in enumerate(objects):
                if not isinstance(each, Mapping):
                    detail = f"Expected an object of variable names and numbers, found {shown(each)}."
                    raise InvalidInput(detail, place(i))
            objects = list(map(dict, objects))
        owner = np.repeat(np.arange(len(objects)), np.fromiter(map(len, objects), np.int64, len(objects)))
        names = list(chain.from_iterable(objects))

        def place_of_term(k: int) -> str:
            return pointer_to(place(owner[k]), names[k])

        coefficients = numbers(list(chain.from_iterable(map(dict.values, objects))), place_of_term)
        return owner, self.indices(names, place_of_term), coefficients


def read_model(variables: Any, objective: Any, constraints: Any) -> dict[str, Any]:
    """The arguments of `IntegerProblem.from_arrays`."""
    fields = _variables(variables)
    names = fields["names"]
    columns = Columns(names)
    if len(columns) < len(names):
        first_use: dict[str, int] = {}
        j = next(j for j, name in enumerate(names) if first_use.setdefault(name, j) != j)
        detail = f"{shown(names[j])} is already the name of variable {first_use[names[j]]}."
        raise InvalidInput(detail, f"/variables/{j}/name")
    fields |= _objective({} if objective is None else objective, columns)
    return fields | _constraints([] if constraints is None else constraints, columns)


def _names(names: list[Any], pointer: str) -> list[str]:
    if not (set(map(type, names)) <= {str} and all(names)):
        for i, name in enumerate(names):
            if not isinstance(name, str) or not name:
                detail = f"A name is a string of one character or more; found {shown(name)}."
                raise InvalidInput(detail, f"{pointer}/{i}/name")
    return names


def _variables(variables: Any) -> dict[str, Any]:
    variables = records(variables, "/variables", ("name", "type"), ("lower", "upper"))
    if not variables:
        raise InvalidInput("variables needs at least one entry.", "/variables")
    types = [each["type"] for each in variables]
    if not (set(map(type, types)) <= {str} and set(types) <= TYPE_BY_NAME.keys()):
        for j, name in enumerate(types):
            values.choice(name, f"/variables/{j}/type", TYPE_BY_NAME)
    return {
        "names": _names([each["name"] for each in variables], "/variables"),
        "types": np.fromiter(map(TYPE_BY_NAME.__getitem__, types), np.int8, len(types)),
        "lower": numbers([each.get("lower", 0) for each in variables], "/variables/{}/lower".format, -math.inf),
        "upper": numbers([each.get("upper") for each in variables], "/variables/{}/upper".format, math.inf),
    }


def _objective(objective: Any, columns: Columns) -> dict[str, Any]:
    values.record(objective, "/objective", optional=("linear", "quadratic", "constant"))
    linear = np.zeros(len(columns))
    _, at, coefficients = columns.terms([objective.get("linear", {})], lambda _: "/objective/linear")
    linear[at] = coefficients
    terms = values.listed(objective.get("quadratic", []), "/objective/quadratic")
    if not (set(map(type, terms)) <= {list, tuple} and set(map(len, terms)) <= {3}):
        for k, term in enumerate(terms):
            if len(values.listed(term, pointer := f"/objective/quadratic/{k}")) != 3:
                raise InvalidInput('A quadratic term is two names and a number, such as ["x", "y", 2].', pointer)
    flat = list(chain.from_iterable(terms))
    pairs = (
        columns.indices(flat[0::3], "/objective/quadratic/{}/0".format),
        columns.indices(flat[1::3], "/objective/quadratic/{}/1".format),
        numbers(flat[2::3], "/objective/quadratic/{}/2".format),
    )
    constant = values.number(objective.get("constant", 0), "/objective/constant")
    return {"linear": linear, "pairs": pairs, "constant": constant}


def _constraints(constraints: Any, columns: Columns) -> dict[str, Any]:
    rows = records(constraints, "/constraints", ("terms",), ("name", "lower", "upper"))
    names = [row.get("name", f"constraint {i}") for i, row in enumerate(rows)]
    return {
        "row_names": _names(names, "/constraints"),
        "row_lower": numbers([row.get("lower") for row in rows], "/constraints/{}/lower".format, -math.inf),
        "row_upper": numbers([row.get("upper") for row in rows], "/constraints/{}/upper".format, math.inf),
        "entries": columns.terms([row["terms"] for row in rows], "/constraints/{}/terms".format),
    }


def _bounds(lower: float, upper: float) -> dict[str, float | None]:
    return {key: values.plain(end) if math.isfinite(end) else None for key, end in (("lower", lower), ("upper", upper))}


def write_model(problem: IntegerInstance) -> dict[str, Any]:
    names = problem.names
    variables = [
        {"name": name, "type": VariableType(kind).name.lower(), **_bounds(lower, upper)}
        for name, kind, lower, upper in zip(
            names, problem.types.tolist(), problem.lower.tolist(), problem.upper.tolist(), strict=True
        )
    ]
    pairs = zip(problem.pair_first.tolist(), problem.pair_second.tolist(), problem.pair_value.tolist(), strict=True)
    objective = {
        "linear": {name: value for name, value in zip(names, problem.linear.tolist(), strict=True) if value},
        "quadratic": [[names[i], names[j], value] for i, j, value in pairs],
        "constant": problem.constant,
    }
    start = problem.row_start.tolist()
    terms = list(zip(map(names.__getitem__, problem.row_column.tolist()), problem.row_value.tolist(), strict=True))
    constraints = [
        {"name": name, "terms": dict(terms[start[i] : start[i + 1]]), **_bounds(lower, upper)}
        for i, (name, lower, upper) in enumerate(
            zip(problem.row_names, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
        )
    ]
    return {"sense": problem.sense, "variables": variables, "objective": objective, "constraints": constraints}
