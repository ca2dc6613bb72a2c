"""Files that could mean two things, and the layouts that other programs write."""

import json

import numpy as np
import pytest

from solvers.core.errors import TooLarge
from solvers.core.limits import Limits
from tests.solvers.files import samples
from tests.solvers.files.reading import content, read, refusal, warned

TOWN = "name,lat,lon\nA,43.1,-89.39\nB,43.12,-89.41\nC,43.14,-89.43\n"


def table(rows):
    return "".join(",".join(map(str, row)) + "\n" for row in rows)


def distances(n):
    return np.random.default_rng(n).integers(1, 99, (n, n)) * (1 - np.eye(n, dtype=int))


@pytest.mark.parametrize("name", ["Total Garden", "Total", "Mean Heron Cafe", "Sum Yung", "Average Joe's"])
def test_a_last_stop_at_the_mean_is_kept_whatever_its_name(name):
    problem = read(f"{TOWN}{name},43.12,-89.41\n")
    assert problem.names[-1] == name
    assert warned(problem, "read as a place")


@pytest.mark.parametrize("row", ["Average,43.12,-89.41", "Mean position,43.1,-89.4", "All,43.12,-89.41"])
def test_a_row_of_means_is_no_stop(row):
    assert read(f"{TOWN}{row}\n").names == ["A", "B", "C"]


@pytest.mark.parametrize("n", [3, 4, 7, 25, 80])
@pytest.mark.parametrize("first", [0, 1, 4001, "names"])
def test_a_data_frame_without_its_index(n, first):
    names = ["Start", "End", "Price Street", *(f"Shop {k}" for k in range(n - 3))]
    labels = names if first == "names" else [str(first + k) for k in range(n)]
    for kind in ("tsp", None):
        problem = read(table([labels, *distances(n)]), kind)
        assert (problem.names, problem.matrix.tolist()) == (labels, distances(n).tolist())


def test_a_year_above_the_headings_and_a_sum_that_includes_the_mean():
    assert read("2024\nname,x,y\nA,1,2\nB,3,4\nAverage,2,3\nTotal,6,9\n").names == ["A", "B"]


def test_small_lists_of_numbers_are_no_data_frames():
    assert read("from,to,cost\n0,1,5\n1,0,6\n1,2,0\n", "tsp").names == ["0", "1", "2"]
    assert "square" in refusal("0,1,2\n0,5,7\n1,9,3\n2,4,4\n", "tsp").detail


def test_a_row_too_many_is_not_taken_for_a_city_that_cannot_be_reached():
    assert "set labels" in refusal("0,5,5,7\n1,0,2,3\n4,5,0,6\n7,8,9,0\n1,2,3,4\n", "tsp").detail


@pytest.mark.parametrize("n", [3, 5, 70])
@pytest.mark.parametrize(
    ("headings", "label", "named"),
    [
        (["id", "name"], lambda k: [100 + k, f"P{k}"], 1),
        (["name", "id"], lambda k: [f"P{k}", 100 + k], 0),
        (["code", "town"], lambda k: [100 + k, f"P{k}"], 0),
        (["", "name"], lambda k: [k, f"P{k}"], 1),
        (["region", "no", "town"], lambda k: ["North", k, f"P{k}"], 2),
    ],
)
def test_several_columns_of_labels(n, headings, label, named):
    names = [str(label(k)[named]) for k in range(n)]
    problem = read(table([headings + names, *([*label(k), *row] for k, row in enumerate(distances(n)))]))
    assert (problem.names, problem.matrix.tolist()) == (names, distances(n).tolist())
    assert warned(problem, "were not used")


@pytest.mark.parametrize("ends", ["City1,City2", "node_a,node_b", "i,j", "Stop 1,Stop 2", "u,v", "Ort A,Ort B"])
def test_pairs_headed_by_one_word(ends):
    assert read(f"{ends},Distance\nA,B,1\nA,C,2\nB,C,3\n").matrix.tolist() == [[0, 1, 2], [1, 0, 3], [2, 3, 0]]


@pytest.mark.parametrize("count", ["4", "4 cities", "n = 4", "Number of points: 4", "# 4 nodes"])
@pytest.mark.parametrize("separator", [" ", ",", "\t"])
def test_a_count_above_points_must_be_right(count, separator):
    points = "1 2\n3 5\n8 1\n4 4\nEOF\n".replace(" ", separator)
    assert read(f"{count}\n{points}").points.tolist() == [[1, 2], [3, 5], [8, 1], [4, 4]]
    assert "as 23, but 4 follow" in refusal(f"{count.replace('4', '23')}\n{points}", "tsp").detail


def test_a_stop_at_zero_is_pointed_out_only_when_it_is_far():
    assert warned(read(f"{TOWN}Lost,0,0\n"), "'Lost'. Did geocoding fail?")
    assert warned(read(samples.GPX.replace("</gpx>", '<wpt lat="0" lon="0"/></gpx>')), "geocoding")
    assert warned(read("x,y\n451000,5200000\n0,0\n452000,5203000\n"), "geocoding")
    assert warned(read('{"lat_lon": [[53.9, -1.1], [0, 0], [53.8, -1.5]]}'), "geocoding")
    assert not read(samples.POINTS).warnings


def test_a_table_that_begins_like_a_model_is_a_table():
    assert read("Max Bar,51,3\nSt Albans,52,7\nEnd Cottage,50,1\n").names[0] == "Max Bar"
    assert read("Max 51 3\nSt 52 7\nEnd 50 1\n").names == ["Max", "St", "End"]


def test_degrees_are_not_measured_on_a_plane_unasked():
    assert "lat=2,lon=3" in refusal(TOWN, columns="x=2,y=3").detail
    assert read(TOWN, columns="x=2,y=3", metric="euclidean").metric == "euclidean"
    unknown = TOWN.replace("lat,lon", "p,q")
    assert "stops in degrees" in refusal(unknown, "tsp").detail
    assert warned(read(unknown, columns="x=2,y=3"), "lat=2,lon=3")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("site,lat,east_w\nA,1.5,2.5\nB,2.5,3.5\n", ["3 columns and 3 rows", "headed lon", "lat=2,lon=3"]),
        ("site,lat\nA,1.5\nB,2.5\nC,3\nD,4\nE,7\nF,1\n", ["stops in degrees", "Add lon"]),
        ("von,ziel,aufwand\nA,B,1\nB,C,2\n", ["pairs", "headed cost", "from=1,to=2,cost=3"]),
        ("name,place\nA,High Street\nB,Low Road\n", ["No column holds numbers"]),
    ],
)
def test_a_refusal_says_what_was_seen_and_what_would_settle_it(text, words):
    detail = refusal(text, "tsp").detail
    assert [word for word in words if word not in detail] == []


def test_every_unused_column_with_data_is_named():
    problem = read("x,y,a,b,c,d,,\n1,2,,,,,,\n3,4,,,,,,7\n")
    assert problem.warnings == ["Columns on line 1 were not used: 'a', 'b', 'c', 'd', column 8."]


@pytest.mark.parametrize(
    "text",
    [
        samples.GPX,
        samples.GPX.replace("\n", ""),
        samples.GPX.replace("wpt", "rtept").replace("<rtept", "<rte><rtept", 1).replace("</gpx>", "</rte></gpx>"),
        samples.KML,
        samples.JSON_STOPS,
        '[{"id": 7, "name": "Köln", "at": {"Latitude": "50.94", "Longitude": "6.96"}},'
        ' {"name": "Graz", "at": {"Longitude": 15.44, "Latitude": 47.07}}]',
    ],
)
def test_stops_from_other_programs(text):
    assert content(read(text)) == content(read(samples.GEOJSON))


def test_bare_json_lists():
    assert read(json.dumps(distances(4).tolist())).matrix.tolist() == distances(4).tolist()
    assert read("[[1, 2], [3, 4], [5, 6]]").points.tolist() == [[1, 2], [3, 4], [5, 6]]
    assert read("[[1, 2], [3, 4], [5, 6]]", columns="lon=1,lat=2").points.tolist() == [[2, 1], [4, 3], [6, 5]]
    assert read('[["A", 1, 2], ["B", 3, 4]]').names == ["A", "B"]
    assert "Expected an object" in refusal('[{"a": 1}]', "integer").detail
    assert refusal("[[1, 2], [3, 4]]").parameter == "format"
    assert read("[[1, 2], [3, 4]]", format="json-stops").n == 2


def test_replies_of_road_services():
    assert read(samples.OSRM).matrix.tolist() == [[0, 5], [7, 0]]
    assert warned(read(samples.OSRM), "cost=distance")
    assert read(samples.OSRM, columns="cost=distance").matrix.tolist() == [[0, 50], [np.inf, 0]]
    assert (read(samples.GOOGLE).names, read(samples.GOOGLE).matrix.tolist()) == (["A", "B"], [[0, 5], [np.inf, 0]])


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (samples.OSRM.replace("[3, 4]", "[5, 6]", 1), "same places"),
        ('{"code": "TooBig", "message": "Too many table coordinates"}', "Too many"),
        (samples.GOOGLE.replace('["B", "A"]', '["B", "C"]'), "same places"),
        (samples.GOOGLE.replace("ZERO_RESULTS", "NOT_FOUND"), "NOT_FOUND"),
        (samples.JSON_STOPS.replace("47.07", "null"), "Expected lat"),
        (samples.GPX.replace("47.07", "147"), "Stop 2, 'Graz'"),
        (samples.GPX[:-8], "XML is broken"),
        ('<gpx><trk><trkseg><trkpt lat="1" lon="2"/></trkseg></trk></gpx>', "no waypoint"),
        ('<!DOCTYPE gpx [<!ENTITY a "b">]><gpx>&a;</gpx>', "entities"),
        ("<kml><Placemark><name>Home</name><address>High Street</address></Placemark></kml>", "'Home' has no position"),
    ],
)
def test_faults_in_other_programs_files(text, words):
    assert words in refusal(text).detail


@pytest.mark.parametrize("text", [samples.GPX, samples.KML, samples.JSON_STOPS, samples.OSRM, samples.GOOGLE])
def test_their_limits(text):
    assert "MAX_CITIES" in refusal(text, limits=Limits(cities=1), error=TooLarge).detail
