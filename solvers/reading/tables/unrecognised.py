"""What to say of a table that has none of the known layouts."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from solvers.core.errors import InvalidInput, Unreadable, near_miss, shown
from solvers.core.readers import Reading, TableReader
from solvers.reading.tables.cells import is_value, looks_numeric
from solvers.reading.tables.counts import count_records
from solvers.reading.tables.grid import is_counting, without_titles
from solvers.reading.tables.headings import COMMON, NO_COLUMN, candidates, parse_columns
from solvers.reading.tables.sheet import HEAD_ROWS, Row, Sheet

MAX_COLUMNS = 50  # that are looked at

_LISTS = (  # in a tie the first wins
    ("a list of stops in degrees", ("lat", "lon")),
    ("a list of stops on a plane", ("x", "y")),
    ("a list of pairs of places", ("from", "to", "cost")),
)
_CAUTIONS = {
    "lat": " Check which of the two is the latitude.",
    "x": " For degrees, write lat and lon in place of x and y.",
}
_DEGREES_TO = {"lat": 90, "lon": 180}
_DEGREES = re.compile(r"-?(\d{1,3})[.,]\d++")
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
    chosen = parse_columns(reading.peek("columns"))
    for role, choice in chosen.items():
        is_heading = not choice.isdigit() and choice != NO_COLUMN
        if is_heading and all(choice.casefold() not in map(str.casefold, each.cells) for each in sheet.head):
            detail = f"No column is headed {shown(choice)} to use as {role}.{near_miss(choice, row.cells)}"
            return sheet.fault(detail, row.line, parameter="columns")
    line, cells = rows[:2][-1]
    for at, cell in enumerate(cells[:50]):
        if _POSITION.fullmatch(cell):
            return sheet.fault(f"{shown(cell)} is a whole position. Split it into columns lat and lon.", line, at)
        if _MEASURE.fullmatch(cell) and all(is_value(each) or _MEASURE.fullmatch(each) for each in cells[1:50]):
            return sheet.fault(f"Expected a plain number, found {shown(cell)}. Give all in one unit.", line, at)
    usual = [heading for reader in readers for heading in reader.headings]
    texts = (cell for cell in row.filled[:50] if not is_value(cell) and cell not in chosen.values())
    unknown = [cell for cell in texts if not any(reader.is_heading(cell) for reader in readers)]
    slip = next((f" {shown(cell)} is not known.{miss}" for cell in unknown if (miss := near_miss(cell, usual))), "")
    if not slip and (fault := only_addresses(sheet)):
        return fault
    body = [each for each in rows if len(each.filled) > 1] or rows
    count, width = max(count_records(sheet, 0), len(sheet.head)), max(each.width for each in body)
    size = f"{width:,} columns and {'at least ' * (len(sheet.head) >= HEAD_ROWS)}{count:,} rows"
    roles = {role for reader in readers for role in reader.roles}
    advice = f"To say which column holds what, set columns, as in {readers[0].columns_example}."
    likeness = _likeness(body, roles, chosen) or advice
    detail = f"Expected {expected}; found {size}, beginning {', '.join(map(shown, row.filled[:8]))}.{slip} {likeness}"
    return sheet.fault(detail, row.line, parameter="columns")


def only_addresses(sheet: Sheet) -> InvalidInput | None:
    """For a table without positions, if it has addresses in their place."""
    for row in without_titles(sheet.head)[:1]:
        if heading := next(filter(_ADDRESS.search, row.filled[:50]), None):
            detail = f"The table has {shown(heading)}, but Tourflow needs positions and does not look up addresses."
            advice = "Add columns lat and lon from a geocoder. If it has them under other headings, set columns."
            return sheet.fault(f"{detail} {advice}", row.line)
    return None


def _likeness(rows: list[Row], roles: Collection[str], given: dict[str, str]) -> str | None:
    """The list that the table is most like, what it lacks for that, and the `columns` that would settle it."""
    headings, body = rows[0], rows[1:] or rows
    columns = {at: cells for at in range(MAX_COLUMNS) if (cells := [row.cell(at) for row in body if row.cell(at)])}
    numeric = [at for at, cells in columns.items() if 2 * sum(map(looks_numeric, cells)) > len(cells)]
    if not numeric:
        return "No column holds numbers. Add the places' latitude and longitude, or the costs between them."
    lists = [(noun, needed) for noun, needed in _LISTS if set(needed) <= set(roles)]
    guesses = [
        _guess(noun, needed, candidates(headings, needed, given, COMMON), columns, numeric) for noun, needed in lists
    ]
    guess = max(guesses, key=lambda each: each.rank, default=None)
    if guess is None or not guess.missing or not any(guess.rank[:2]):
        return None
    likeness = f"It is most like {guess.noun}, but no column is headed {' or '.join(guess.missing)}."
    if absent := [role for role in guess.missing if role not in guess.columns]:
        return f"{likeness} Add {' and '.join(absent)}."
    chosen = ",".join(f"{role}={at + 1}" for role, at in sorted(guess.columns.items(), key=lambda each: each[1]))
    caution = "".join(_CAUTIONS.get(role, "") for role in guess.missing)
    return f"{likeness} Change the headings, or set columns, as in {chosen}.{caution}"


class _Guess(NamedTuple):
    rank: tuple[int, bool, bool]  # the roles that headings name; whether each has a column; whether the numbers fit
    noun: str
    missing: list[str]  # the roles that no heading names
    columns: dict[str, int]


def _guess(
    noun: str, needed: Sequence[str], named: dict[str, list[int]], cells: dict[int, list[str]], numeric: list[int]
) -> _Guess:
    found = {role: at[0] for role, at in named.items()}
    missing = [role for role in needed if role not in found]
    for role in missing:
        spare = [at for at in cells if (at in numeric) != (role in COMMON.text_roles) and at not in found.values()]
        if spare:
            found[role] = min(
                spare, key=lambda at: (is_counting(cells[at]), role in _DEGREES_TO and not _in_degrees(cells[at], role))
            )
    fits = all(_in_degrees(cells.get(at, []), role) for role, at in found.items() if role in _DEGREES_TO)
    return _Guess((len(needed) - len(missing), len(found) == len(needed), fits), noun, missing, dict(found))


def _in_degrees(cells: list[str], role: str) -> bool:
    """Whether most cells have decimals, and lie within the range of a latitude or a longitude."""
    degrees = [int(match[1]) for cell in cells if (match := _DEGREES.fullmatch(cell))]
    return 2 * len(degrees) > len(cells) and max(degrees) <= _DEGREES_TO[role]
