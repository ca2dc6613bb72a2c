"""The transportation tableau: costs, with a column of supply and a row of demand."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from solvers.core.errors import some_of
from solvers.core.values import Floats
from solvers.reading.tables.cells import UNKNOWN, is_value, looks_numeric
from solvers.reading.tables.counts import count_records, lines_with
from solvers.reading.tables.headings import TOTAL_WORDS, is_total, is_units, may_be_total
from solvers.reading.tables.records import Table, is_note
from solvers.reading.tables.sheet import MAX_NOTES, Row
from solvers.reading.tables.totals import adds_up, count_totals
from solvers.transportation.files.amounts import SIDES, Side, require_few_cells, require_sense, transportation_problem
from solvers.transportation.files.headings import TransportationTable, margin_fit
from solvers.transportation.model.problem import TransportationProblem

AS_A_WORD = 3  # the `margin_fit` of a label such as "Demand 1"

_PLAIN_TOTAL = re.compile(
    r"(?:grand )?\w++(?:\W.*\b(?:cost|shipped|supply|demand|units)s?|\s*+[(\[:].*)?", re.IGNORECASE
)
_SHIPMENTS = re.compile(r"(?:shipments?|(?:units |amounts? )?shipped|flows?|(?:shipping )?plan)$", re.IGNORECASE)


class Tableau(NamedTuple):
    """Where a tableau stands. Usually its margin is supply; with demand there, the rows are sinks."""

    headings: Row
    left: int  # the column of the rows' labels
    margin: int  # the column of the rows' amounts
    role: str  # what the margin holds

    @property
    def other_role(self) -> str:
        return "demand" if self.role == "supply" else "supply"


def find_tableau(table: TransportationTable) -> Tableau | None:
    head = [row for row in table.sheet.head if not is_units(row)]
    for k in range(len(head) - 1):
        if k + 2 < len(head) and (joined := _joined(head[k], head[k + 1])):
            head[k + 1] = joined
            continue
        row, below = head[k], head[k + 1]
        left = _label_column(table, head[k + 1 :])
        columns = range(left + 1, row.width)
        ends = [*columns[:3], *columns[3:][-10:]]
        fits = [(margin_fit(row.cells[at], role), at, role) for at in ends for role in SIDES]
        level, margin, role = max(fits, default=(0, 0, ""))
        if level == AS_A_WORD and (last := max(fits[-2:]))[0] and last[2] != role:
            level, margin, role = last  # sinks called "Demand 1", and a last column headed Capacity
        costs = [at for at in ends if at != margin and row.cells[at]]
        if level and any(is_value(below.cell(at)) for at in [*costs, margin] if costs):
            if not row.cell(left) or any(each.width <= row.width for each in head[k + 1 : -1] or [below]):
                return Tableau(row, left, margin, role)
            return Tableau(Row(row.line, ["", *row.cells]), left, margin + 1, role)  # no corner cell
    return None


def _joined(upper: Row, lower: Row) -> Row | None:
    """Two rows of headings as one: "Destination" and "Supply" above, and the destinations' names below."""
    margin = upper.width - 1
    if lower.width != margin or len(upper.filled) > 3 or len(lower.filled) < 2 or upper.cell(margin - 1):
        return None
    if not any(margin_fit(upper.cells[margin], role) for role in SIDES):
        return None
    return Row(lower.line, lower.cells[:margin] + upper.cells[margin:])


def _label_column(table: TransportationTable, rows: list[Row]) -> int:
    """The first in use, or the second if the first only numbers the rows or captions them."""
    left = next(at for at, cell in enumerate(rows[0].cells) if cell)
    if len(rows) < 2 or any(is_value(row.cell(left + 1)) for row in rows[:2]):
        return left
    return left if table.is_list else left + 1


def has_amounts_row(table: TransportationTable, tableau: Tableau) -> bool:
    return any(line > tableau.headings.line for line in table.lines_labelled(tableau.left, tableau.other_role))


def _require_within(table: TransportationTable, tableau: Tableau) -> None:
    headings, limits = tableau.headings, table.reading.limits
    end = tableau.margin if tableau.margin > tableau.left + 1 else len(headings.cells)
    headed = list(filter(None, headings.cells[tableau.left + 1 : end]))
    columns = len(headed) - (end > tableau.margin) - sum(map(is_total, headed[-MAX_NOTES:]))
    limits.require("cities", columns, line=headings.line)
    limits.require("name_length", max(map(len, headed), default=0), line=headings.line)
    text, rows = table.sheet.text or "", count_records(table.sheet, headings.line)
    if rows * columns > limits.cells or rows > limits.cities:  # but totals, the margin and what follows it are no costs
        feet = [line for line in table.lines_labelled(tableau.left, tableau.other_role) if line > headings.line]
        rows -= sum(is_total(table.sheet.split(*each).cell(tableau.left)) for each in lines_with(text, TOTAL_WORDS))
        require_few_cells(table, rows - (text.count("\n") + (text[-1] != "\n") + 1 - feet[0] if feet else 0), columns)


def read_tableau(table: TransportationTable, tableau: Tableau) -> TransportationProblem:
    sheet, headings = table.sheet, tableau.headings
    require_sense(table, headings, tableau.left)
    _require_within(table, tableau)
    foot = _amounts_row(table, tableau)
    columns = _cost_columns(table, tableau, foot)
    unheaded = [at for at in range(tableau.left + 1, tableau.margin) if not (headings.cell(at) or foot.cell(at))]
    beyond = max(headings.width, foot.width)
    costs: list[Floats] = []
    names, amounts, blanks = [], [], 0
    before, notes = headings.line, 0
    totals: list[Row] = []
    unused: set[int] = set()
    for row in _rows(table, tableau):
        if row.line == foot.line:
            continue
        label = row.cell(tableau.left)
        if row.line > foot.line and notes < MAX_NOTES and (is_note(row, before) or is_total(label)):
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
        unused.update(at for at in (*range(tableau.left), *unheaded, *range(beyond, row.width)) if row.cell(at))
        table.reading.limits.require("cells", (len(costs) - len(totals)) * len(columns), line=row.line)
        table.reading.limits.require("cities", len(costs) - len(totals), line=row.line)
        costs.append(_numbers(table, row, columns, optional=True))
        amounts.append(_amounts(table, row, [tableau.margin])[0])
        names.append(str(label))
        blanks += sum(row.cell(columns[k]).lower() in UNKNOWN for k in np.flatnonzero(np.isnan(costs[-1])))
        before, totals = row.line, [*totals[-MAX_NOTES:], row] if may_be_total(label) else []
    labels = [row.cell(tableau.left) for row in totals]
    for total in totals[len(totals) - count_totals(labels, [np.array(amounts)]) :]:
        table.pass_over(total)
        del names[-1], amounts[-1], costs[-1]
    if not costs:
        raise sheet.fault("The tableau has no row of costs.", headings.line)
    table.warn_of_unused(headings, unused)
    matrix = np.array(costs)
    _require_costs(table, tableau, matrix)
    _warn_of_closed_lanes(table, tableau, matrix, blanks)
    down = Side(tableau.role, names, np.array(amounts))
    across = Side(tableau.other_role, [str(headings.cell(at)) for at in columns], _amounts(table, foot, columns))
    if tableau.role == "supply":
        return transportation_problem(table.reading, down, across, costs=matrix)
    return transportation_problem(table.reading, across, down, costs=matrix.T)


def _rows(table: TransportationTable, tableau: Tableau) -> Iterator[Row]:
    """Those under the headings. Where the headings come again after a whole tableau, another table begins."""
    headings, across = tableau.headings, slice(tableau.left + 1, tableau.margin)
    feet, first = table.lines_labelled(tableau.left, tableau.other_role), None
    for row in table.sheet.rows():
        if row.line <= headings.line:
            continue
        first = first or row.line
        repeats = row.cells == headings.cells
        if feet and row.line > feet[0] > first and (repeats or _has_labels(row, headings.cells[across], across)):
            table.reading.warn(f"The second table, from {table.sheet.place(row.line)}, was passed over.")
            return
        if not repeats:
            yield row


def _has_labels(row: Row, labels: list[str], across: slice) -> bool:
    return row.cells[across] == labels and not all(map(is_value, labels))


def _amounts_row(table: TransportationTable, tableau: Tableau) -> Row:
    """The row whose label best says demand. A source may be called "Demand hub", but it has a supply."""
    best: list[Row] = []
    best_fit = (False, 0, False)
    for row in _rows(table, tableau):
        level = margin_fit(row.cell(tableau.left), tableau.other_role)
        if level and any(map(looks_numeric, row.cells)):
            no_margin = not row.cell(tableau.margin)
            row_fit = (no_margin or level > AS_A_WORD, level, no_margin)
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
        is_beyond = at > tableau.margin > tableau.left + 1
        if _is_total_column(heading, amount) or (
            is_beyond and (is_total(heading) or not (heading and looks_numeric(amount)))
        ):
            remarks.append(heading or amount)
        else:
            columns.append(at)
    if len(columns) > 1 and may_be_total(headings.cell(columns[-1])):
        amounts = _numbers(table, foot, columns, optional=True)
        if adds_up(amounts[-1], amounts[:-1], headings.cell(columns[-1])):
            remarks.append(headings.cell(columns.pop()))
    if doubtful := [headings.cell(at) for at in columns if is_total(headings.cell(at))]:
        table.reading.warn(f"Columns were read as places: {some_of(doubtful)}. If they are totals, remove them.")
    if remarks:
        table.reading.warn(f"Columns of the tableau were not used: {some_of(remarks)}.")
    if not columns:
        raise table.sheet.fault("The tableau has no column of costs.", headings.line)
    return columns


def _is_total_column(heading: str, amount: str) -> bool:
    """A sink called Total Wine has an amount."""
    return is_total(heading) and (not looks_numeric(amount) or bool(_PLAIN_TOTAL.fullmatch(heading)))


def _numbers(table: Table, row: Row, columns: list[int], optional: bool = False) -> Floats:
    return table.numbers.floats([row.cell(at) for at in columns], lambda k: (row.line, columns[k]), optional)


def _amounts(table: Table, row: Row, columns: list[int]) -> Floats:
    amounts = _numbers(table, row, columns)
    if (amounts < 0).any():
        raise table.sheet.fault("An amount cannot be negative.", row.line, columns[int(np.argmax(amounts < 0))])
    return amounts


def _require_costs(table: Table, tableau: Tableau, costs: Floats) -> None:
    """A sheet for a spreadsheet's solver has its costs above, and its margins on the table of shipments."""
    headings = tableau.headings
    above = [row for row in table.sheet.head if row.line < headings.line]
    if numeric := next((row for row in above if sum(map(looks_numeric, row.cells[:100])) > 1), None):
        if not np.nan_to_num(costs).any() or _SHIPMENTS.match(headings.cell(tableau.left)):
            detail = (
                f"This table seems to hold shipments, and the one on line {numeric.line} the costs. "
                "Give the costs the Supply column and the Demand row, and remove the shipments."
            )
            raise table.sheet.fault(detail, headings.line)
        table.reading.warn(f"The numbers above the tableau, from {table.sheet.place(numeric.line)}, were not used.")


def _warn_of_closed_lanes(table: Table, tableau: Tableau, costs: Floats, blanks: int) -> None:
    closed = np.isnan(costs)
    if blanks:
        warning = f"Lanes with no cost are closed; there are {blanks:,}. For a free lane, write 0."
        table.warn_of_gaps(warning, tableau.headings.line)
    elif closed.all(axis=0).any() or closed.all(axis=1).any():
        table.reading.warn("All lanes of a row or a column are closed. If a dash there means no cost, write 0.")
