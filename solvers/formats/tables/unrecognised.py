"""What to say of a table that has none of the known layouts."""

from __future__ import annotations

import re

from solvers.core.errors import InvalidInput, Unreadable, near_miss, shown
from solvers.formats.tables.cells import is_value
from solvers.formats.tables.grid import without_titles
from solvers.formats.tables.headings import HEADINGS, fit
from solvers.formats.tables.records import Table

_WANTED = {
    "tsp": "columns headed x and y, or lat and lon, or a square table of distances",
    "transportation": "a tableau with a Supply column and a Demand row, or columns headed from, to and cost",
    "integer": "a model in JSON, MPS or LP, or a QUBO or max-cut file",
    None: "JSON, GeoJSON, TSPLIB, MPS, LP, a QUBO file, or a table of stops, distances, costs or lanes",
}
_ROLES = {"tsp": ("lat", "lon", "x", "y"), "transportation": ("from", "to", "cost", "supply", "demand")}
_POSITION = re.compile(r"(?:POINT ?)?[(\[]?-?\d++\.\d++[,; ] ?-?\d++\.\d++[)\]]?", re.IGNORECASE)
_MEASURE = re.compile(r"\d++:\d\d(?::\d\d)?|\d[\d.,]*+ ?(?:k?m|mi|miles|mins?|h)", re.IGNORECASE)


def unrecognised(table: Table, kind: str | None) -> InvalidInput:
    sheet = table.sheet
    rows = without_titles(sheet.head)
    if not rows or kind == "integer":
        detail = f"This is in no format that Tourflow reads. Expected {_WANTED[kind]}."
        found = shown((sheet.separator or " ").join(sheet.head[0].filled[:20]))
        return Unreadable(f"{detail} It begins {found}.", file=sheet.file or None, line=sheet.head[0].line)
    row = rows[0]
    for role, choice in table.chosen.items():
        if not choice.isdigit() and all(choice.casefold() not in map(str.casefold, each.cells) for each in sheet.head):
            detail = f"No column is headed {shown(choice)} to use as {role}.{near_miss(choice, row.cells)}"
            return sheet.fault(detail, row.line, parameter="columns")
    line, cells = rows[:2][-1]
    for at, cell in enumerate(cells[:50]):
        if _POSITION.fullmatch(cell):
            return sheet.fault(f"{shown(cell)} is a whole position. Split it into columns lat and lon.", line, at)
        if _MEASURE.fullmatch(cell) and all(is_value(each) or _MEASURE.fullmatch(each) for each in cells[1:50]):
            return sheet.fault(f"Expected a plain number, found {shown(cell)}. Give all in one unit.", line, at)
    roles = _ROLES.get(kind or "", _ROLES["tsp"] + _ROLES["transportation"])
    usual = [heading for role in roles for heading in HEADINGS[role][0]]
    unknown = [cell for cell in row.filled[:50] if not is_value(cell) and not any(fit(cell, role) for role in HEADINGS)]
    slip = next((f" {shown(cell)} is not known.{miss}" for cell in unknown if (miss := near_miss(cell, usual))), "")
    example = "from=1,to=2,cost=3" if kind == "transportation" else "x=2,y=3"
    detail = (
        f"Expected {_WANTED[kind]}; found {', '.join(map(shown, row.filled[:8]))}.{slip} "
        f"To say which column holds what, set columns, as in {example}."
    )
    return sheet.fault(detail, row.line, parameter="columns")
