import datetime as dt

import pytest

from tests.solvers.files.reading import content, read, refusal, warned, workbook
from tests.solvers.routing.files.samples import STOPS, STOPS_WITH_ENDS, VEHICLES

BOTH = {"stops.csv": STOPS, "fleet.csv": VEHICLES}


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def baker(**cells):
    """The one stop of a table with these further columns."""
    table = [["name", "lat", "lon", *cells], ["Depot", 50, 8], ["Baker", 50.1, 8, *cells.values()]]
    return content(read(workbook(Stops=table), speed=30))["stops"][0]


def test_two_files_or_two_sheets_in_any_order():
    problem = read(BOTH)
    fields = content(problem)
    assert (problem.warnings, fields["speed"], fields["names"][0]) == ([], 40, "Depot")
    assert fields["stops"] == [
        {"name": "Baker", "place": 1, "delivery": 3.5, "service": 10, "windows": [[540, 720]], "skills": ["chilled"]},
        {"name": "Café Köln", "place": 2, "delivery": 1200, "service": 15, "windows": [[510, 600], [840, 960]]},
        {"name": "Grocer", "place": 3, "delivery": 4, "service": 5},
    ]
    assert fields["vehicles"] == [
        {
            "name": "Van",
            "count": 2,
            "start": 0,
            "end": 0,
            "capacity": 1500,
            "shift": [480, 1020],
            "skills": ["chilled"],
        },
        {"name": "Bike", "count": 1, "start": 0, "end": 0, "capacity": 20.5, "shift": [420, 1080], "speed_factor": 0.5},
    ]
    for other in ({"a": VEHICLES, "b": STOPS}, workbook(A=rows(VEHICLES), B=rows(STOPS), Notes=[["For Monday"]])):
        assert content(read(other)) == content(read(other, "routing")) == fields


def test_the_fleet_in_parameters():
    problem = read(STOPS, depot="grocer", vehicles=3, capacity=9, shift="8 AM - 4:30 PM", speed=45, fixed_cost=2)
    fields = content(problem)
    van = {"name": "Vehicle", "count": 3, "start": 3, "end": 3, "capacity": 9, "shift": [480, 990], "fixed_cost": 2}
    assert (fields["vehicles"], [stop["place"] for stop in fields["stops"]]) == ([van], [0, 1, 2])
    assert warned(problem, "is no stop")
    assumed = read(STOPS.replace("Depot", "Yard"), "routing", speed=45)
    assert warned(assumed, "'Yard' was taken as the depot") and warned(assumed, "No capacity limits 'Demand'")


@pytest.mark.parametrize(
    ("cell", "minutes"),
    [
        *((cell, 510) for cell in ("8:30", "08:30:00", "8:30 AM", "8.30am", "8h30", "8.30", "8:30 Uhr")),
        (510, 510), (510 / 1440, 510),
        *((cell, 510) for cell in (dt.time(8, 30), dt.datetime(2026, 3, 2, 8, 30), "2026-03-02T08:30:00Z")),
        *((cell, 510) for cell in ("02/03/2026 08:30", "2.3.2026 8:30", "3/2/26 8:30 AM", "2 Mar 2026 08:30")),
        ("2 p.m.", 840), ("12:15 AM", 15), ("12 PM", 720), ("noon", 720), (9, 540), (dt.timedelta(hours=26), 1560),
    ],
)  # fmt: skip
def test_a_time_as_people_and_excel_write_it(cell, minutes):
    assert baker(opens=cell)["windows"] == [[minutes, None]]


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ("08:00–12:00", [[480, 720]]),
        ("8-12, 14-17", [[480, 720], [840, 1020]]),
        ("9am to 11am and 1-5 PM", [[540, 660], [780, 1020]]),
        ("9 - 5 pm", [[540, 1020]]),
        ("18:00-00:00", [[1080, 1440]]),
        ("by 10:30", [[None, 630]]),
        ("2026-03-02 22:00 - 2026-03-03 02:00", [[1320, 1560]]),
        ("any time", None),
    ],
)
def test_opening_hours(cell, windows):
    assert baker(hours=cell).get("windows") == windows


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("service", 90), ("service", "1:30"), ("service", dt.time(1, 30)), ("service", "90 min"), ("service", "1h30"),
     ("Service (h)", 1.5), ("Service [s]", 5400)],
)  # fmt: skip
def test_minutes_on_site(heading, cell):
    assert baker(**{heading: cell})["service"] == 90


def test_on_a_plane_plain_numbers_are_times_as_they_stand():
    problem = read("x,y,demand,ready time,due date\n0,0,0,0,20\n3,4,1,5,9\n", capacity=5, depot=0)
    assert (problem.windows.tolist(), problem.vehicle_shift.tolist(), problem.warnings) == ([[5, 9]], [[0, 20]], [])


def test_amounts_are_matched_by_heading_and_a_vehicle_may_have_a_base_breaks_and_a_night_shift():
    vans = (
        "Driver;Max volume;Max weight;Start;End;Lat;Lon;Break;Max hours\nAnn;9;800;22:00;06:00;54;-1;23:00-23:45;7,5\n"
    )
    fields = content(read({"a": STOPS_WITH_ENDS, "b": vans}, speed=30))
    assert (fields["stops"][1]["delivery"], fields["stops"][1]["windows"]) == ([120.5, 2], [[540, 720]])
    assert fields["lat_lon"][3] == [54, -1]
    assert fields["vehicles"] == [
        {"name": "Ann", "count": 1, "start": 3, "end": 3, "capacity": [800, 9], "shift": [1320, 1800],
         "max_duration": 450, "breaks": [{"window": [1380, 1380], "service": 45}]}
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("file", "old", "new", "place", "words"),
    [
        ("stops.csv", "09:00-12:00", "9-5", (3, 5), "17:00"),
        ("stops.csv", "09:00-12:00", "mornings", (3, 5), "08:00-12:00"),
        ("stops.csv", "09:00-12:00", "0900-1200", (3, 5), "several ways"),
        ("stops.csv", "09:00-12:00", "01/02/2026 9:00 - 02/02/2026 9:00", (3, 5), "year first"),
        ("stops.csv", "3.5", "-3.5", (3, 4), "negative"),
        ("fleet.csv", "2,Depot", "2,Depto", (2, 3), "Did you mean 'Depot'"),
        ("fleet.csv", "Van,2", "Van,2.5", (2, 2), "whole"),
        ("fleet.csv", ",20\n", ",\n", (3, 7), "speed"),
    ],
)
def test_a_fault_names_its_cell(file, old, new, place, words):
    fault = refusal(BOTH | {file: BOTH[file].replace(old, new)})
    assert (fault.file, (fault.line, fault.column), words in fault.detail) == (file, place, True), fault


def test_what_is_left_open_names_its_parameter():
    assert refusal(STOPS, "routing").parameter == "speed"
    assert refusal(STOPS, speed=30, shift="late").parameter == "shift"
    assert refusal(STOPS, speed=30, depot="Mill").parameter == "depot"
    assert refusal(STOPS_WITH_ENDS, speed=30, capacity=5).parameter == "capacity"


@pytest.mark.parametrize("kind", [None, "tsp"])
def test_sent_as_a_tour_it_names_every_column_that_is_lost(kind):
    problem = read(STOPS, kind)
    assert problem.kind == "tsp"
    assert warned(problem, "'Demand', 'Opening hours', 'Minutes on site', 'Skills'") and warned(problem, "/v1/routing")


@pytest.mark.parametrize("kind", [None, "tsp", "routing"])
def test_addresses_need_positions(kind):
    text = "Name,Address,Postcode,Demand\nBaker,1 High St,YO1 7HH,3\nGrocer,2 Low St,YO1 8AA,4\n"
    for files in (text, {"stops": text, "vehicles": VEHICLES}):
        assert "does not look up addresses" in refusal(files, kind).detail
