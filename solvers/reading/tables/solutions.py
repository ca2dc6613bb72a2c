"""Tables that hold a solution: Tourflow's own CSV downloads, and those that users make."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

from solvers.core.errors import InvalidInput, Unreadable, shown
from solvers.core.values import Places
from solvers.reading.tables.headings import MAX_HEADINGS
from solvers.reading.tables.records import Header, Records, Table


def read_settled(table: Table, read: Callable[[Table], dict[str, Any]]) -> dict[str, Any]:
    """Read a table, and again if its decimal mark turns out otherwise than was assumed."""
    solution = read(table)
    return read(table) if table.numbers.settle(set()) else solution


def solution_records(table: Table, expected: str, *layouts: dict[str, str], may_be_empty: bool = False) -> Records:
    """Read the columns of the first layout, of roles and their headings, that the table has."""
    rows = [(row, [cell.lower() for cell in row.cells[:MAX_HEADINGS]]) for row in table.sheet.head]
    for layout in layouts:
        for row, headings in rows:
            if all(heading in headings for heading in layout.values()):
                found = {role: [headings.index(heading)] for role, heading in layout.items()}
                header = Header(table, row, found)
                header.require_within("cells")
                return header.records("cells", may_be_empty=may_be_empty)
    raise Unreadable(f"This is not a solution that Tourflow reads. Expected {expected}.")


def place_indices(records: Records, role: str, noun: str, count: int, names: list[str] | None) -> list[int]:
    """A column of names or indices."""
    places, known = Places(noun, count, names), names_as_cells(names or [])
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
        if names and cell and cell not in names_as_cells([names[indices[k]]]):
            detail = f"The {noun} with index {indices[k]} is {shown(names[indices[k]])}, not {shown(cell)}."
            raise records.fault(detail, k, label)
    return indices


def names_as_cells(names: list[str]) -> dict[str, str]:
    """Each name by how a cell may hold it. A download puts ' before a name that a spreadsheet would run."""
    trimmed = {(guard + name).strip(): name for guard in ("'", "") for name in names}
    return trimmed | {name: name for name in names}
