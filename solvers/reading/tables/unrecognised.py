"""What to say of a table that has none of the known layouts."""

from __future__ import annotations

import re
from collections.abc import Sequence

from solvers.core.errors import InvalidInput, Unreadable, near_miss, shown
from solvers.core.readers import Reading, TableReader
from solvers.reading.tables.cells import is_value
from solvers.reading.tables.grid import without_titles
from solvers.reading.tables.headings import parse_columns
from solvers.reading.tables.sheet import Sheet

_POSITION = re.compile(r"(?:POINT ?)?[(\[]?-?\d++\.\d++[,; ] ?-?\d++\.\d++[)\]]?", re.IGNORECASE)
_ADDRESS = re.compile(r"ad+ress|street|post(?:al)?.?code|\bzip\b|stra(?:ss|ß)e|\bplz\b|direcci[oó]n", re.IGNORECASE)
_MEASURE = re.compile(r"\d++:\d\d(?::\d\d)?|\d[\d.,]*+ ?(?:k?m|mi|miles|mins?|h)", re.IGNORECASE)


def unrecognised(sheet: Sheet, reading: Reading, expected: str, readers: Sequence[TableReader]) -> InvalidInput:
    rows = without_titles(sheet.head)
    if not rows or not readers:
        detail = f"This is in no format that Tourflow reads. Expected {expected}."
        found = shown((sheet.separator or " ").join(sheet.head[0].filled[:20]))
        return Unreadable(f"{detail} It begins {found}.", file=sheet.file or None, line=sheet.head[0].line)
    row = rows[0]
    for role, choice in parse_columns(reading.peek("columns")).items():
        if not choice.isdigit() and all(choice.casefold() not in map(str.casefold, each.cells) for each in sheet.head):
            detail = f"No column is headed {shown(choice)} to use as {role}.{near_miss(choice, row.cells)}"
            return sheet.fault(detail, row.line, parameter="columns")
    line, cells = rows[:2][-1]
    for at, cell in enumerate(cells[:50]):
        if _POSITION.fullmatch(cell):
            return sheet.fault(f"{shown(cell)} is a whole position. Split it into columns lat and lon.", line, at)
        if _MEASURE.fullmatch(cell) and all(is_value(each) or _MEASURE.fullmatch(each) for each in cells[1:50]):
            return sheet.fault(f"Expected a plain number, found {shown(cell)}. Give all in one unit.", line, at)
    usual = [heading for reader in readers for heading in reader.headings]
    texts = (cell for cell in row.filled[:50] if not is_value(cell))
    unknown = [cell for cell in texts if not any(reader.is_heading(cell) for reader in readers)]
    slip = next((f" {shown(cell)} is not known.{miss}" for cell in unknown if (miss := near_miss(cell, usual))), "")
    if not slip and (fault := only_addresses(sheet)):
        return fault
    detail = (
        f"Expected {expected}; found {', '.join(map(shown, row.filled[:8]))}.{slip} "
        f"To say which column holds what, set columns, as in {readers[0].columns_example}."
    )
    return sheet.fault(detail, row.line, parameter="columns")


def only_addresses(sheet: Sheet) -> InvalidInput | None:
    """For a table without positions, if it has addresses in their place."""
    for row in without_titles(sheet.head)[:1]:
        if heading := next(filter(_ADDRESS.search, row.filled[:50]), None):
            detail = f"The table has {shown(heading)}, but Tourflow needs positions and does not look up addresses."
            advice = "Add columns lat and lon from a geocoder. If it has them under other headings, set columns."
            return sheet.fault(f"{detail} {advice}", row.line)
    return None
