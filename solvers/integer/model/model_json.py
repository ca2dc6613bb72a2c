"""An integer program's JSON form, read into columns and written from them."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.core import values
from solvers.core.columns import Place, numbers, records
from solvers.core.errors import InvalidInput, near_miss, pointer_to, shown
from solvers.core.problem import SENSES
from solvers.core.values import Floats, Indices
from solvers.integer.model.instance import IntegerInstance
from solvers.integer.model.variable_type import TYPE_BY_NAME, VariableType
from solvers.reading.numbers import first_repeat

MAX_FURTHER_OBJECTIVES = 100

_ABSENT = object()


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

    def products(self, lists: list[Any], place: Place) -> tuple[Indices, Indices, Indices, Floats]:
        """The entries (which list, column, column, number) of lists of quadratic terms."""
        lists = [values.listed(each, place(i)) for i, each in enumerate(lists)]
        owner = np.repeat(np.arange(len(lists)), np.fromiter(map(len, lists), np.int64, len(lists)))
        terms = list(chain.from_iterable(lists))

        def place_of_term(k: int) -> str:
            return f"{place(owner[k])}/{k - np.searchsorted(owner, owner[k])}"

        if not (set(map(type, terms)) <= {list, tuple} and set(map(len, terms)) <= {3}):
            for k, term in enumerate(terms):
                if len(values.listed(term, pointer := place_of_term(k))) != 3:
                    raise InvalidInput('A quadratic term is two names and a number, such as ["x", "y", 2].', pointer)
        flat = list(chain.from_iterable(terms))
        first = self.indices(flat[0::3], lambda k: f"{place_of_term(k)}/0")
        second = self.indices(flat[1::3], lambda k: f"{place_of_term(k)}/1")
        return owner, first, second, numbers(flat[2::3], lambda k: f"{place_of_term(k)}/2")


def read_model(variables: Any, objective: Any, constraints: Any, sos: Any, then: Any) -> dict[str, Any]:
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
    types = fields["types"]
    binary = (types == VariableType.INTEGER) & (fields["lower"] >= 0) & (fields["upper"] <= 1)
    fields |= _constraints([] if constraints is None else constraints, columns, binary | (types == VariableType.BINARY))
    fields |= _further_objectives([] if then is None else then, columns)
    return fields | {"sets": _sets([] if sos is None else sos, columns)}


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
    _, *pairs = columns.products([objective.get("quadratic", [])], lambda _: "/objective/quadratic")
    constant = values.number(objective.get("constant", 0), "/objective/constant")
    return {"linear": linear, "pairs": pairs, "constant": constant}


def _constraints(constraints: Any, columns: Columns, binary: NDArray[np.bool_]) -> dict[str, Any]:
    rows = records(constraints, "/constraints", (), ("terms", "name", "lower", "upper", "quadratic", "when"))
    names = [row.get("name", f"constraint {i}") for i, row in enumerate(rows)]
    given = set(chain.from_iterable(rows))
    curved, switched = (
        [i for i, row in enumerate(rows) if row.get(key) is not None] if key in given else []
        for key in ("quadratic", "when")
    )
    terms = [row.get("terms", _ABSENT) for row in rows]
    for i in curved:
        terms[i] = rows[i].get("terms", {})
    if _ABSENT in terms:
        raise InvalidInput("The field 'terms' is required.", f"/constraints/{terms.index(_ABSENT)}/terms")
    owner, *products = columns.products(
        [rows[i]["quadratic"] for i in curved], lambda k: f"/constraints/{curved[k]}/quadratic"
    )
    conditions = _conditions([rows[i]["when"] for i in switched], switched, columns, binary)
    return {
        "row_names": _names(names, "/constraints"),
        "row_lower": numbers([row.get("lower") for row in rows], "/constraints/{}/lower".format, -math.inf),
        "row_upper": numbers([row.get("upper") for row in rows], "/constraints/{}/upper".format, math.inf),
        "entries": columns.terms(terms, "/constraints/{}/terms".format),
        "products": (np.array(curved, np.int64)[owner], *products),
        "conditions": (switched, *conditions),
    }


def _conditions(
    conditions: list[Any], rows: list[int], columns: Columns, binary: NDArray[np.bool_]
) -> tuple[Indices, list[int]]:
    for i, when in zip(rows, conditions, strict=True):
        equals = values.record(when, f"/constraints/{i}/when", ("variable", "equals"))["equals"]
        if not values.is_number(equals) or equals not in (0, 1):
            raise InvalidInput(f"Expected 0 or 1, found {shown(equals)}.", f"/constraints/{i}/when/equals")
    names = [when["variable"] for when in conditions]
    switches = columns.indices(names, lambda k: f"/constraints/{rows[k]}/when/variable")
    for k in np.flatnonzero(~binary[switches])[:1]:
        detail = f"A condition needs a binary variable, and {shown(names[k])} is not one."
        raise InvalidInput(detail, f"/constraints/{rows[k]}/when/variable")
    return switches, [int(when["equals"]) for when in conditions]


def _sets(sos: Any, columns: Columns) -> list[tuple[int, Indices]]:
    sets = []
    for k, each in enumerate(records(sos, "/sos", ("type", "variables"), ())):
        if not values.is_number(each["type"]) or each["type"] not in (1, 2):
            raise InvalidInput(f"Expected 1 or 2, found {shown(each['type'])}.", f"/sos/{k}/type")
        names = list(values.listed(each["variables"], f"/sos/{k}/variables"))
        members = columns.indices(names, f"/sos/{k}/variables/{{}}".format)
        if repeat := first_repeat(members):
            raise InvalidInput(f"{shown(names[repeat[1]])} is already in this set.", f"/sos/{k}/variables/{repeat[1]}")
        sets.append((int(each["type"]), members))
    return sets


def _further_objectives(then: Any, columns: Columns) -> dict[str, Any]:
    objectives = records(then, "/then", ("linear",), ("sense", "constant"))
    if len(objectives) > MAX_FURTHER_OBJECTIVES:
        raise InvalidInput(f"then takes at most {MAX_FURTHER_OBJECTIVES} objectives.", "/then")
    senses = [values.choice(each.get("sense", "min"), f"/then/{k}/sense", SENSES) for k, each in enumerate(objectives)]
    return {
        "then_senses": senses,
        "then_constants": numbers([each.get("constant", 0) for each in objectives], "/then/{}/constant".format),
        "then_entries": columns.terms([each["linear"] for each in objectives], "/then/{}/linear".format),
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
    pairs = _rows(problem.pair_first, problem.pair_second, problem.pair_value)
    objective = {
        "linear": {name: value for name, value in zip(names, problem.linear.tolist(), strict=True) if value},
        "quadratic": [[names[i], names[j], value] for i, j, value in pairs],
        "constant": problem.constant,
    }
    start = problem.row_start.tolist()
    terms = list(zip(map(names.__getitem__, problem.row_column.tolist()), problem.row_value.tolist(), strict=True))
    constraints: list[dict[str, Any]] = [
        {"name": name, "terms": dict(terms[start[i] : start[i + 1]]), **_bounds(lower, upper)}
        for i, (name, lower, upper) in enumerate(
            zip(problem.row_names, problem.row_lower.tolist(), problem.row_upper.tolist(), strict=True)
        )
    ]
    for i, first, second, value in _rows(
        problem.product_row, problem.product_first, problem.product_second, problem.product_value
    ):
        constraints[i].setdefault("quadratic", []).append([names[first], names[second], value])
    for i, j, value in _rows(problem.when_row, problem.when_column, problem.when_value):
        constraints[i]["when"] = {"variable": names[j], "equals": value}
    sos = [{"type": kind, "variables": []} for kind in problem.sos_type.tolist()]
    for k, j in _rows(problem.sos_set, problem.sos_column):
        sos[k]["variables"].append(names[j])
    then = [
        {"sense": "min" if sign > 0 else "max", "linear": {}, "constant": constant}
        for sign, constant in _rows(problem.then_sign, problem.then_constant)
    ]
    for k, j, value in _rows(problem.then_objective, problem.then_column, problem.then_value):
        then[k]["linear"][names[j]] = value
    model = {"sense": problem.sense, "variables": variables, "objective": objective, "constraints": constraints}
    return model | ({"sos": sos} if sos else {}) | ({"then": then} if then else {})


def _rows(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    return zip(*(column.tolist() for column in columns), strict=True)
