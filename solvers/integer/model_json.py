"""An integer program's JSON form, read into columns and written from them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from solvers import values
from solvers.errors import InvalidInput, near_miss, pointer_to, shown
from solvers.integer.variable_type import TYPE_BY_NAME, VariableType
from solvers.values import LARGEST_MAGNITUDE

if TYPE_CHECKING:
    from solvers.integer.problem import IntegerProblem


class Columns:
    """Finds variables by name."""

    def __init__(self, names: list[str]) -> None:
        self._index = {name: j for j, name in enumerate(names)}

    def index(self, name: Any, pointer: str) -> int:
        if not isinstance(name, str) or name not in self._index:
            raise InvalidInput(f"No variable is named {shown(name)}.{near_miss(name, self._index)}", pointer)
        return self._index[name]

    def terms(self, terms: Any, pointer: str) -> tuple[list[int], list[float]]:
        """The columns and coefficients of an object that maps names to numbers."""
        if not isinstance(terms, Mapping):
            raise InvalidInput(f"Expected an object of variable names and numbers, found {shown(terms)}.", pointer)
        numbers = list(terms.values())
        plain = set(map(type, numbers)) <= {int, float} and max(map(abs, numbers), default=0) <= LARGEST_MAGNITUDE
        if not plain or math.isnan(sum(numbers)):
            numbers = [values.number(value, pointer_to(pointer, name)) for name, value in terms.items()]
        try:
            return list(map(self._index.__getitem__, terms)), numbers
        except KeyError:
            return [self.index(name, pointer_to(pointer, name)) for name in terms], numbers


def read_model(variables: Any, objective: Any, constraints: Any) -> dict[str, Any]:
    """The arguments of `IntegerProblem.from_arrays`."""
    fields = _variables(variables)
    columns = Columns(fields["names"])
    fields |= _objective({} if objective is None else objective, columns, len(fields["names"]))
    return fields | _constraints([] if constraints is None else constraints, columns)


def _name(value: Any, pointer: str) -> str:
    if not isinstance(value, str) or not value:
        raise InvalidInput(f"A name is a string of one character or more; found {shown(value)}.", pointer)
    return value


def _variables(variables: Any) -> dict[str, Any]:
    first_use: dict[str, int] = {}
    types, lower, upper = [], [], []
    for j, variable in enumerate(values.listed(variables, "/variables")):
        pointer = f"/variables/{j}"
        values.record(variable, pointer, ("name", "type"), ("lower", "upper"))
        name = _name(variable["name"], pointer + "/name")
        if first_use.setdefault(name, j) != j:
            raise InvalidInput(f"{shown(name)} is already the name of variable {first_use[name]}.", pointer + "/name")
        types.append(TYPE_BY_NAME[values.choice(variable["type"], pointer + "/type", TYPE_BY_NAME)])
        lower.append(values.number(variable.get("lower", 0), pointer + "/lower", -math.inf))
        upper.append(values.number(variable.get("upper"), pointer + "/upper", math.inf))
    if not types:
        raise InvalidInput("variables needs at least one entry.", "/variables")
    return {"names": list(first_use), "types": types, "lower": lower, "upper": upper}


def _objective(objective: Any, columns: Columns, count: int) -> dict[str, Any]:
    values.record(objective, "/objective", optional=("linear", "quadratic", "constant"))
    linear = np.zeros(count)
    at, numbers = columns.terms(objective.get("linear", {}), "/objective/linear")
    linear[at] = numbers
    first, second, value = [], [], []
    for k, term in enumerate(values.listed(objective.get("quadratic", []), "/objective/quadratic")):
        pointer = f"/objective/quadratic/{k}"
        if len(values.listed(term, pointer)) != 3:
            raise InvalidInput('A quadratic term is two names and a number, such as ["x", "y", 2].', pointer)
        first.append(columns.index(term[0], pointer + "/0"))
        second.append(columns.index(term[1], pointer + "/1"))
        value.append(values.number(term[2], pointer + "/2"))
    constant = values.number(objective.get("constant", 0), "/objective/constant")
    return {"linear": linear, "pairs": (first, second, value), "constant": constant}


def _constraints(constraints: Any, columns: Columns) -> dict[str, Any]:
    names, lower, upper, lengths = [], [], [], []
    column: list[int] = []
    value: list[float] = []
    for i, row in enumerate(values.listed(constraints, "/constraints")):
        pointer = f"/constraints/{i}"
        values.record(row, pointer, ("terms",), ("name", "lower", "upper"))
        names.append(_name(row.get("name", f"constraint {i}"), pointer + "/name"))
        lower.append(values.number(row.get("lower"), pointer + "/lower", -math.inf))
        upper.append(values.number(row.get("upper"), pointer + "/upper", math.inf))
        at, numbers = columns.terms(row["terms"], pointer + "/terms")
        lengths.append(len(at))
        column += at
        value += numbers
    rows = np.repeat(np.arange(len(names)), np.array(lengths, dtype=np.int64))
    return {"row_names": names, "row_lower": lower, "row_upper": upper, "entries": (rows, column, value)}


def _bounds(lower: float, upper: float) -> dict[str, float | None]:
    return {key: values.plain(end) if math.isfinite(end) else None for key, end in (("lower", lower), ("upper", upper))}


def write_model(problem: IntegerProblem) -> dict[str, Any]:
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
