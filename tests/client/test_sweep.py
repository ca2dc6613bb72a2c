import csv
import io
from xml.etree import ElementTree

import pytest

from tests.client.test_client import RECTANGLE
from tests.service.running import ROOT
from tourflow import ApiError, Sweep
from tourflow.sweep import Trial

ROUND = ROOT / "examples" / "delivery-round.csv"


def test_a_grid_is_one_batch_and_one_table(client):
    newest = client.solve("tsp", RECTANGLE)
    grid = {"methods": ["exact", "som"], "parameters": {"gain": [5, 20]}, "seeds": [3, 4], "time_limit": 9}
    sweep = client.sweep("tsp", [ROUND, RECTANGLE], **grid)
    table = sweep.frame()
    assert list(table)[:6] == ["instance", "method", "parameters.gain", "time_limit", "seed", "status"]
    assert table["instance"].tolist() == ["delivery-round.csv"] * 6 + ["instance 1"] * 6
    alone = client.solve("tsp", ROUND, method="som", parameters={"gain": 20}, seed=4).result.objective
    assert table.loc[5, ["objective", "excess"]].tolist() == [alone, pytest.approx(alone / 573.47305 - 1, abs=1e-7)]
    assert [row["variant"] for row in sweep.summary()] == ["exact", "som gain=5", "som gain=20"] * 2
    assert Sweep.from_batch(client.batch(sweep.batch.id)).rows == sweep.rows
    since = [job for job, _ in zip(client.jobs(), range(14), strict=False)]
    assert ({job.batch for job in since[1:13]}, since[13].id) == ({sweep.batch.id}, newest.id)


@pytest.mark.parametrize(
    ("grid", "error", "words"),
    [
        ({"methods": ["exact", "simplex"]}, ValueError, "'simplex' is not a method for tsp"),
        ({"methods": "som", "parameters": {"gian": 1}}, ValueError, "parameter 'gian'. They have: gain"),
        ({"seeds": 0}, ValueError, "at least one value of seed"),
        ({"seed": 1}, TypeError, "seeds, not seed"),
        (
            {"methods": "som", "parameters": {"gain": [1, -1]}, "seeds": 3},
            ApiError,
            r"^box, som gain=-1 seed=0: gain.*$",
        ),
    ],
)
def test_a_bad_grid_is_refused_whole(client, grid, error, words):
    with pytest.raises(error, match=words):
        client.sweep("tsp", {"box": RECTANGLE}, **grid)


def test_a_bad_instance_is_named(client):
    with pytest.raises(ApiError, match="instance 'far'"):
        client.sweep("tsp", {"box": RECTANGLE, "far": {"matrix": [[0, "far"], [1, 0]]}})


def test_excess_follows_the_sense_and_names_stay_text():
    name = "=<b>\x00"
    results = [{"status": "feasible", "objective": 80}, {"status": "optimal", "objective": 100}, {"status": "failed"}]
    sweep = Sweep.from_results(
        [(Trial(name, "max", {"method": "m", "seed": k}), each) for k, each in enumerate(results)]
    )
    assert [row["excess"] for row in sweep.rows] == [0.2, 0, None]
    assert [sweep.summary()[0][column] for column in ("runs", "solved", "mean_objective")] == [3, 2, 90]
    assert next(csv.DictReader(io.StringIO(sweep.csv().decode())))["instance"] == f"'{name}"
    plot = ElementTree.fromstring(sweep.plot())
    assert {"=<b> ", "2 of 3 solved"} <= set(plot.itertext())
    assert len(plot.findall(".//{*}circle")) == 2
