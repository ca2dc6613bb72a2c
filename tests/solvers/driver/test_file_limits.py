"""An input past a limit is refused before it is parsed, and one at the limit is read."""

import orjson
import pytest

from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from solvers.integer.files import qubo
from solvers.integer.files.lp import LpReader
from solvers.integer.files.mps import MpsReader
from solvers.reading import json_sizes
from solvers.reading import text as texts
from solvers.reading.tables.cells import CellNumbers
from solvers.tsp.files import tsplib
from tests.solvers.files import sized
from tests.solvers.files.reading import read, refusal, workbook

LIMIT = 1_600  # a square, and a multiple of the tableau's 100 columns
LONG = "n" * 51


@pytest.fixture(autouse=True, params=[997, texts.BLOCK])
def block_size(request, monkeypatch):
    for module in (texts, json_sizes):
        monkeypatch.setattr(module, "BLOCK", request.param)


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
    files = named(sized.files(name, LIMIT))
    assert read(files, limits=Limits(**{limit: LIMIT})).sizes() == read(files).sizes()


@pytest.mark.usefixtures("no_parsing")
@pytest.mark.parametrize("name", sized.COUNTED)
def test_a_file_one_past_the_limit_is_refused_unparsed(name):
    limit, _ = sized.COUNTED[name]
    fault = refusal(named(sized.files(name, LIMIT + 1)), limits=Limits(**{limit: LIMIT}), error=TooLarge)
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
        lambda: [workbook(Stops=[["name", "x", "y"], ["A", 1, 2], [LONG, 3, 4]])],
    ],
)
def test_a_long_name_at_the_end_is_refused_unparsed(make):
    assert "NAME_LENGTH" in refusal(named(make()), limits=Limits(name_length=50), error=TooLarge).detail


def test_a_long_note_or_a_long_cell_that_is_no_name_is_let_through():
    rows = [["name", "x", "y", "remark"], ["A", 1, 2, LONG], ["B", 3, 4], [], [LONG]]
    for data in (workbook(Stops=rows), "".join(",".join(map(str, row)) + "\n" for row in rows)):
        assert read(data, limits=Limits(name_length=50)).names == ["A", "B"]


def test_zeros_in_json_are_no_non_zeros():
    zeros = ",".join(['{"terms": {"x0": 0, "x1":0.0, "x2": -0, "x3": 0.5}, "upper": 1}'] * 10)
    text = sized.json_variables(4).replace('"constraints":[', '"constraints":[' + zeros)
    assert len(read(text, limits=Limits(non_zeros=10)).row_value) == 10
    assert "NON_ZEROS" in refusal(text, limits=Limits(non_zeros=9), error=TooLarge).detail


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
