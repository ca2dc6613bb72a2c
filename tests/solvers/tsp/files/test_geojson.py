import json

import pytest

from tests.solvers.files.reading import content, read, refusal, warned
from tests.solvers.files.samples import GEOJSON


def collection(*geometries, **members):
    features = [{"type": "Feature", "properties": None, "geometry": geometry} for geometry in geometries]
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def point(*position):
    return {"type": "Point", "coordinates": position}


def test_longitude_comes_first_and_height_is_left_out():
    expected = {"lat_lon": [[50.94, 6.96], [47.07, 15.44]], "names": ["Köln", "Graz"], "start": 1, "closed": True}
    assert content(read(GEOJSON, start="Graz")) == expected


def test_names_from_a_chosen_property():
    assert read(GEOJSON.replace('"name"', '"ref"')).names is None
    assert read(GEOJSON.replace('"name"', '"ref"'), columns="name=ref").names == ["Köln", "Graz"]


def test_lines_are_passed_over_with_a_warning():
    line = {"type": "LineString", "coordinates": [[0, 0], [1, 1]]}
    problem = read(collection(line, {"type": "MultiPoint", "coordinates": [[1, 2], [3, 4]]}))
    assert problem.points.tolist() == [[2, 1], [4, 3]] and warned(problem, "LineString")


def test_a_projected_plane_needs_a_metric():
    text = collection(point(5, 6), crs={"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}})
    assert refusal(text).parameter == "metric"
    assert content(read(text, metric="euclidean"))["coordinates"] == [[5, 6]]


@pytest.mark.parametrize(
    ("text", "pointer"),
    [
        (collection(point(1, 2), point(-33.9, 151.2)), "/features/1/geometry/coordinates"),
        (collection(point(1, "2")), "/features/0/geometry/coordinates/1"),
        (collection(point(1)), "/features/0/geometry/coordinates"),
        (collection(point(1, 2), None), "/features/1/geometry"),
        (collection({"type": "point", "coordinates": [1, 2]}), "/features/0/geometry/type"),
        (collection(point(1, 2), options={"seed": 1}), "/options"),
        (collection(), ""),
    ],
)
def test_faults_point_into_the_document(text, pointer):
    assert refusal(text).pointer == pointer


@pytest.mark.parametrize("code", [4326, 4267, 7844])
def test_a_crs_in_degrees_needs_no_metric(code):
    text = f'{{"type":"MultiPoint","crs":{{"properties":{{"name":"EPSG:{code}"}}}},"coordinates":[[1,2],[3,4]]}}'
    assert content(read(text))["lat_lon"] == [[2, 1], [4, 3]]


def test_a_feature_with_no_position_is_named():
    fault = refusal('{"type":"FeatureCollection","features":[{"type":"Feature","geometry":null}]}')
    assert (fault.pointer, "no position" in fault.detail) == ("/features/0/geometry", True)
