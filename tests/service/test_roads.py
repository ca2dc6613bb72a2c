import subprocess
from itertools import pairwise
from urllib.parse import urlsplit
from xml.etree import ElementTree

import numpy as np
import pytest

from service.intake.roads import RoadServer, RoadsUnavailable
from solvers import InvalidInput, TspProblem, solve
from tests.service.osrm import ISLAND, Osrm, crossing, needs_osrm
from tests.service.running import ROOT, TOURFLOW, Api, Service, environment
from tests.service.web.browsing import CHROMIUM, chromium, painted
from tests.solvers.routing.vroom.requests import judged, with_steps

pytestmark = needs_osrm

NORTH, EAST = 0.2224, 0.1434  # km between crossings
PLACES = {"lat_lon": [crossing(1, 0), crossing(3, 3)], "names": ["Depot", "Mill"], "roads": True}
FLEET = PLACES | {"vehicles": [{"start": 0, "shift": ["08:00", "09:00"]}], "stops": [{"place": 1}]}
ROUND_TRIP = pytest.approx(2 * (2 * NORTH + 3 * EAST), rel=0.01)


@pytest.fixture(scope="module")
def osrm(tmp_path_factory):
    with Osrm(tmp_path_factory.mktemp("osrm")) as running:
        yield running


@pytest.fixture(scope="module")
def town(osrm, tmp_path_factory):
    with Service(tmp_path_factory.mktemp("town"), workers=1, osrm_url=osrm.url) as running:
        yield running


def follows_the_grid(line):
    return len(line) > 3 and all(np.isclose(a, b, rtol=0, atol=1e-5).any() for a, b in pairwise(line))


def test_large_tables_are_tiled_and_long_lines_joined(osrm):
    server, corners = RoadServer(osrm.url), np.array([crossing(0, 1), crossing(0, 2), crossing(4, 4)])
    kilometres, minutes, _ = server.table(corners)
    assert kilometres[0, 1] == pytest.approx(EAST, rel=0.01)
    assert kilometres[1, 0] == pytest.approx(EAST + 2 * NORTH, rel=0.01)  # round the one-way street
    assert 10 < 60 * kilometres[0, 2] / minutes[0, 2] < 30
    picks = np.random.default_rng(0).integers(0, 3, 230)
    assert np.allclose(server.table(corners[picks])[0], kilometres[np.ix_(picks, picks)])
    line = np.array(server.line(corners[np.arange(601) % 2]))
    length = (np.abs(np.diff(line, axis=0)) @ [EAST, NORTH]).sum() / 0.002
    assert follows_the_grid(line) and length == pytest.approx(300 * (kilometres[0, 1] + kilometres[1, 0]), rel=0.01)


@pytest.mark.parametrize(("kind", "body"), [("tsp", PLACES), ("routing", FLEET)])
def test_a_job_is_measured_and_drawn_along_the_streets_and_fetches_once(osrm, town, kind, body):
    job = town.solve(kind, body)
    assert (job["result"]["objective"], job["result"]["warnings"]) == (ROUND_TRIP, [])
    line = town.get(f"/v1/jobs/{job['id']}/solution?format=geojson").json()["features"][0]["geometry"]["coordinates"]
    assert follows_the_grid(line)
    tables, again = osrm.output().count("/table/"), town.solve(kind, {"instance_from": job["id"]})["result"]
    assert tables and again["objective"] == ROUND_TRIP
    assert job["result"]["timing"]["roads"] > 0 and "roads" not in again["timing"]
    assert osrm.output().count("/table/") == tables
    instance = town.get(f"/v1/jobs/{job['id']}/instance").json()
    checked = town.post(f"/v1/{kind}/check", json=instance | {"solution": job["result"]["solution"]}).json()
    assert (checked["feasible"], checked["objective"]) == (True, ROUND_TRIP)


@pytest.mark.skipif(CHROMIUM is None, reason="the page's tests need Chromium on PATH")
def test_the_page_follows_the_streets(town):
    """The straight line between the two places passes through the middle of the picture, and no street does."""
    with chromium() as browser:
        for kind, body in (("tsp", PLACES), ("routing", FLEET)):
            page = browser.new_page()
            page.goto(
                f"{town.url}/#/jobs/{town.solve(kind, body | {'lat_lon': [crossing(1, 0), crossing(2, 1)]})['id']}"
            )
            painted(page)
            page.wait_for_function(
                """() => {
                    const canvas = document.querySelector("main canvas");
                    const [x, y] = [canvas.width / 2 - 4, canvas.height / 2 - 4];
                    return canvas.getContext("2d").getImageData(x, y, 8, 8).data.every((value) => value === 0);
                }"""
            )


def test_the_command_line_takes_a_table(osrm, tmp_path):
    (table := tmp_path / "stops.csv").write_text(
        "name,lat,lon\nDepot,{},{}\nMill,{},{}\n".format(*np.ravel(PLACES["lat_lon"]))
    )
    gpx, plot = tmp_path / "out.gpx", tmp_path / "out.svg"
    command = [*TOURFLOW, "solve", table, "--roads", "--shift", "8-9", "-o", gpx, "--plot", plot]
    subprocess.run(command, env=environment(osrm_url=osrm.url), cwd=ROOT, check=True, capture_output=True)
    track = ElementTree.parse(gpx).findall(".//{*}trkpt")
    assert follows_the_grid([[float(each.get("lon")), float(each.get("lat"))] for each in track])
    assert len(ElementTree.parse(plot).find(".//{*}path").get("d").split()) == len(track)


def test_a_request_to_vroom_gets_the_distances_and_the_line_that_vroom_gets(osrm, town):
    depot, mill, quay = (crossing(*each)[::-1] for each in ((1, 0), (3, 3), (0, 2)))
    jobs = [{"id": 1, "location": mill, "service": 60}, {"id": 2, "location": quay}]
    request = {"vehicles": [{"id": 1, "start": depot, "end": depot, "costs": {"per_km": 90}}], "jobs": jobs}
    ours = town.post("/vroom", json=request | {"options": {"g": True}}).json()
    [route], [theirs] = ours["routes"], judged(with_steps(request, ours), "-g", port=urlsplit(osrm.url).port)["routes"]
    assert route == theirs
    native = town.solve("routing", request)["result"]
    assert native["objective"] == pytest.approx(route["cost"], rel=0.01)
    for location, words in ((quay[::-1], "/jobs/1/location lies"), (ISLAND[::-1], "No road leads")):
        response = town.post("/vroom", json=request | {"jobs": [jobs[0], {"id": 2, "location": location}]})
        assert (response.status_code, response.json()["code"], words in response.json()["error"]) == (500, 3, True)


def test_a_far_or_unreachable_place_is_named(town):
    swapped = town.post("/v1/routing", json=FLEET | {"lat_lon": [crossing(1, 0), crossing(3, 3)[::-1]]})
    assert (swapped.status_code, swapped.json()["errors"][0]["pointer"]) == (422, "/lat_lon/1")
    assert "'Mill' lies" in swapped.json()["detail"]
    for kind, body in (("tsp", PLACES), ("routing", FLEET)):
        result = town.solve(kind, body | {"lat_lon": [crossing(1, 0), ISLAND]})["result"]
        assert (result["status"], result["warnings"]) == (
            "infeasible",
            ["No road leads both ways between 'Depot' and 'Mill'."],
        )


def test_a_server_that_is_missing_down_or_something_else_is_named(town, tmp_path):
    with pytest.raises(InvalidInput, match="TOURFLOW_OSRM_URL"):
        RoadServer("").table(np.array(PLACES["lat_lon"]))
    with pytest.raises(InvalidInput, match="road server"):
        solve(TspProblem.create(**PLACES))
    with pytest.raises(RoadsUnavailable, match="not as OSRM does"):
        RoadServer(town.url).table(np.array(PLACES["lat_lon"]))
    with Osrm(tmp_path) as stopped:
        pass
    socket = town.redis().connection_pool.connection_kwargs["path"]
    with Api(tmp_path, redis_url=f"unix://{socket}", osrm_url=stopped.url) as api:
        response = api.post("/v1/tsp", json=PLACES)
    assert (response.status_code, "road server does not answer" in response.json()["detail"]) == (503, True)
    for body in (PLACES | {"roads": stopped.url}, {"coordinates": [[0, 0]], "roads": True}):
        assert town.post("/v1/tsp", json=body).json()["errors"][0]["pointer"] == "/roads"
