import csv
import datetime as dt
import io
from xml.etree import ElementTree

import openpyxl
import orjson
import pytest

from service.cli.plot import plot_svg
from service.cli.summary import summary
from solvers import InvalidInput, Limits, RoutingProblem, Upload, read_solution_file, render_solution, solve

NAMES = ["Depot", "=1+1", "<b>Grocer</b>\x07", "Mill", "Quay", "Far"]
PROBLEM = RoutingProblem.create(
    lat_lon=[[50, 8], [50.1, 8], [50.1, 8.1], [50, 8.2], [50, 8.3], [51, 9]],
    names=NAMES,
    matrix=[[10] * 6] * 6,
    durations=[[15] * 6] * 6,
    vehicles=[
        {"name": "van/a", "count": 2, "start": 0, "capacity": 5, "shift": ["08:00", "17:00"],
         "reload": {"places": [0], "service": 20}},
        {"name": "Summary", "start": None, "shift": ["08:00", "17:00"], "capacity": 2,
         "breaks": [{"window": [490, 490], "service": 30}]},
    ],
    stops=[
        {"place": 1, "name": "=1+1", "delivery": 4, "service": 10, "windows": [["08:15", "08:15"]]},
        {"place": 2, "delivery": 3, "windows": [["10:00", "11:00"]]},
        {"place": 5, "delivery": 9, "penalty": 100},
    ],
    shipments=[
        {"name": "flour", "pickup": {"place": 3, "windows": [[480, 480]]}, "delivery": {"place": 4}, "amount": 2}
    ],
)  # fmt: skip
ROUTES = [
    {"vehicle": 0, "visits": [0, {"kind": "reload", "place": 0}, 1]},
    {"vehicle": 1, "visits": [{"kind": kind, "index": 0} for kind in ("pickup", "break", "delivery")]},
]
SOLUTION = PROBLEM.write_solution(PROBLEM.read_solution({"routes": ROUTES}, ""))
RESULT = {"solution": SOLUTION, "objective": 150, "status": "feasible"}


def download(format):
    return render_solution(PROBLEM, RESULT, format)


def test_csv_has_every_step_and_reads_back():
    rows = list(csv.DictReader(io.StringIO(download("csv").decode())))
    assert [(row["kind"], row["clock"], row["load"], row["distance_so_far"]) for row in rows[:5]] == [
        ("start", "08:00", "4", "0"),
        ("stop", "08:15", "0", "10"),
        ("reload", "08:40", "3", "20"),
        ("stop", "10:00", "0", "30"),
        ("end", "10:15", "0", "40"),
    ]
    assert [row["kind"] for row in rows[5:]] == ["pickup", "break", "delivery", "unserved stop"]
    assert (rows[1]["name"], rows[-1]["reason"]) == ("'=1+1", "capacity")
    plan = PROBLEM.read_solution(read_solution_file(Upload(download("csv")), PROBLEM, Limits()), "")
    assert PROBLEM.write_solution(plan) == SOLUTION and PROBLEM.check(plan).objective == 150


def test_the_workbook_has_a_summary_and_a_sheet_for_each_driver():
    book = openpyxl.load_workbook(io.BytesIO(download("xlsx")))
    assert book.sheetnames == ["Summary", "van a 1", "Summary (3)"]
    assert [cell.value for cell in book["Summary"]["A"] if cell.value][2:5] == ["Not served", "Stop", "stop 2 (Far)"]
    headings, *rows = book["van a 1"].iter_rows(min_row=4)
    first, second = ({h.value: cell for h, cell in zip(headings, rows[k], strict=True)} for k in (1, 3))
    assert (first["Stop"].value, first["Stop"].data_type, first["Deliver"].value) == ("=1+1", "s", 4)
    assert [second[heading].value for heading in ("Arrive", "Wait until", "Open")] == [
        dt.timedelta(hours=9, minutes=15),
        dt.timedelta(hours=10),
        "10:00–11:00",
    ]


def test_the_printable_page_keeps_names_as_text():
    page = download("html").decode()
    assert page.count("<section>") == 3 and ">09:15<" in page and "Collect flour at Mill" in page
    assert "&lt;b&gt;Grocer" in page and "<b>" not in page


def test_geojson_and_gpx_follow_the_routes():
    features = orjson.loads(download("geojson"))["features"]
    assert [each["geometry"]["coordinates"] for each in features[:2]] == [
        [[8, 50], [8, 50.1], [8, 50], [8.1, 50.1], [8, 50]],
        [[8.2, 50], [8.3, 50]],
    ]
    assert (features[-1]["geometry"]["coordinates"], features[-1]["properties"]["reason"]) == ([9, 51], "capacity")
    unserved, van, other = ElementTree.fromstring(download("gpx"))
    assert (unserved.get("lat"), len(van.findall("{*}rtept"))) == ("51.0000000", 5)
    assert [point.findtext("{*}desc") for point in other.findall("{*}rtept")] == ["08:00", "08:45"]


def test_a_format_that_does_not_fit_is_refused():
    plain = RoutingProblem.create(matrix=[[0, 1], [1, 0]], vehicles=[{"start": 0}], stops=[{"place": 1}] * 2)
    for problem, format in ((PROBLEM, "sol"), (plain, "sol"), (plain, "gpx"), (plain, "geojson")):
        with pytest.raises(InvalidInput, match="use csv"):
            render_solution(problem, RESULT, format)


def test_a_plan_without_routes_has_every_download():
    stops = [{"place": 1, "penalty": 1}]
    problem = RoutingProblem.create(lat_lon=[[0, 0], [1, 1]], vehicles=[{"start": 0}], stops=stops)
    result = RESULT | {"solution": problem.write_solution(problem.read_solution({"routes": []}, ""))}
    assert all(render_solution(problem, result, format) for format in ("csv", "xlsx", "html", "geojson", "gpx", "sol"))


def test_the_terminal_and_the_plot_show_the_routes_and_what_is_not_served():
    result = solve(PROBLEM, time_limit=0.2).to_json() | RESULT
    text = summary(PROBLEM, result)
    assert "van/a 1: 2 stops, 40 km, 08:00 to 10:15" in text and "Collect flour at Mill > Break >" in text
    assert text.index("Not served: 1") < text.index(SOLUTION["unserved"][0]["detail"]) < text.index("van/a 1")
    strokes = [path.get("stroke") for path in ElementTree.fromstring(plot_svg(PROBLEM, result))[3].findall("{*}path")]
    assert len(strokes) == 4 and len(set(strokes)) == 3  # two routes, and a cross


def test_the_time_before_a_break_is_driving_only_as_long_as_the_leg_lasts():
    breaks = [{"window": [at, at], "service": 5} for at in (4, 50)]
    stops = [{"place": 1, "windows": [[0, 0]]}, {"place": 0, "windows": [[90, 90]]}]
    problem = RoutingProblem.create(matrix=[[0, 10], [10, 0]], vehicles=[{"breaks": breaks}], stops=stops)
    visits = [0, {"kind": "break", "index": 0}, {"kind": "break", "index": 1}, 1]
    (route,) = problem.write_solution(problem.read_solution({"routes": [{"visits": visits}]}, ""))["routes"]
    assert [(each["arrival"], each["start"]) for each in route["visits"]] == [(0, 0), (4, 4), (15, 50), (55, 90)]
