"""The commands beside `solve`, and its flags for what-ifs."""

import csv
import json
import uuid
from pathlib import Path

import pytest
from click.testing import CliRunner

from service.cli import main
from tests.service.cli.test_solve import FREIGHT, PRODUCTION, ROUND, scratch_folder, where  # noqa: F401

FEWER_CHAIRS = '{"variables": [{"name": "chairs", "upper": 100}]}'


def run(*arguments, code=0):
    ran = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert ran.exit_code == code, ran.output
    return ran.stderr if code else ran.stdout


@pytest.fixture
def on_service(service, monkeypatch, scratch_folder):  # noqa: F811
    monkeypatch.setenv("TOURFLOW_URL", service.url)


def test_a_file_is_changed_with_its_start(where):  # noqa: F811
    run("solve", ROUND, "-o", "before.json")
    Path("changes.json").write_text('{"closed": false}')
    flags = ("--changes", "changes.json", "--initial-solution", "before.json", "--start", "York", "--seed", "3")
    result = json.loads(run("solve", ROUND, *where, *flags, "--json"))
    assert (result["solution"]["names"][0], len(result["solution"]["legs"]), result["seed"]) == ("York", 29, 3)
    assert "/changes/closd" in run("solve", ROUND, *where, "--changes", '{"closd": false}', code=2)


def test_a_job_is_detached_shown_changed_listed_and_deleted(on_service):
    label = str(uuid.uuid4())
    first = run("solve", PRODUCTION, "--detach", "--label", f"{label} before", "--metadata", '{"week": 12}').strip()
    shown = run("show", first, "--wait", "-o", "plan.sol")
    assert ('{"week":12}' in shown, "9,302" in shown, Path("plan.sol").read_text()[:10]) == (True, True, "=obj= 9302")
    run("solve", "--from", first, "--changes", FEWER_CHAIRS, "--label", f"{label} after")
    after, before = map(json.loads, run("jobs", "--search", label, "--type", "integer", "--solutions").splitlines())
    assert after["result"]["solution"]["values"]["chairs"] <= 100
    assert (after["origin"]["job"], before["id"]) == (first, first)
    assert f"{label} aft"[:37] in run("jobs", "--search", label, "--limit", "1").splitlines()[-1]
    run("delete", first, after["id"])
    assert "no job or batch" in run("show", first, code=2)


def test_files_and_a_batch_in_json_are_one_batch(on_service):
    Path("more.json").write_text('{"jobs": [{"type": "tsp", "matrix": [[0, 2], [3, 0]], "options": {"seed": 1}}]}')
    batch = json.loads(
        run("batch", FREIGHT, PRODUCTION, "more.json", "--seed", "5", "--metadata", '{"a": 1}', "--json")
    )
    figures = [(job["label"], job["options"]["seed"], job["result"]["objective"]) for job in batch["jobs"]]
    assert (figures, batch["metadata"]) == ([(FREIGHT, 5, 407100), (PRODUCTION, 5, 9302), (None, 1, 5)], {"a": 1})
    assert "is completed: 3 completed" in run("show", batch["id"])
    assert run("cancel", batch["id"]) == f"{batch['id']} completed\n"
    assert f"{PRODUCTION}: " in run("batch", ROUND, PRODUCTION, "-m", "exact", code=2)
    Path("more.json").write_text('{"jobs": [{"type": "tsp", "matrix": [[0, "far"], [3, 0]]}]}')
    assert "more.json, job 0, at /matrix/0/1: Expected a number" in run("batch", ROUND, "more.json", code=2)


def test_a_sweep_gives_a_table_and_a_plot(where):  # noqa: F811
    grid = ("-m", "exact,som", "-p", "gain=5,20", "--seeds", "2")
    printed = run("sweep", ROUND, *where, *grid, "-o", "runs.csv", "--plot", "runs.svg")
    rows = list(csv.DictReader(Path("runs.csv").read_text().splitlines()))
    expected = [(method, gain, seed) for method, gain in (("exact", ""), ("som", "5"), ("som", "20")) for seed in "01"]
    assert [(row["method"], row["parameters.gain"], row["seed"]) for row in rows] == expected
    assert (rows[0]["excess"], float(rows[0]["objective"])) == ("0.0", pytest.approx(573.47305))
    assert "som gain=20" in printed
    assert Path("runs.svg").read_text().count("<circle") == 12
    assert "som gain=-1 seed=0: gain must be" in run("sweep", ROUND, *where, "-m", "som", "-p", "gain=1,-1", code=2)
    assert "one problem type" in run("sweep", ROUND, FREIGHT, *where, code=2)


def test_a_detached_sweep_is_fetched_later(on_service):
    batch = run("sweep", PRODUCTION, "--seed", "4,2", "--detach").strip()
    rows = json.loads(run("sweep", "--from", batch, "--json"))
    assert [(row["seed"], row["objective"]) for row in rows] == [(4, 9302), (2, 9302)]
