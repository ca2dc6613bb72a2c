"""The columns of a table of stops or of vehicles, as numbers, times and lists."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput
from solvers.core.values import Floats
from solvers.reading.tables.cells import NO_VALUE
from solvers.reading.tables.headings import folded
from solvers.reading.tables.positions import find_parts_of_angles, lat_lon
from solvers.reading.tables.records import Header
from solvers.reading.tables.sheet import Exact
from solvers.reading.tables.totals import without_totals
from solvers.routing.files import times
from solvers.routing.files.times import Clock, Span

# A duration's unit, where its heading gives one.
_MINUTES_IN = {re.compile(r"\b(?:h|hrs?|hours?)\b", re.I): 60, re.compile(r"\b(?:s|secs?|seconds?)\b", re.I): 1 / 60}


class Columns:
    """Each method gives a value for each row: None or an empty list if the cell is empty or the column missing."""

    def __init__(self, header: Header) -> None:
        find_parts_of_angles(header)
        header.name_by_default()
        header.require_within("cities")
        optional = header.found.keys() - {"lat", "lon", "x", "y", "z"}
        self.header, self.records = header, without_totals(header.records("cities", optional))

    def __len__(self) -> int:
        return len(self.records.lines)

    def __contains__(self, role: str) -> bool:
        return role in self.records.columns

    def heading(self, role: str) -> str:
        return self.header.row.cell(self.records.columns[role])

    @contextmanager
    def faults_at(self, row: int, role: str) -> Iterator[None]:
        try:
            yield
        except InvalidInput as error:
            raise self.records.fault(error.faults[0].detail, row, role) from None

    def positions(self) -> Floats:
        numbers = self.records.numbers
        return lat_lon(self.records) if "lat" in self else np.column_stack([numbers[a] for a in "xyz" if a in self])

    def texts(self, role: str) -> list[str]:
        return self.records.texts.get(role) or [""] * len(self)

    def lists(self, role: str) -> list[list[str]]:
        words = ([folded(each).rstrip(".") for each in re.split("[,;|+\n]", cell)] for cell in self.texts(role))
        return [[each for each in listed if each and each not in ("-", "–", "none", "n/a")] for listed in words]

    def numbers(self, role: str, cells: list[str] | None = None) -> list[float | None]:
        if role not in self:
            return [None] * len(self)
        table, values = self.records.table, self.records.numbers.get(role)
        if values is None:
            cells = cells or self.texts(role)
            if table.sheet.in_workbook:
                cells = [Exact(cell) if re.fullmatch(r"\d++\.\d++", cell) else cell for cell in cells]
            values = table.numbers.floats(cells, lambda k: (self.records.lines[k], self.records.columns[role]), True)
        self.records.require(~(values < 0), role, "This number cannot be negative.")
        return [None if math.isnan(value) else value for value in values.tolist()]

    def durations(self, role: str) -> list[float | None]:
        if role not in self:
            return [None] * len(self)
        cells, heading = self.texts(role), self.heading(role).replace("_", " ")
        spelled = [None if cell.lower() in NO_VALUE else times.duration(cell) for cell in cells]
        plain = self.numbers(role, [cell if each is None else "" for cell, each in zip(cells, spelled, strict=True)])
        unit = next((minutes for pattern, minutes in _MINUTES_IN.items() if pattern.search(heading)), 1)
        return [each if number is None else unit * number for each, number in zip(spelled, plain, strict=True)]

    def parsed(self, role: str, parse: Callable[[str], Any]) -> list[Any]:
        known: dict[str, Any] = {}
        for row, cell in enumerate(self.texts(role)):
            if cell not in known:
                with self.faults_at(row, role):
                    known[cell] = parse(cell)
        return [known[cell] for cell in self.texts(role)]

    def hours(self) -> list[list[Span]]:
        """From a column of hours, or else from one for each end."""
        ends = map(Span, self.parsed("opens", times.moment), self.parsed("closes", times.moment))
        listed = self.parsed("hours", times.spans)
        for row, span in enumerate(ends):
            if any(span) and listed[row]:
                raise self.records.fault("This row gives its hours twice. Keep one of them.", row, "hours")
            listed[row] = [span] if any(span) else listed[row]
        return listed

    def windows(
        self, hours: list[list[Span]], clock: Clock, role: str | None = None, *, overnight: bool = False
    ) -> Any:
        windows = []
        for row, spans in enumerate(hours):
            at = role or next((each for each in ("hours", "closes", "opens") if spans and self._has(row, each)), "")
            with self.faults_at(row, at):
                windows.append([clock.window(span, overnight) for span in spans])
        return windows

    def _has(self, row: int, role: str) -> bool:
        return role in self and not times.is_blank(self.records.texts[role][row])


def entries(**fields: list[Any]) -> list[dict[str, Any]]:
    """An object for each row, without the fields that it leaves empty."""
    rows = (zip(fields, values, strict=True) for values in zip(*fields.values(), strict=True))
    return [{field: value for field, value in row if value not in (None, "", [])} for row in rows]
