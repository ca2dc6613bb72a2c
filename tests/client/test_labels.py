import io

import numpy as np
import pandas as pd
import pytest

from tourflow.labels import without_labels

COSTS = pd.DataFrame([[1, 9], [9, 1]], index=["A", "B"], columns=["X", "Y"])
TABLE = {"costs": COSTS, "supply": pd.Series({"B": 1, "A": 9}), "demand": pd.Series({"X": 9, "Y": 1})}


def plain(fields, stored=None):
    return {name: np.asarray(value).tolist() for name, value in without_labels(fields, stored).items()}


@pytest.mark.parametrize("costs", [COSTS, COSTS.iloc[::-1, ::-1], COSTS.stack(), COSTS.astype("Int64")])
def test_rows_are_matched_by_label_and_the_labels_come_back(client, costs):
    job = client.solve("transportation", TABLE | {"costs": costs})
    assert job.result.objective == 10
    flows = client.frame(job).set_index(["from_name", "to_name"])["amount"]
    assert flows.to_dict() == {("A", "X"): 9, ("B", "Y"): 1}


def test_every_axis_follows_the_first():
    limits = pd.DataFrame([[4, 3], [2, None]], index=["B", "A"], columns=["Y", "X"], dtype="Int64")
    assert plain(TABLE | {"capacities": limits})["capacities"] == [[None, 2], [3, 4]]
    points = pd.DataFrame({"x": [1, 2], "y": [3, 4]}, index=["A", "B"])
    sent = plain({"supply": TABLE["supply"], "source_points": points, "sink_points": points[["y", "x"]]})
    assert (sent["source_names"], sent["source_points"]) == (["B", "A"], [[2, 4], [1, 3]])
    assert sent["sink_points"] == [[1, 3], [2, 4]]


def test_a_matrix_is_squared_by_its_labels_even_where_a_file_made_text_of_half():
    matrix = pd.read_csv(io.StringIO(",20,10\n10,1,0\n20,0,2"), index_col=0)
    places = pd.DataFrame({"Longitude": [8, 7], "lat": [47, 46]}, index=[20, 10])
    assert plain({"matrix": matrix, "durations": matrix.T, "lat_lon": places}) == {
        "matrix": [[0, 1], [2, 0]],
        "durations": [[0, 2], [1, 0]],
        "lat_lon": [[46, 7], [47, 8]],
        "names": ["10", "20"],
    }


def test_a_frame_is_brought_to_the_shape_of_its_field():
    assert plain(TABLE | {"supply": TABLE["supply"].to_frame()})["supply"] == [9, 1]
    added = without_labels({"lat_lon": {"append": pd.DataFrame({"lng": [8], "lat": [47]})}})
    assert added["lat_lon"]["append"].to_numpy().tolist() == [[47, 8]]
    with pytest.raises(ValueError, match="appended to costs is matched by position"):
        without_labels({"costs": {"append": COSTS}})


def test_given_names_set_the_order_if_they_are_the_labels_and_else_replace_them():
    sent = plain(TABLE | {"source_names": ["B", "A"], "sink_names": ["Leeds", "York"]})
    assert (sent["costs"], sent["supply"], sent["sink_names"]) == ([[9, 1], [1, 9]], [1, 9], ["Leeds", "York"])
    assert plain(TABLE | {"source_names": pd.Series({"B": "Bath", "A": "Ayr"})})["source_names"] == ["Ayr", "Bath"]


def test_row_numbers_are_matched_with_each_other_and_else_mean_position():
    unlabelled = pd.DataFrame(COSTS.to_numpy())
    assert plain({"costs": unlabelled, "supply": pd.Series([9, 1]).sort_values()}) == {
        "costs": [[1, 9], [9, 1]],
        "supply": [9, 1],
    }
    assert plain({"costs": COSTS, "supply": pd.Series([5, 6], index=[7, 3])})["supply"] == [5, 6]
    assert plain({"costs": unlabelled, "supply": TABLE["supply"]})["source_names"] == ["B", "A"]


@pytest.mark.parametrize(
    ("supply", "words"),
    [
        (pd.Series({"A": 1, "b": 9}), "'b' is in the index of supply, but not in the index of costs"),
        (pd.Series({"A": 1}), "'B' is in the index of costs, but not in the index of supply"),
        (pd.Series([1, 2, 3], index=["B", "A", "A"]), "'A' is repeated in the index of supply"),
    ],
)
def test_labels_that_do_not_match_are_refused(supply, words):
    with pytest.raises(ValueError, match=words):
        without_labels(TABLE | {"supply": supply})


def test_a_network_from_frames_and_back(client):
    nodes = pd.DataFrame({"id": [30, 20, 10], "supply": [40, None, None], "demand": [None, None, 30]}).set_index("id")
    lanes = pd.DataFrame({"cost": {(30, 20): 2, (20, 10): 3, (30, 10): None}})
    job = client.solve("transportation", {"nodes": nodes, "lanes": lanes})
    assert job.result.objective == 150
    assert client.frame(job, "nodes")["throughput"].to_dict() == {"30": 30, "20": 30, "10": 30}


def test_a_model_from_frames_and_back(client):
    variables = pd.DataFrame({"type": "continuous", "lower": [1, None], "upper": [None, 4]}, index=["x", "y"])
    row = {"name": "sum", "terms": pd.Series({"y": 1, "x": 2}), "upper": 10}
    objective = {"linear": pd.Series({"y": 3, "x": 1})}
    job = client.solve(
        "integer", {"sense": "max", "variables": variables, "objective": objective, "constraints": [row]}
    )
    assert client.instance(job)["variables"][1]["lower"] == 0
    assert client.frame(job).to_dict() == {"value": {"x": 3, "y": 4}, "reduced_cost": {"x": 0, "y": 2.5}}
    assert client.frame(job.id, "constraints").loc["sum"].to_dict() == {"activity": 10, "dual": 0.5}


def test_routes_from_frames_and_back(client):
    places = pd.DataFrame({"x": [0, 3, 6], "y": [0, 4, 8]}, index=["Depot", "Mill", "Quay"])
    stops = pd.DataFrame({"place": ["Mill", "Quay"], "delivery": [2, 9], "penalty": [None, 100]})
    vans = pd.DataFrame({"start": "Depot", "capacity": 5}, index=["van"])
    job = client.solve("routing", {"coordinates": places, "stops": stops, "vehicles": vans})
    assert client.frame(job)[["route", "place", "arrival", "load"]].to_numpy().tolist() == [[0, 1, 5, 0]]
    assert client.frame(job, "routes")[["distance", "visits"]].to_numpy().tolist() == [[10, 1]]
    assert client.frame(job, "unserved")["reason"].tolist() == ["capacity"]


def test_the_other_tables(client):
    path = client.solve("tsp", {"coordinates": pd.DataFrame({"x": {"a": 0, "c": 5, "b": 2}, "y": 0}), "end": "c"})
    assert client.frame(path).fillna(-1).to_numpy().tolist() == [[0, "a", 2], [2, "b", 3], [1, "c", -1]]
    plan = client.solve("transportation", TABLE | {"supply": pd.Series({"B": 3, "A": 12})})
    assert client.frame(plan, "sources")["unused_supply"].to_dict() == {"A": 3, "B": 2}
    assert client.frame(plan, "sinks")["price"].to_dict() == {"X": 1, "Y": 1}
    with pytest.raises(ValueError, match="flows, sources, sinks; found 'tour'"):
        client.frame(plan, "tour")
    with pytest.raises(ValueError, match="no solution"):
        client.frame(client.solve("transportation", TABLE | {"supply": [1, 1]}))
