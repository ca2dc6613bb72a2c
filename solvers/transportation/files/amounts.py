"""Tables of supply and demand: a name and an amount on each row."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from solvers.core.errors import InvalidInput, near_miss, shown
from solvers.core.readers import Reading
from solvers.core.values import Floats
from solvers.reading.tables.cells import looks_numeric
from solvers.reading.tables.headings import folded
from solvers.reading.tables.records import Header, Records, Table
from solvers.reading.tables.sheet import Row
from solvers.reading.tables.totals import without_totals
from solvers.transportation.files.headings import fit, is_gain
from solvers.transportation.model.problem import TransportationProblem

SIDES = {"supply": "source", "demand": "sink"}
_TITLES = {
    "supply": re.compile(r"suppl|(?<!re)source|origin|plant|factor|angebot", re.IGNORECASE),
    "demand": re.compile(r"demand|sink|destination|customer|market|bedarf|nachfrage", re.IGNORECASE),
}
_ROW_NUMBERS = re.compile(r"|#|n[or]\.?|row|index|unnamed: 0", re.IGNORECASE)
_CODE = re.compile(r"(?:\w{1,20}[ _])?(?:id|code)", re.IGNORECASE)
_PLACES = re.compile(r"(?:supply|demand)[ _](?:point|node|site|location|center|centre)", re.IGNORECASE)


@dataclass
class Side:
    """The sources or the sinks."""

    role: str  # "supply" or "demand"
    names: list[str]
    amounts: Floats
    codes: Sequence[str] = ()  # by which lanes may call them instead

    def __post_init__(self) -> None:
        codes = list(map(folded, self.codes))
        uses = Counter(codes)
        self._index = {code: k for k, code in enumerate(codes) if code and uses[code] == 1}
        self._index |= {folded(name): k for k, name in enumerate(self.names)}
        self._index |= {name: k for k, name in enumerate(self.names)}

    def index(self, name: str) -> int | None:
        """By its very name, or else by one that differs only in case or spacing."""
        return self._index[name] if name in self._index else self._index.get(folded(name))

    def unknown(self, name: str) -> str:
        if not name:
            return f"Expected the name of a {SIDES[self.role]}, found an empty cell."
        return f"{shown(name)} is not in the {self.role} table.{near_miss(name, self.names)}"


def transportation_problem(reading: Reading, sources: Side, sinks: Side, **fields: Any) -> TransportationProblem:
    return TransportationProblem.create(
        supply=sources.amounts,
        demand=sinks.amounts,
        source_names=sources.names,
        sink_names=sinks.names,
        sense=reading.parameter("sense") or "min",
        allow_shortage=bool(reading.parameter("allow_shortage")),
        **fields,
    )


def require_sense(table: Table, headings: Row, column: int) -> None:
    """Profits are not minimised unasked. The heading in `column` says what the numbers are."""
    heading, sheet = headings.cell(column), table.sheet
    if table.reading.parameter("sense"):
        return
    if is_gain(heading):
        detail = f"Numbers headed {shown(heading)} would be minimised. Set sense to max, or to min if that is meant."
        raise sheet.fault(detail, headings.line, column, parameter="sense")
    titles = (*sheet.titles, *(row.filled[0] for row in sheet.head if row.line < headings.line))
    if title := next(filter(is_gain, titles), None):
        table.reading.warn(f"The table is called {shown(title)}, but its numbers are minimised. Else set sense to max.")


def amounts_header(table: Table) -> Header | None:
    """The headings of a supply table, a demand table, or one table with a column for each."""
    header = table.header(("supply", "demand"), ("name",))
    titled = titled_role(table)
    for role in () if header else sorted(SIDES, key=lambda role: role != titled):
        header = header or table.header((role,), ("name",))
    if titled and (header is None or _is_overruled(header, titled)):
        header = header or table.header(("amount",), ("name",)) or _two_columns(table)
        if header:
            header.found = {role if role == "name" else titled: columns for role, columns in header.found.items()}
    if header:
        header.name_by_default()
        spare = [at for at in range(len(header.row.cells)) if [at] not in header.found.values()]
        headed = [at for at in spare[:2] if not _ROW_NUMBERS.fullmatch(header.row.cells[at])]
        if spare and "name" not in table.chosen:
            first_amount = min(min(columns) for columns in header.found.values())
            header.found.setdefault("name", [at for at in headed if at < first_amount][:1] or spare[:1])
        codes = [at for at in spare[:20] if _CODE.fullmatch(header.row.cells[at])]
        if codes and codes[0] not in header.found.get("name", codes):
            header.found["index"] = codes[:1]
    return header if header and "name" in header.found else None


def titled_role(table: Table) -> str | None:
    headings = (cell for row in table.sheet.head[:5] for cell in row.cells[:20] if _PLACES.fullmatch(cell))
    for title in (*table.sheet.titles, *headings):
        if len(roles := [role for role, words in _TITLES.items() if words.search(title)]) == 1:
            return roles[0]
    return None


def _is_overruled(header: Header, titled: str) -> bool:
    """A sheet called Demand holds demand, even if its column is headed Capacity."""
    roles = [role for role in SIDES if role in header.found]
    return titled not in roles and fit(header.row.cell(header.found[roles[0]][0]), roles[0]) == 1


def _two_columns(table: Table) -> Header | None:
    first = next((row for row in table.sheet.head if len(row.filled) > 1), None)
    if first is None or len(first.filled) != 2:
        return None
    name, amount = (at for at, cell in enumerate(first.cells) if cell)
    found = {"name": [name], "amount": [amount]}
    return table.no_header(first, found) if looks_numeric(first.cells[amount]) else Header(table, first, found)


def require_few_amounts(headers: Sequence[Header]) -> None:
    for header in headers:
        header.require_within("cities")


def require_few_cells(table: Table, rows: int, columns: int) -> None:
    table.reading.limits.require_so_far("cells", rows * columns, file=table.sheet.file or None)
    table.reading.limits.require_so_far("cities", rows, file=table.sheet.file or None)


def read_sides(headers: Sequence[Header]) -> tuple[Side, Side]:
    sides: dict[str, Side] = {}
    drop_side_roles(headers)
    for header in headers:
        roles = [role for role in SIDES if role in header.found]
        records = without_totals(header.records("cities", optional=roles if len(roles) == 2 else ()))
        if len(roles) == 2:
            given = ~np.isnan(records.numbers["supply"]) | ~np.isnan(records.numbers["demand"])
            records.require(given, "supply", "This row has neither a supply nor a demand.")
        for role in roles:
            if role in sides:
                raise header.table.sheet.fault(f"This is a second table of {role}; send one.", header.row.line or 1)
            sides[role] = _side(records, role)
    for role in SIDES:
        if role not in sides:
            raise InvalidInput(
                f"The {role} is missing. Add a sheet or a multipart file with the columns name and {role}, "
                "or send one tableau with a Supply column and a Demand row."
            )
    return sides["supply"], sides["demand"]


def drop_side_roles(headers: Sequence[Header]) -> None:
    """Beside a table of supply, the stock in a table of demand is only a remark."""
    for role, other in (("supply", "demand"), ("demand", "supply")):
        if any(role in header.found and other not in header.found for header in headers):
            for header in headers:
                if {role, other} <= header.found.keys() and fit(header.row.cell(header.found[role][0]), role) == 1:
                    del header.found[role]


def _side(records: Records, role: str) -> Side:
    amounts, names = records.numbers[role], records.texts["name"]
    records.require(~(amounts < 0), role, "An amount cannot be negative.")
    first_use: dict[str, int] = {}
    for k in np.flatnonzero(~np.isnan(amounts)).tolist():
        if not names[k]:
            raise records.fault("Expected a name, found an empty cell.", k, "name")
        if first_use.setdefault(names[k], k) != k:
            detail = f"{shown(names[k])} is already on line {records.lines[first_use[names[k]]]}."
            raise records.fault(detail, k, "name")
    codes = [records.texts["index"][k] for k in first_use.values()] if "index" in records.texts else []
    return Side(role, list(first_use), amounts[list(first_use.values())], codes)
