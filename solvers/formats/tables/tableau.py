"""The transportation tableau: costs, with a column of supply and a row of demand."""

from __future__ import annotations

from collections.abc import Container, Sequence
from typing import NamedTuple

import numpy as np

from solvers.errors import shown
from solvers.formats.model import some_of
from solvers.formats.tables.amounts import SIDES, Side, read_sides, require_few_amounts, transportation_problem
from solvers.formats.tables.cells import UNKNOWN, is_value, looks_numeric
from solvers.formats.tables.census import Census
from solvers.formats.tables.distances import Grid, row_numbers
from solvers.formats.tables.headings import fit, is_total, is_units
from solvers.formats.tables.records import MOST_NOTES, Header, Table, is_note
from solvers.formats.tables.sheet import Row
from solvers.transportation.problem import TransportationProblem
from solvers.values import Floats


class Tableau(NamedTuple):
    """Where a tableau stands. Usually its margin is supply; with demand there, the rows are sinks."""

    headings: Row
    left: int  # the column of the rows' labels
    margin: int  # the column of the rows' amounts
    role: str  # what the margin holds

    @property
    def other_role(self) -> str:
        return "demand" if self.role == "supply" else "supply"


def find_tableau(table: Table) -> Tableau | None:
    head = [row for row in table.sheet.head if not is_units(row)]
    for k, row in enumerate(head[:-1]):
        below = head[k + 1]
        left = next(at for at, cell in enumerate(below.cells) if cell)
        columns = range(left + 1, row.width)
        ends = [*columns[:3], *columns[3:][-10:]]
        fits = [(fit(row.cells[at], role), at, role) for at in ends for role in SIDES]
        level, margin, role = max(fits, default=(0, 0, ""))
        costs = [at for at in ends if at != margin and row.cells[at]]
        if level and any(is_value(below.cell(at)) for at in [*costs, margin] if costs):
            if not row.cell(left) or any(each.width <= row.width for each in head[k + 1 : -1] or [below]):
                return Tableau(row, left, margin, role)
            return Tableau(Row(row.line, ["", *row.cells]), left, margin + 1, role)  # no corner cell
    return None


def has_amounts_row(table: Table, tableau: Tableau) -> bool:
    return any(line > tableau.headings.line for line in table.lines_labelled(tableau.left, tableau.other_role))


def _require_few_cells(table: Table, tableau: Tableau) -> None:
    headings, limits = tableau.headings, table.reading.limits
    end = tableau.margin if tableau.margin > tableau.left + 1 else len(headings.cells)
    headed = list(filter(None, headings.cells[tableau.left + 1 : end]))
    columns = len(headed) - (end > tableau.margin) - sum(map(is_total, headed[-MOST_NOTES:]))
    limits.require("cities", columns, line=headings.line)
    limits.require("name_length", max(map(len, headed), default=0), line=headings.line)
    feet = table.lines_labelled(tableau.left, tableau.other_role)
    Census(table.sheet, limits, headings.line, [tableau.left], [tableau.margin], feet).require_few_cells(columns)


def read_tableau(table: Table, tableau: Tableau) -> TransportationProblem:
    sheet, headings = table.sheet, tableau.headings
    _require_few_cells(table, tableau)
    foot = _amounts_row(table, tableau)
    columns = _cost_columns(table, tableau, foot)
    unheaded = [at for at in range(tableau.left + 1, tableau.margin) if not (headings.cell(at) or foot.cell(at))]
    costs: list[Floats] = []
    names, amounts, blanks = [], [], 0
    before, notes, total = headings.line, 0, None
    for row in sheet.rows():
        if row.line <= headings.line or row.line == foot.line or row.cells == headings.cells:
            continue
        label = row.cell(tableau.left)
        if row.line > foot.line and notes < MOST_NOTES and (is_note(row, before) or is_total(label)):
            table.pass_over(row)
            notes += 1
            continue
        if row.width > len(headings.cells) and not sheet.in_workbook:
            detail = f"This row has {row.width} cells, but the table has {len(headings.cells)} columns."
            raise sheet.fault(detail, row.line, len(headings.cells))
        if (is_total(label) and not row.cell(tableau.margin)) or (not costs and is_units(row)):
            table.pass_over(row)
            continue
        if stray := [at for at in unheaded if looks_numeric(row.cell(at))]:
            raise sheet.fault("This cost is in a column with no heading and no amount.", row.line, stray[0])
        table.reading.limits.require("cells", (len(costs) + 1) * len(columns), line=row.line)
        table.reading.limits.require("cities", len(costs) + 1, line=row.line)
        costs.append(_numbers(table, row, columns, optional=True))
        amounts.append(_amounts(table, row, [tableau.margin])[0])
        names.append(str(label))
        blanks += sum(row.cell(columns[k]).lower() in UNKNOWN for k in np.flatnonzero(np.isnan(costs[-1])))
        before, total = row.line, row if is_total(label) else None
    if total and len(amounts) > 1 and np.isclose(amounts[-1], sum(amounts[:-1])):
        table.pass_over(total)
        del names[-1], amounts[-1], costs[-1]
    if not costs:
        raise sheet.fault("The tableau has no row of costs.", headings.line)
    _warn_of_blanks(table, blanks)
    down = Side(tableau.role, names, np.array(amounts))
    across = Side(tableau.other_role, [str(headings.cell(at)) for at in columns], _amounts(table, foot, columns))
    if tableau.role == "supply":
        return transportation_problem(table.reading, down, across, costs=np.array(costs))
    return transportation_problem(table.reading, across, down, costs=np.array(costs).T)


def _amounts_row(table: Table, tableau: Tableau) -> Row:
    """The row whose label best says demand. A source may be called "Demand hub", but it has a supply."""
    best: list[Row] = []
    best_fit = (0, False)
    for row in table.sheet.rows():
        level = fit(row.cell(tableau.left), tableau.other_role)
        if level and row.line > tableau.headings.line and any(map(looks_numeric, row.cells)):
            row_fit = (level, not row.cell(tableau.margin))
            if row_fit >= best_fit:
                best, best_fit = [*best[:1], row] if row_fit == best_fit else [row], row_fit
    if not best:
        detail = f"A tableau needs a row labelled {tableau.other_role.title()}. Has the file been cut short?"
        raise table.sheet.fault(detail, tableau.headings.line)
    if len(best) > 1:
        detail = f"Line {best[0].line} already gives the {tableau.other_role}."
        raise table.sheet.fault(detail, best[1].line, tableau.left)
    return best[0]


def _cost_columns(table: Table, tableau: Tableau, foot: Row) -> list[int]:
    """The columns with a heading or an amount. Past the margin, one with no amount holds remarks."""
    headings, columns, remarks = tableau.headings, [], []
    for at in range(tableau.left + 1, max(headings.width, foot.width)):
        heading, amount = headings.cell(at), foot.cell(at)
        if at == tableau.margin or not (heading or amount):
            continue
        if is_total(heading) or (at > tableau.margin > tableau.left + 1 and not (heading and looks_numeric(amount))):
            remarks.append(heading or amount)
        else:
            columns.append(at)
    if remarks:
        table.reading.warn(f"Columns of the tableau were not used: {some_of(remarks)}.")
    if not columns:
        raise table.sheet.fault("The tableau has no column of costs.", headings.line)
    return columns


def _numbers(table: Table, row: Row, columns: list[int], optional: bool = False) -> Floats:
    return table.numbers.floats([row.cell(at) for at in columns], lambda k: (row.line, columns[k]), optional)


def _amounts(table: Table, row: Row, columns: list[int]) -> Floats:
    amounts = _numbers(table, row, columns)
    if (amounts < 0).any():
        raise table.sheet.fault("An amount cannot be negative.", row.line, columns[int(np.argmax(amounts < 0))])
    return amounts


def _warn_of_blanks(table: Table, blanks: int) -> None:
    if blanks:
        table.reading.warn(f"Lanes with no cost are closed; there are {blanks:,}. For a free lane, write 0.")


def read_cost_table(table: Table, grid: Grid, amounts: Sequence[Header]) -> TransportationProblem:
    """Costs with labelled rows and columns, whose supply and demand are in other tables."""
    sheet, headings = table.sheet, grid.first
    labels = headings.cells[grid.left + 1 : headings.width]
    require_few_amounts(amounts)
    Census(sheet, table.reading.limits, headings.line, [grid.left], [grid.left + 1]).require_few_cells(len(labels))
    down, across = sides = read_sides(amounts)
    turned = all(across.index(label) is None for label in labels) and any(down.index(x) is not None for x in labels)
    if turned:
        down, across = across, down
    table.reading.limits.require("cells", len(down.names) * len(across.names), line=headings.line)
    columns: dict[int, None] = {}
    for at, label in enumerate(labels, grid.left + 1):
        columns[_place(table, across, label, columns, headings.line, at)] = None
    rows: dict[int, Floats] = {}
    for row in sheet.rows():
        if row.line > headings.line:
            if row.width > headings.width or (len(row.cells) < headings.width and not sheet.in_workbook):
                raise sheet.fault(f"This row has {row.width} cells, but the table has {headings.width}.", row.line)
            index = _place(table, down, row.cell(grid.left), rows, row.line, grid.left)
            cells = [row.cell(at) for at in range(grid.left + 1, headings.width)]
            rows[index] = row_numbers(table, row, cells, grid.left + 1)
    for side, placed in ((down, rows), (across, columns)):
        if missing := [name for k, name in enumerate(side.names) if k not in placed]:
            raise sheet.fault(f"The {side.role} table has {some_of(missing)}, but the costs do not.", headings.line)
    costs = np.array([rows[k] for k in range(len(rows))])[:, np.argsort(list(columns))]
    if closed := np.count_nonzero(np.isnan(costs)):
        table.reading.warn(f"Lanes with no cost are closed; there are {closed:,}.")
    return transportation_problem(table.reading, *sides, costs=costs.T if turned else costs)


def _place(table: Table, side: Side, label: str, placed: Container[int], line: int, column: int) -> int:
    index = side.index(label)
    if index is None or index in placed:
        raise table.sheet.fault(side.unknown(label) if index is None else f"{shown(label)} is repeated.", line, column)
    return index
