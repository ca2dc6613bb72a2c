import csv
import io
import json

import numpy as np
import openpyxl
import pytest

from solvers import KINDS, IntegerProblem, InvalidInput, TransportationProblem, TspProblem, render_solution
from tests.solvers.files.reading import refusal

RECTANGLE = [[0, 0], [0, 3], [4, 3], [4, 0]]


def download(problem, solution, format, **options):
    answer = problem.read_solution(solution, "")
    objective = problem.check(answer).objective
    objective = int(objective) if objective == int(objective) else objective
    result = {"status": "feasible", "objective": objective, "solution": problem.write_solution(answer)}
    return render_solution(problem, result, format, **options)


def rows(problem, solution):
    return list(csv.reader(io.StringIO(download(problem, solution, "csv").decode(), newline="")))


def binaries(*names):
    return IntegerProblem.create(
        variables=[{"name": name, "type": "binary"} for name in names], objective={"linear": {names[0]: -2}}
    )


def test_a_tour_as_csv_lists_the_stops_with_their_costs():
    problem = TspProblem.create(coordinates=RECTANGLE, names=["A", "Köln", "C, D", "E"])
    assert rows(problem, {"tour": [1, 2, 3, 0]}) == [
        ["stop", "index", "name", "x", "y", "cost_so_far", "cost_to_next"],
        ["1", "1", "Köln", "0", "3", "0", "4"],
        ["2", "2", "C, D", "4", "3", "4", "3"],
        ["3", "3", "E", "4", "0", "7", "4"],
        ["4", "0", "A", "0", "0", "11", "3"],
    ]


def test_the_last_stop_of_an_open_path_has_no_next():
    problem = TspProblem.create(matrix=[[0, 5], [7, 0]], closed=False)
    assert rows(problem, {"tour": [1, 0]})[1:] == [["1", "1", "0", "7"], ["2", "0", "7", ""]]


def test_flows_as_csv_carry_names_and_costs():
    problem = TransportationProblem.create(
        supply=[5], demand=[2, 3], costs=[[-4, 6]], source_names=["=Mill"], sink_names=["York", "@Hull"]
    )
    flows = [{"from": 0, "to": 0, "amount": 2}, {"from": 0, "to": 1, "amount": 3}]
    assert rows(problem, {"flows": flows}) == [
        ["from", "to", "from_name", "to_name", "amount", "unit_cost", "cost"],
        ["0", "0", "'=Mill", "York", "2", "-4", "-8"],
        ["0", "1", "'=Mill", "'@Hull", "3", "6", "18"],
    ]


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", "\r=1", "  =1", "＝1"])
def test_a_name_that_starts_like_a_formula_gets_an_apostrophe(name):
    assert rows(binaries(name), {"values": {name: 1}})[1] == ["'" + name, "1"]
    assert rows(TspProblem.create(matrix=[[0]], names=[name]), {"tour": [0]})[1][2] == "'" + name


def test_a_tsplib_tour_counts_from_one():
    lines = download(TspProblem.create(coordinates=RECTANGLE), {"tour": [0, 3, 2, 1]}, "tour").decode().split("\n")
    assert "COMMENT : Length 14" in lines
    assert lines[lines.index("TOUR_SECTION") + 1 :] == ["1", "4", "3", "2", "-1", "EOF", ""]


def test_geojson_puts_longitude_first_and_closes_the_line():
    problem = TspProblem.create(lat_lon=[[50, 7], [45, 4], [47, 355]], names=["a", "b", "c"])
    line, *stops = json.loads(download(problem, {"tour": [0, 2, 1]}, "geojson"))["features"]
    assert line["geometry"] == {"type": "LineString", "coordinates": [[7, 50], [-5, 47], [4, 45], [7, 50]]}
    assert stops[1]["properties"] == {"stop": 2, "index": 2, "name": "c"}


def test_geojson_cuts_the_line_at_the_antimeridian():
    problem = TspProblem.create(lat_lon=[[0, 170], [20, -170]], closed=False)
    line = json.loads(download(problem, {"tour": [0, 1]}, "geojson"))["features"][0]["geometry"]
    assert line == {"type": "MultiLineString", "coordinates": [[[170, 0], [180, 10]], [[-180, 10], [-170, 20]]]}


def test_geojson_turns_the_minutes_of_tsplib_into_degrees():
    problem = TspProblem.create(coordinates=[[16.30, -96.45], [20, 90]], metric="geo")
    stop = json.loads(download(problem, {"tour": [0, 1]}, "geojson"))["features"][1]
    assert np.allclose(stop["geometry"]["coordinates"], [-96.75, 16.5])


def test_a_sol_file_starts_with_the_objective():
    assert download(binaries("x", "y"), {"values": {"x": 1, "y": 0}}, "sol") == b"=obj= -2\nx 1\ny 0\n"


@pytest.mark.parametrize(
    ("problem", "solution", "format", "words"),
    [
        (TspProblem.create(matrix=[[0]]), {"tour": [0]}, "geojson", "no positions"),
        (TspProblem.create(matrix=[[0]]), {"tour": [0]}, "sol", ", ".join(KINDS["tsp"].downloads)),
        (binaries("x\ny 1"), {"values": {"x\ny 1": 1}}, "sol", "use csv"),
    ],
)
def test_a_format_that_does_not_fit_is_refused(problem, solution, format, words):
    with pytest.raises(InvalidInput, match=words) as refusal:
        download(problem, solution, format)
    assert refusal.value.faults[0].parameter == "format"


def test_a_byte_order_mark_is_added_to_csv_alone_and_only_on_request():
    problem, tour = TspProblem.create(coordinates=RECTANGLE), {"tour": [0, 1, 2, 3]}
    assert download(problem, tour, "csv", bom=True) == b"\xef\xbb\xbf" + download(problem, tour, "csv")
    assert download(problem, tour, "tour", bom=True).startswith(b"NAME")


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_type_has_a_workbook(kind):
    problem = kind.problem.create(**kind.example)
    book = openpyxl.load_workbook(io.BytesIO(download(problem, kind.example_solution, "xlsx")))
    assert max(sheet.max_row for sheet in book) > 1


def test_a_workbook_keeps_names_as_text_and_goes_on_in_further_sheets(monkeypatch):
    monkeypatch.setattr("solvers.core.downloads.SHEET_ROWS", 3)
    values = {"=1+1": 1, "Köln": 0, "#N/A": 1, "a\x07": 0}
    book = openpyxl.load_workbook(io.BytesIO(download(binaries(*values), {"values": values}, "xlsx")))
    assert [list(sheet.values) for sheet in book] == [
        [("variable", "value"), ("=1+1", 1), ("Köln", 0)],
        [("variable", "value"), ("#N/A", 1), ("a\ufffd", 0)],
    ]
    assert [sheet["A2"].data_type for sheet in book] == ["s", "s"]


def test_geojson_of_a_plane_says_so_and_is_not_read_back_as_degrees():
    tour = {"tour": [0, 1, 2, 3]}
    plane = download(TspProblem.create(coordinates=RECTANGLE), tour, "geojson")
    assert "not longitude and latitude" in json.loads(plane)["crs"]["properties"]["name"]
    assert refusal(plane).parameter == "metric"
    assert "crs" not in json.loads(download(TspProblem.create(lat_lon=RECTANGLE), tour, "geojson"))
