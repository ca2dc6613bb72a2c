"""Tours that users bring as files."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from solvers.core.readers import Reading
from solvers.reading.numbers import NumberRun
from solvers.reading.tables.headings import COMMON, Role, Vocabulary
from solvers.reading.tables.records import Table
from solvers.reading.tables.sheet import Sheet
from solvers.reading.tables.solutions import place_indices, read_settled, solution_records
from solvers.tsp.files.tsplib import numbered_cities, read_tour
from solvers.tsp.model.problem import TspProblem

EXPECTED = "a .tour file, a list of the cities' numbers, or a table with a column headed index or name"

_ORDERS = ("sequence", "seq", "order", "position", "visit", "step", "rank")
_VOCABULARY = Vocabulary(**COMMON.roles, order=Role(is_text=True))


def from_text(text: str, problem: TspProblem, reading: Reading) -> dict[str, Any] | None:
    if re.search("TOUR_SECTION", text, re.IGNORECASE):
        return {"tour": read_tour(text, problem.n, reading, problem.names)}
    if re.fullmatch(r"[-\d\s,]++", text):
        return {"tour": _bare_tour(text.replace(",", " "), problem.n, problem.names)}
    return None


def from_table(sheet: Sheet, problem: TspProblem, reading: Reading) -> dict[str, Any]:
    return read_settled(Table(sheet, reading, _VOCABULARY), lambda table: {"tour": _tour(table, problem)})


def _bare_tour(text: str, n: int, names: list[str] | None) -> list[int]:
    """Numbers alone. Concorde writes their count first, and then counts cities from 0."""
    run = NumberRun(text, 1, 2 * n + 2)
    end = len(run) - int(len(run) > 0 and run.values[-1] == -1)
    counted = end == n + 1 and run.values[0] == n and len(set(run.values[1:end].tolist())) == n
    return numbered_cities(run, np.arange(int(counted), end), n, names)


def _tour(table: Table, problem: TspProblem) -> list[int]:
    cities = ({"index": "index", "name": "name"}, {"index": "index"}, {"name": "name"}, {"name": "city"})
    orders = ({"stop": "stop"}, *({"order": heading} for heading in _ORDERS), {})
    records = solution_records(table, EXPECTED, *(layout | order for layout in cities for order in orders))
    turns = records.texts.get("order", [])
    for first in (0, 1):
        in_order = [str(first + k) for k in range(len(turns))]
        if set(turns) == set(in_order):
            detail = "The rows are not in the order of this column. Sort them, or drop it."
            records.require(np.array(list(map(str.__eq__, turns, in_order)), bool), "order", detail)
    if "stop" in records.numbers:
        rising = np.diff(records.numbers["stop"], prepend=-np.inf) > 0
        records.require(rising, "stop", "The rows are not in the order of stop. Sort them, or drop that column.")
    return place_indices(records, "index" if "index" in records.texts else "name", "city", problem.n, problem.names)
