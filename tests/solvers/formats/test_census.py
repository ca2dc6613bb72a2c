"""An input past a limit is refused before it is parsed, and one at the limit is read."""

import random

import orjson
import pytest

from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from solvers.formats import Upload, qubo, tsplib
from solvers.formats.census import delimited, json, spans, worksheet
from solvers.formats.hints import Reading
from solvers.formats.lp import LpReader
from solvers.formats.mps import MpsReader
from solvers.formats.tables.cells import CellNumbers
from solvers.formats.tables.delimited import delimited_sheet
from solvers.formats.tables.workbook import workbook_sheets
from tests.solvers.formats import sized
from tests.solvers.formats.reading import read, refusal, workbook

MOST = 1_600  # a square, and a multiple of the tableau's 100 columns
LONG = "n" * 51


@pytest.fixture(autouse=True, params=[997, spans.WINDOW])
def window(request, monkeypatch):
    for module in (spans, json, delimited, worksheet):
        monkeypatch.setattr(module, "WINDOW", request.param)


@pytest.fixture
def no_parsing(monkeypatch):
    parsers = [
        (CellNumbers, "floats"), (LpReader, "read"), (MpsReader, "read"), (qubo, "NumberRun"), (tsplib, "NumberRun"),
    ]  # fmt: skip
    for owner, name in parsers:
        monkeypatch.setattr(owner, name, lambda *_: pytest.fail("The input was parsed."))
    loads = orjson.loads
    monkeypatch.setattr(orjson, "loads", lambda data: loads(data) if len(data) < 100 else pytest.fail("It was parsed."))


def named(files):
    return {str(k): data for k, data in enumerate(files)}


@pytest.mark.parametrize("name", sized.COUNTED)
def test_a_file_at_the_limit_is_read(name):
    limit, _ = sized.COUNTED[name]
    files = named(sized.files(name, MOST))
    assert read(files, limits=Limits(**{limit: MOST})).sizes() == read(files).sizes()


@pytest.mark.usefixtures("no_parsing")
@pytest.mark.parametrize("name", sized.COUNTED)
def test_a_file_one_past_the_limit_is_refused_unparsed(name):
    limit, _ = sized.COUNTED[name]
    fault = refusal(named(sized.files(name, MOST + 1)), limits=Limits(**{limit: MOST}), error=TooLarge)
    assert f"TOURFLOW_MAX_{limit.upper()}" in fault.detail


@pytest.mark.usefixtures("no_parsing")
@pytest.mark.parametrize(
    "make",
    [
        lambda: [sized.json_variables(200, f',{{"name":"{LONG}","type":"binary"}}')],
        lambda: [sized.geojson(200, LONG)],
        lambda: [sized.mps_variables(200, f" {LONG} obj 1\n")],
        lambda: [sized.lp_variables(200, f" r: {LONG} <= 1\n")],
        lambda: sized.lanes(2_500, f"0,{LONG},1\n"),
        lambda: [sized.xlsx_stops(1_200, LONG)],
    ],
)
def test_a_long_name_at_the_end_is_refused_unparsed(make):
    assert "NAME_LENGTH" in refusal(named(make()), limits=Limits(name_length=50), error=TooLarge).detail


def test_a_long_property_that_is_not_the_name_is_let_through():
    text = sized.geojson(2, LONG).replace('{"name"', '{"code":"c","name"')
    assert read(text, limits=Limits(name_length=50), columns="name=code").n == 2


@pytest.mark.parametrize(
    "text",
    [
        "name,x,y\nA,1,2\n# 3 moved\nname,x,y\nB,3,4\nTotal,4,6\nAverage,2,3\n\nSurvey of 2020\n",
        'name,x,y,note\nA,1,2,"5,6,7\nC,8,9"\nB,3,4,\n',
        ",A,B,Total,Supply\nP,1,2,3,5\nQ,3,4,7,6\nTotal,4,6,10,11\nDemand,4,7,11,11\n",
        "1,2\n3,4\n\n2020 survey\n",
        "name,x,y\nA,1,2\nB,3,4\nAll,4,6\n",
        "from,to,km\nKöln,Bonn,1\nköln,Köln,0\nBonn,KÖLN,2\n",
    ],
)
def test_totals_notes_and_other_spellings_do_not_count(text):
    assert read(text, limits=Limits(cities=2, cells=4)).sizes() == read(text).sizes()


def skimmed(sheet, columns):
    rows = (
        (line, cells)
        for batch in sheet.skim(columns)
        for line, *cells in zip(batch.lines, *map(spans.Spans.texts, batch.cells), strict=True)
    )
    return {line: [cell.replace('"', "") for cell in cells] for line, cells in rows if any(cells)}


def in_full(sheet, columns):
    rows = {row.line: [row.cell(at).replace('"', "") for at in columns] for row in sheet.rows()}
    return {line: cells for line, cells in rows.items() if any(cells)}


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_skimming_a_text_finds_the_cells_that_reading_does(separator):
    chance = random.Random(separator)
    cells = ["", "1", "2.5", " Köln ", "12°30'15\"N", '"a,b;c"', '"two\nlines"', '"say ""no"" twice"', "x y"]
    rows = (separator.join(chance.choices(cells, k=chance.randint(0, 5))) for _ in range(600))
    sheet = delimited_sheet(f"sep={separator}\n" + "\n".join(rows), Upload(b""), Reading({}, Limits()))
    assert skimmed(sheet, [0, 1, 3]) == in_full(sheet, [0, 1, 3])


def test_skimming_a_workbook_finds_the_cells_that_reading_does():
    chance = random.Random(0)
    rows = [chance.choices([None, 1, 2.5, " Köln ", "a < b & c", "x y"], k=chance.randint(0, 30)) for _ in range(200)]
    (sheet,) = workbook_sheets(workbook(Any=rows), Upload(b""), Reading({}, Limits()))
    assert skimmed(sheet, [0, 1, 26]) == in_full(sheet, [0, 1, 26])
