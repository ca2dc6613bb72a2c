import csv
import datetime
import io
import zipfile

import openpyxl
import pytest

from solvers.core.errors import TooLarge, Unreadable
from solvers.core.limits import Limits
from tests.solvers.files import samples
from tests.solvers.files.reading import content, read, refusal, warned, workbook

POINTS = [["name", "x", "y"], ["A", 1.234, 2], ["B", 3, 4]]
SHEET = "xl/worksheets/sheet1.xml"


def rows(text):
    def typed(cell):
        return float(cell) if cell[-1:].isdigit() else cell or None

    return [list(map(typed, row)) for row in csv.reader(text.splitlines())]


def edited(book, part, old, new):
    """The workbook with one part's XML changed."""
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target:
        assert old in source.read(part)
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new) if name == part else source.read(name))
    return saved.getvalue()


@pytest.mark.parametrize("name", ["stops", "points", "distances", "tableau"])
def test_a_sheet_gives_what_its_csv_gives(name):
    text = samples.TEXTS[name]
    shifted = [["A title"], [], *([None, *row] for row in rows(text))]
    for table in (rows(text), shifted):
        assert content(read(workbook(Notes=[["Read me"]], Data=table))) == content(read(text))


def test_lanes_supply_and_demand_as_sheets():
    files = {"Demand": samples.DEMAND, "Lanes": samples.LANES, "Supply": samples.SUPPLY}
    problem = read(workbook(Notes=[["Read me"]], **{name: rows(text) for name, text in files.items()}))
    assert content(problem) == content(read(files)) and warned(problem, "'Notes'")


def test_numbers_are_exact_beside_text_with_decimal_commas():
    assert read(workbook(Data=[*POINTS, ["C", "2,5", 1]])).points[:, 0].tolist() == [1.234, 3, 2.5]


def test_numbers_as_names_are_plain_text():
    names = read(workbook(Data=[["id", "x", "y"], [10, 1, 2], [20.0, 3, 4]])).names
    assert names == ["10", "20"] and {type(name) for name in names} == {str}


def test_two_sheets_that_fit_need_the_parameter():
    book = workbook(Monday=POINTS, Tuesday=POINTS[:2])
    assert refusal(book).parameter == "sheet"
    assert read(book, sheet="tuesday").n == 1
    assert "Did you mean 'Monday'?" in refusal(book, sheet="Munday").detail


def test_a_date_in_place_of_a_number_names_its_sheet_and_cell():
    fault = refusal({"plan.xlsx": workbook(Data=[*POINTS, ["C", 1, datetime.date(2024, 5, 1)]])})
    assert (fault.file, fault.line, fault.column) == ("plan.xlsx, sheet Data", 4, 3) and "Cell C4" in fault.detail


def test_a_formula_is_read_by_its_saved_value_and_refused_without_one():
    book = workbook(Data=[[None, "P", "Supply"], ["A", "=2+3", 9], ["Demand", 9]])
    assert "formula with no saved value" in refusal(book).detail
    empty = b"<v />" if b"<v />" in zipfile.ZipFile(io.BytesIO(book)).read(SHEET) else b"<v></v>"
    assert read(edited(book, SHEET, empty, b"<v>5</v>")).costs.tolist() == [[5]]


@pytest.mark.parametrize("declared", [b"A1:B2", b"A1:XFD1048576"])
def test_the_declared_size_is_not_trusted(declared):
    assert read(edited(workbook(Data=POINTS), SHEET, b"A1:C3", declared)).n == 2


def test_damaged_and_hostile_workbooks_are_refused():
    book = workbook(Data=POINTS)
    entity = b'<!DOCTYPE w [<!ENTITY a "aaaa">]><worksheet'
    for data in (
        book[:-200],
        edited(book, SHEET, b"</sheetData>", b""),
        edited(book, SHEET, b"<worksheet", entity),
        edited(book, SHEET, b'<row r="3"', b'<row r="99999999999"'),
    ):
        assert "damaged" in refusal(data, error=Unreadable).detail


def test_the_limit_on_a_body_holds_after_unzipping():
    book = edited(workbook(Data=POINTS), SHEET, b"<sheetData>", b"<sheetData>" + b" " * 200_000)
    assert "unzipped" in refusal(book, limits=Limits(body_bytes=100_000), error=TooLarge).detail


def test_an_endless_row_is_refused_before_it_is_parsed():
    book = edited(workbook(Data=POINTS), SHEET, b'<row r="3">', b'<row r="3">' + b"<c/>" * 2_000_000)
    assert "too large" in refusal(book, error=TooLarge).detail


def resaved(data, edit):
    book, saved = openpyxl.load_workbook(io.BytesIO(data)), io.BytesIO()
    edit(book.worksheets[0])
    book.save(saved)
    return saved.getvalue()


def test_a_name_merged_downwards_holds_for_each_lane_and_a_sheet_of_notes_is_no_supply():
    data = workbook(
        Lanes=[["from", "to", "cost"], ["P", "A", 1], [None, "B", 2]],
        Supply=[["name", "supply"], ["P", 5]],
        Demand=[["name", "demand"], ["A", 2], ["B", 3]],
        **{"Data sources": [["Costs", "the carrier"], ["Demand", "sales"]]},
    )
    assert refusal(data).line == 3
    assert read(resaved(data, lambda page: page.merge_cells("A2:A3"))).sizes()["routes"] == 2


def test_merged_costs_and_hidden_rows_are_pointed_out():
    data = workbook(Plan=[[None, "A", "B", "Supply"], ["P", 1, 1, 5], ["Q", 3, 4, 6], ["Demand", 4, 7]])
    assert read(data).warnings == []
    assert warned(read(resaved(data, lambda page: page.merge_cells("B2:C2"))), "merged cells, as on row 2")
    assert warned(read(resaved(data, lambda page: page.row_dimensions.group(2, hidden=True))), "hidden rows")
