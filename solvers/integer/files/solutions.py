"""Values of variables that users bring as .sol files or tables."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.readers import Reading
from solvers.integer.model.problem import IntegerProblem
from solvers.reading.numbers import finite, number_or_none
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.solutions import names_as_cells, read_settled, solution_records
from solvers.reading.text import lines

EXPECTED = "a .sol file, or a table with the columns variable and value"

_SOL_REMARK = re.compile(
    r"#|=obj=|(?:solution status|objective value):|objective(?:_bound)? |mip_rel_gap |"
    r"model status$|\w[\w ()]* - objective value",
    re.IGNORECASE,
)
_SOL_END = re.compile(r"# (?:Rows|Dual|Basis)")  # in HiGHS's files, other values follow the variables'
_SOL_PRICE = re.compile(r"\s\(obj:[^()]*\)$")  # SCIP adds this to each line
_VALUES_TABLE = re.compile(r'\s*+(?:(?:"")?[,;])?"?(?:variable|name)"?\s*+[,;\t]\s*+"?value', re.IGNORECASE)


def from_text(text: str, problem: IntegerProblem, reading: Reading) -> dict[str, Any] | None:
    return None if _VALUES_TABLE.match(text) else {"values": _sol_values(text, problem)}


def from_table(sheet: Sheet, problem: IntegerProblem, reading: Reading) -> dict[str, Any]:
    return read_settled(Table(sheet, reading), lambda table: {"values": _values(table, problem)})


def _sol_values(text: str, problem: IntegerProblem) -> dict[str, float]:
    """Lines of a name and a value, as MIPLIB, SCIP, HiGHS and CBC write them. The rest are 0."""
    known = set(problem.names)
    given: dict[str, float] = {}
    has_remark = False
    for line, content in enumerate(map(str.strip, lines(text)), 1):
        name, value = _sol_entry(_SOL_PRICE.sub("", content) if content.endswith(")") else content, known)
        if name in known:
            if name in given:
                raise InvalidInput(f"{shown(name)} already has a value.", line=line)
            given[name] = finite(value, line)
        elif _SOL_END.match(content):
            break
        elif _SOL_REMARK.match(content) or content == "Feasible" or (line == 2 and text.startswith("Model status")):
            has_remark = True
        elif content and number_or_none(value) is None:
            raise InvalidInput(f"Expected a variable and its value; found {shown(content)}.", line=line)
        elif content:
            raise InvalidInput(f"No variable is named {shown(name)}.{near_miss(name, problem.names)}", line=line)
    if not given and not (has_remark and re.search("obj", text, re.IGNORECASE)):
        raise InvalidInput(f"The file gives no values. Expected {EXPECTED}.")
    numbers = np.array([given.get(name, 0.0) for name in problem.names])
    return dict(zip(problem.names, problem.without_noise(numbers).tolist(), strict=True))


def _sol_entry(content: str, known: set[str]) -> tuple[str, str]:
    *name, value = content.rsplit(None, 1) or [""]
    fields = content.removeprefix("**").split(None, 4)
    if "".join(name) not in known and len(fields) == 4 and fields[0].isdigit():  # CBC: index, name, value, price
        return fields[1], fields[2]
    if "".join(name) not in known and len(fields) == 3 and fields[0] in known and fields[2].isdigit():
        return fields[0], fields[1]  # HiGHS's sparse style: name, value, index
    return "".join(name), value


def _values(table: Table, problem: IntegerProblem) -> dict[str, float]:
    records = solution_records(
        table, EXPECTED, {"name": "variable", "value": "value"}, {"name": "name", "value": "value"}
    )
    known = names_as_cells(problem.names)
    given: dict[str, float] = {}
    for k, (cell, value) in enumerate(zip(records.texts["name"], records.numbers["value"].tolist(), strict=True)):
        name = known.get(cell)
        if name is None:
            raise records.fault(f"No variable is named {shown(cell)}.{near_miss(cell, known)}", k, "name")
        if name in given:
            raise records.fault(f"{shown(name)} already has a value.", k, "name")
        given[name] = value
    return given
