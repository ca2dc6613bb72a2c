"""Solutions that users bring as files: tours, .sol files, and Tourflow's own downloads."""

from __future__ import annotations

import re
from itertools import product
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, Unreadable, near_miss, shown
from solvers.core.limits import Limits
from solvers.core.problem import Problem
from solvers.core.values import Places
from solvers.formats.geojson import is_geojson
from solvers.formats.hints import Reading, faults_in
from solvers.formats.json_text import json_document
from solvers.formats.numbers import NumberRun, finite, number_or_none
from solvers.formats.tables.delimited import delimited_sheet
from solvers.formats.tables.headings import MAX_HEADINGS
from solvers.formats.tables.records import Header, Records, Table
from solvers.formats.tables.workbook import workbook_sheets
from solvers.formats.tsplib import numbered_cities, read_tour
from solvers.formats.upload import ZIP_MAGIC, Upload, decoded, lines, unzipped
from solvers.integer.model.problem import IntegerProblem
from solvers.transportation.model.problem import TransportationProblem
from solvers.tsp.model.problem import TspProblem

WHOLE_TOLERANCE = 1e-6  # absolute; other solvers write 0.9999999997 for 1

_SOL_REMARK = re.compile(
    r"#|=obj=|(?:solution status|objective value):|objective(?:_bound)? |mip_rel_gap |"
    r"model status$|\w[\w ()]* - objective value",
    re.IGNORECASE,
)
_SOL_END = re.compile(r"# (?:Rows|Dual|Basis)")  # in HiGHS's files, other values follow the variables'
_SOL_PRICE = re.compile(r"\s\(obj:[^()]*\)$")  # SCIP adds this to each line
_VALUES_TABLE = re.compile(r'\s*+(?:(?:"")?[,;])?"?(?:variable|name)"?\s*+[,;\t]\s*+"?value', re.IGNORECASE)
_ORDERS = ("sequence", "seq", "order", "position", "visit", "step", "rank")
_FLOW_HEADINGS = (
    ("from", "source", "origin"), ("to", "sink", "destination"), ("amount", "quantity", "qty", "flow", "units"),
)  # fmt: skip
_WANTED = {
    "tsp": "a .tour file, a list of the cities' numbers, or a table with a column headed index or name",
    "transportation": "a table with the columns from, to and amount",
    "integer": "a .sol file, or a table with the columns variable and value",
}


def read_solution_file(upload: Upload, problem: Problem[Any], limits: Limits) -> dict[str, Any]:
    """The file as a `solution` object for `problem`. Raises `InvalidInput` on its form, not on its feasibility."""
    reading = Reading({}, limits)
    with faults_in(upload.name or upload.field, pointers=True):
        data = unzipped(upload.data, limits)
        if data.startswith(ZIP_MAGIC):
            sheets = [sheet for sheet in workbook_sheets(data, upload, reading) if sheet.head]
            if len(sheets) != 1:
                raise InvalidInput(f"A solution's workbook has one sheet in use; this has {len(sheets)}.")
            return _from_table(Table(sheets[0], reading), problem)
        if (document := json_document(data, limits)) is not None:
            return _from_document(document, problem)
        text = decoded(data, [])
        if not text or text.isspace():
            raise Unreadable("The solution file is empty.")
        if isinstance(problem, TspProblem):
            if re.search("TOUR_SECTION", text, re.IGNORECASE):
                return {"tour": read_tour(text, problem.n, reading, problem.names)}
            if re.fullmatch(r"[-\d\s,]++", text):
                return {"tour": _bare_tour(text.replace(",", " "), problem.n, problem.names)}
        if isinstance(problem, IntegerProblem) and not _VALUES_TABLE.match(text):
            return {"values": _sol_values(text, problem)}
        return _from_table(Table(delimited_sheet(text, upload, reading), reading), problem)


def _from_document(document: Any, problem: Problem[Any]) -> dict[str, Any]:
    """A solution, or a result or a job that holds one."""
    for key in ("result", "solution"):
        if isinstance(document, dict) and key in document:
            document = document[key]
    if not isinstance(document, dict) or is_geojson(document):
        raise InvalidInput(f"This JSON holds no solution. Expected a solution object, or {_WANTED[problem.kind]}.")
    return document


def _bare_tour(text: str, n: int, names: list[str] | None) -> list[int]:
    """Numbers alone. Concorde writes their count first, and then counts cities from 0."""
    run = NumberRun(text, 1, 2 * n + 2)
    end = len(run) - int(len(run) > 0 and run.values[-1] == -1)
    counted = end == n + 1 and run.values[0] == n and len(set(run.values[1:end].tolist())) == n
    return numbered_cities(run, np.arange(int(counted), end), n, names)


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
        raise InvalidInput(f"The file gives no values. Expected {_WANTED['integer']}.")
    numbers = np.array([given.get(name, 0.0) for name in problem.names])
    nearly_whole = problem.whole & (np.abs(numbers - np.rint(numbers)) <= WHOLE_TOLERANCE)
    return dict(zip(problem.names, np.where(nearly_whole, np.rint(numbers), numbers).tolist(), strict=True))


def _sol_entry(content: str, known: set[str]) -> tuple[str, str]:
    *name, value = content.rsplit(None, 1) or [""]
    fields = content.removeprefix("**").split(None, 4)
    if "".join(name) not in known and len(fields) == 4 and fields[0].isdigit():  # CBC: index, name, value, price
        return fields[1], fields[2]
    if "".join(name) not in known and len(fields) == 3 and fields[0] in known and fields[2].isdigit():
        return fields[0], fields[1]  # HiGHS's sparse style: name, value, index
    return "".join(name), value


def _from_table(table: Table, problem: Problem[Any]) -> dict[str, Any]:
    def read() -> dict[str, Any]:
        if isinstance(problem, TspProblem):
            return {"tour": _tour(table, problem)}
        if isinstance(problem, TransportationProblem):
            return {"flows": _flows(table, problem)}
        assert isinstance(problem, IntegerProblem)
        return {"values": _values(table, problem)}

    solution = read()
    return read() if table.numbers.settle(set()) else solution


def _records(table: Table, problem: Problem[Any], *layouts: dict[str, str]) -> Records:
    """Read the columns of the first layout, of roles and their headings, that the table has."""
    rows = [(row, [cell.lower() for cell in row.cells[:MAX_HEADINGS]]) for row in table.sheet.head]
    for layout in layouts:
        for row, headings in rows:
            if all(heading in headings for heading in layout.values()):
                found = {role: [headings.index(heading)] for role, heading in layout.items()}
                header = Header(table, row, found)
                header.census().require_few_rows("cells")
                return header.records("cells", may_be_empty=problem.kind == "transportation")
    raise Unreadable(f"This is not a solution that Tourflow reads. Expected {_WANTED[problem.kind]}.")


def _indices(records: Records, role: str, noun: str, count: int, names: list[str] | None) -> list[int]:
    """A column of names or indices."""
    places, known = Places(noun, count, names), _as_cells(names or [])
    by_index = role == "index" or f"{role}_name" in records.columns
    indices = []
    for k, cell in enumerate(records.texts[role]):
        is_index = re.fullmatch("[0-9]{1,18}", cell) and (by_index or cell not in known)
        try:
            indices.append(places.index(int(cell) if is_index else known.get(cell, cell), ""))
        except InvalidInput as error:
            raise records.fault(error.faults[0].detail, k, role) from None
    label = "name" if role == "index" else f"{role}_name"
    for k, cell in enumerate(records.texts.get(label, ()) if names else ()):
        if names and cell and cell not in _as_cells([names[indices[k]]]):
            detail = f"The {noun} with index {indices[k]} is {shown(names[indices[k]])}, not {shown(cell)}."
            raise records.fault(detail, k, label)
    return indices


def _as_cells(names: list[str]) -> dict[str, str]:
    """Each name by how a cell may hold it. A download puts ' before a name that a spreadsheet would run."""
    trimmed = {(guard + name).strip(): name for guard in ("'", "") for name in names}
    return trimmed | {name: name for name in names}


def _tour(table: Table, problem: TspProblem) -> list[int]:
    cities = ({"index": "index", "name": "name"}, {"index": "index"}, {"name": "name"}, {"name": "city"})
    orders = ({"stop": "stop"}, *({"order": heading} for heading in _ORDERS), {})
    records = _records(table, problem, *(layout | order for layout in cities for order in orders))
    turns = records.texts.get("order", [])
    for first in (0, 1):
        in_order = [str(first + k) for k in range(len(turns))]
        if set(turns) == set(in_order):
            detail = "The rows are not in the order of this column. Sort them, or drop it."
            records.require(np.array(list(map(str.__eq__, turns, in_order)), bool), "order", detail)
    if "stop" in records.numbers:
        rising = np.diff(records.numbers["stop"], prepend=-np.inf) > 0
        records.require(rising, "stop", "The rows are not in the order of stop. Sort them, or drop that column.")
    return _indices(records, "index" if "index" in records.texts else "name", "city", problem.n, problem.names)


def _flows(table: Table, problem: TransportationProblem) -> list[dict[str, Any]]:
    plain = {"from": "from", "to": "to", "amount": "amount"}
    source, sink = {"from_name": "from_name"}, {"to_name": "to_name"}
    named = {"from": "from_name", "to": "to_name", "amount": "amount"}
    others = (dict(zip(plain, headings, strict=True)) for headings in product(*_FLOW_HEADINGS))
    records = _records(table, problem, plain | source | sink, plain | source, plain | sink, plain, named, *others)
    sources = _indices(records, "from", "source", problem.shape[0], problem.source_names)
    sinks = _indices(records, "to", "sink", problem.shape[1], problem.sink_names)
    flows = zip(sources, sinks, records.numbers["amount"].tolist(), strict=True)
    return [{"from": i, "to": j, "amount": amount} for i, j, amount in flows]


def _values(table: Table, problem: IntegerProblem) -> dict[str, float]:
    records = _records(table, problem, {"name": "variable", "value": "value"}, {"name": "name", "value": "value"})
    known = _as_cells(problem.names)
    given: dict[str, float] = {}
    for k, (cell, value) in enumerate(zip(records.texts["name"], records.numbers["value"].tolist(), strict=True)):
        name = known.get(cell)
        if name is None:
            raise records.fault(f"No variable is named {shown(cell)}.{near_miss(cell, known)}", k, "name")
        if name in given:
            raise records.fault(f"{shown(name)} already has a value.", k, "name")
        given[name] = value
    return given
