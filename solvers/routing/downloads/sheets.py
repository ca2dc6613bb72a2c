"""The drivers' sheets after a summary, as a workbook and as a page to print."""

from __future__ import annotations

import io
import math
import re
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element, SubElement, tostring

from solvers.core.kind import Solution
from solvers.core.metrics import GREAT_CIRCLE
from solvers.core.values import plain
from solvers.routing.downloads.steps import (
    DAY,
    Route,
    Step,
    clock_time,
    has_times,
    on_clock,
    printable,
    routes_of,
    unserved_of,
)
from solvers.routing.model.problem import RoutingProblem

MAX_VISITS = 10_000  # a workbook takes about three seconds for each 5,000
MAX_TITLE = 31  # letters in a sheet's name

_STYLE = """
@page { size: landscape; }
body { max-width: 78em; margin: 2em auto; padding: 0 1em; font: 10pt/1.4 system-ui, sans-serif; }
h1 { margin: 1.5em 0 0; font-size: 16pt; } h2 { font-size: 13pt; } p { margin: 0 0 1em; }
table { width: 100%; border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: .35em .6em; border-bottom: 1px solid #bbb; text-align: left; vertical-align: top; }
th { border-bottom: 2px solid; } tr { break-inside: avoid; } .number { text-align: right; }
@media print { body { margin: 0; } section + section { break-before: page; } }
"""


class Minutes(float):
    """A time of day, or a duration, to be shown in hours and minutes."""


class Table(NamedTuple):
    caption: str
    headings: list[str]
    rows: list[list[Any]]


class Page(NamedTuple):
    title: str
    note: str
    tables: list[Table]


def refusal(problem: RoutingProblem) -> str | None:
    too_many = len(problem.task_place) > MAX_VISITS
    return f"Drivers' sheets hold up to {MAX_VISITS:,} visits; use csv." if too_many else None


class _Pages:
    def __init__(self, problem: RoutingProblem) -> None:
        self.problem, self.timed, self.on_clock = problem, has_times(problem), on_clock(problem)
        self.on_globe = problem.metric == GREAT_CIRCLE

    def of(self, result: dict[str, Any]) -> list[Page]:
        routes = routes_of(self.problem, result["solution"])
        return [self._summary(routes, result["solution"], result["objective"]), *map(self._driver, routes)]

    def _time(self, time: float) -> float | None:
        return None if not self.timed else Minutes(time) if self.on_clock else _rounded(time)

    def _summary(self, routes: list[Route], solution: Solution, objective: float) -> Page:
        rows = [
            {
                "Vehicle": route.label,
                "Stops": route.stops,
                "Leaves": self._time(route.given["departure"]),
                "Finishes": self._time(route.given["finish"]),
                "Duration": self._time(route.given["duration"]),
                "km" if self.on_globe else "Distance": _rounded(route.given["distance"]),
                "Load on leaving": _amount(route.given["load"]),
                "Cost": _rounded(route.given["cost"]),
            }
            for route in routes
        ]
        left = [{"Stop": job.label, "Why": job.given["detail"]} for job in unserved_of(self.problem, solution)]
        figures = len(routes), sum(route.stops for route in routes), len(left), _rounded(objective)
        note = "Vehicles: {:,}. Stops served: {:,}. Not served: {:,}. Cost: {:,}.".format(*figures)
        return Page("Summary", note, [_table(*each) for each in (("Not served", left), ("Routes", rows)) if each[1]])

    def _driver(self, route: Route) -> Page:
        rows, number = [], 0
        for step in route.steps:
            number += step.task is not None
            rows.append({"No.": None if step.task is None else number, **self._row(step)})
        note = f"Stops: {route.stops:,}. Distance: {_rounded(route.given['distance']):,}{' km' * self.on_globe}."
        return Page(route.label, note, [_table("", rows)])

    def _row(self, step: Step) -> dict[str, Any]:
        problem, task = self.problem, step.task
        position = None
        if self.on_globe and problem.points is not None and step.place is not None:
            position = "{:.5f}, {:.5f}".format(*problem.points[step.place])
        is_elsewhere = step.kind == "stop" and step.visit and step.visit.get("place_name", step.label) != step.label
        return {
            "Stop": f"{step.label}, {step.visit['place_name']}" if is_elsewhere and step.visit else step.label,
            "Arrive": None if step.kind == "start" else self._time(step.arrival),
            "Wait until": self._time(step.start) if step.start - step.arrival > 0.5 * self.on_clock else None,
            "Leave": None if step.kind == "end" else self._time(step.end),
            "Open": None if task is None else self._hours(task),
            "Deliver": None if task is None else _amount(problem.task_delivery[task].tolist()),
            "Collect": None if task is None else _amount(problem.task_pickup[task].tolist()),
            "On board": _amount(step.load),
            "km so far" if self.on_globe else "Distance so far": _rounded(step.distance)
            if step.kind != "break"
            else None,
            "Position": position,
        }

    def _hours(self, task: int) -> str | None:
        def written(end: float) -> str:
            return "" if math.isinf(end) else clock_time(end) if self.on_clock else f"{_rounded(end):,}"

        first = self.problem.first_window
        windows = self.problem.windows[first[task] : first[task + 1]].tolist()
        return ", ".join("–".join(map(written, ends)) for ends in windows if any(map(math.isfinite, ends))) or None


def _rounded(value: float) -> float:
    return plain(round(value, 2))


def _amount(amounts: list[float]) -> float | str | None:
    shown = [plain(round(each, 6)) for each in amounts]
    return None if not any(shown) else shown[0] if len(shown) == 1 else " / ".join(map(str, shown))


def _table(caption: str, rows: list[dict[str, Any]]) -> Table:
    """Without the columns that are empty."""
    headings = [heading for heading in rows[0] if any(row[heading] is not None for row in rows)]
    return Table(caption, headings, [[row[heading] for heading in headings] for row in rows])


def _text(cell: Any) -> str:
    if isinstance(cell, Minutes):
        return clock_time(cell)
    return "" if cell is None else printable(cell) if isinstance(cell, str) else f"{cell:,}"


def _holds_numbers(table: Table) -> list[bool]:
    return [not any(isinstance(cell, str) for cell in column) for column in zip(*table.rows, strict=True)]


def html(problem: RoutingProblem, result: dict[str, Any]) -> bytes:
    root = Element("html", lang="en")
    head, body = SubElement(root, "head"), SubElement(root, "body")
    SubElement(head, "meta", charset="utf-8")
    SubElement(head, "title").text = "Routes"
    SubElement(head, "style").text = _STYLE
    for page in _Pages(problem).of(result):
        section = SubElement(body, "section")
        SubElement(section, "h1").text = printable(page.title)
        SubElement(section, "p").text = page.note
        for table in page.tables:
            if table.caption:
                SubElement(section, "h2").text = table.caption
            element = SubElement(section, "table")
            classes = [{"class": "number"} if numeric else {} for numeric in _holds_numbers(table)]
            for part, tag, rows in (("thead", "th", [table.headings]), ("tbody", "td", table.rows)):
                holder = SubElement(element, part)
                for row in rows:
                    line = SubElement(holder, "tr")
                    for cell, attributes in zip(row, classes, strict=True):
                        SubElement(line, tag, attributes).text = _text(cell)
    return b"<!doctype html>\n" + tostring(root, encoding="utf-8", method="html")


def workbook(problem: RoutingProblem, result: dict[str, Any]) -> bytes:
    from openpyxl import Workbook  # a tenth of a second, which only workbooks should pay

    book, taken = Workbook(), {"history"}  # Excel keeps that name for itself
    book.remove(book.worksheets[0])
    for page in _Pages(problem).of(result):
        _fill(book.create_sheet(_sheet_title(page.title, taken)), page)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def _sheet_title(label: str, taken: set[str]) -> str:
    stem = re.sub(r"[\\/*?:\[\]]", " ", printable(label))[:MAX_TITLE].strip(" '") or "Route"
    title = stem if stem.casefold() not in taken else f"{stem[: MAX_TITLE - 8]} ({len(taken)})"
    taken.add(title.casefold())
    return title


def _fill(sheet: Any, page: Page) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    def put(line: int, column: int, value: Any) -> Any:
        cell = sheet.cell(line, column)
        if isinstance(value, Minutes):
            cell.value, cell.number_format = math.floor(value + 0.5) / DAY, "[hh]:mm"
        elif isinstance(value, str):
            cell.value, cell.data_type = printable(value), "s"  # never a formula
        else:
            cell.value = value
        return cell

    put(1, 1, page.title).font = Font(bold=True, size=14)
    put(2, 1, page.note)
    line, bold, widths = 3, Font(bold=True), dict[int, int]()
    for table in page.tables:
        if table.caption:
            put(line := line + 1, 1, table.caption).font = Font(bold=True, size=12)
        line += 1
        for column, (heading, numeric) in enumerate(zip(table.headings, _holds_numbers(table), strict=True), 1):
            cell = put(line, column, heading)
            cell.font, cell.alignment = bold, Alignment(horizontal="right" if numeric else "left")
            cells = [row[column - 1] for row in table.rows]
            for below, value in enumerate(cells, line + 1):
                put(below, column, value)
            if heading != "Why":  # it runs on into the empty cells beside it
                widths[column] = max(widths.get(column, 0), len(heading), *map(len, map(_text, cells)))
        line += len(table.rows) + 1
    for column, width in widths.items():
        sheet.column_dimensions[get_column_letter(column)].width = min(width, 50) + 3
    if not any(table.caption for table in page.tables):
        sheet.freeze_panes, sheet.print_title_rows = "A5", "4:4"
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True
