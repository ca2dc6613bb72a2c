import json
import os
import pty
import re
import select
import signal
import subprocess
import time
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from click.testing import CliRunner

from service.cli import main, runners
from tests.service.running import ROOT, TOURFLOW, environment, free_port

ROUND, FREIGHT, PRODUCTION = (
    str(ROOT / "examples" / name) for name in ("delivery-round.csv", "freight-plan.csv", "production-plan.lp")
)
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("TOURFLOW_URL", raising=False)


@pytest.fixture(params=["in process", "on a service"])
def where(request):
    return ["--url", request.getfixturevalue("service").url] if request.param == "on a service" else []


def solve(*arguments, instance=None):
    source = [] if instance is None else ["-"]
    text = json.dumps(instance) if isinstance(instance, dict) else instance
    return CliRunner().invoke(main, ["solve", *source, *arguments], input=text, catch_exceptions=False)


@pytest.mark.parametrize(
    ("file", "lines"),
    [
        (ROUND, ["objective +573.47305 km", "gap +0 %", "Sheffield >"]),
        (FREIGHT, ["objective +407,100", "Felixstowe +London +310", "unused supply: 40"]),
        (PRODUCTION, ["objective +9,302", "chairs +128"]),
    ],
    ids=["tour", "flows", "values"],
)
def test_the_summary_gives_the_verdict_and_the_answer(where, file, lines):
    ran = solve(file, *where)
    assert (ran.exit_code, ran.stdout.splitlines()[0]) == (0, "Optimal (proven)")
    assert [line for line in lines if not re.search(line, ran.stdout)] == []


def test_flags_reach_the_reader_and_the_method(where):
    result = json.loads(solve(ROUND, *where, "--json", "--start", "York", "--no-closed", "--seed", "7").stdout)
    assert (result["seed"], result["solution"]["names"][0], len(result["solution"]["legs"])) == (7, "York", 29)
    result = json.loads(solve(ROUND, *where, "--json", "-m", "hopfield", "-p", "restarts=2").stdout)
    assert (result["method"], result["convergence"]["details"]["restarts"]) == ("hopfield", 2)


@pytest.mark.parametrize("suffix", ["tour", "json", "csv"])
def test_an_output_can_start_the_next_search(where, suffix):
    solve(ROUND, "-o", f"best.{suffix}")
    ran = solve(ROUND, *where, "--initial-solution", f"best.{suffix}", "--iteration-limit", "1", "--json")
    assert json.loads(ran.stdout)["convergence"]["trace"][0]["objective"] == pytest.approx(573.47305)


def test_outputs_take_their_format_from_the_suffix():
    ran = solve(ROUND, "-q", "-o", "a.csv", "-o", "b.GeoJSON")
    assert ran.output == ""
    assert len(Path("a.csv").read_text().splitlines()) == 31
    assert json.loads(Path("b.GeoJSON").read_text())["type"] == "FeatureCollection"
    assert solve(PRODUCTION, "--output-format", "sol").stdout.startswith("=obj= 9302\nchairs 128\n")


@pytest.mark.parametrize(
    ("instance", "code", "words"),
    [
        ({"supply": [1], "demand": [2], "costs": [[1]]}, 3, "Infeasible"),
        ({"variables": [{"name": "x", "type": "integer"}], "objective": {"linear": {"x": -1}}}, 4, "Unbounded"),
    ],
)
def test_the_exit_code_tells_the_verdict(where, instance, code, words):
    ran = solve(*where, "-o", "answer.csv", "--plot", "plot.svg", instance=instance)
    assert (ran.exit_code, ran.stdout.split()[0], Path("answer.csv").exists()) == (code, words, False)
    assert words in Path("plot.svg").read_text()


def test_no_solution_has_its_own_exit_code():
    # Two whole numbers cannot both be even and differ by one; a heuristic finds nothing, and proves nothing.
    variables = [{"name": name, "type": "integer", "upper": 3} for name in "xy"]
    odd = {"variables": variables, "constraints": [{"terms": {"x": 2, "y": -2}, "lower": 1, "upper": 1}]}
    ran = solve("-m", "quantized-hopfield", instance=odd)
    assert (ran.exit_code, ran.stdout.startswith("No solution found")) == (5, True)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["missing.csv"], "No such file"),
        ([ROUND, "--time-limit", "soon"], "--time-limit: time_limit must be a number"),
        ([ROUND, "-m", "hopfeld"], "Did you mean 'hopfield'"),
        ([ROUND, "-m", "hopfield", "-p", "restarts=0"], "--parameter restarts: "),
        ([ROUND, "-p", "restarts"], "NAME=VALUE"),
        ([ROUND, "-o", "tour.sol"], "--output: For tsp the formats are csv"),
        ([ROUND, "-o", "nowhere/tour.csv"], "folder nowhere is missing"),
        ([ROUND, "-o", ROUND], "already an input"),
        ([ROUND, "-o", "-", "--json"], "Standard output is already"),
        ([ROUND, "--plot", "tour.png"], "name it tour.svg"),
        ([ROUND, "--url", "localhost"], "--url: "),
    ],
)
def test_bad_input_is_refused_before_any_search(arguments, words, monkeypatch):
    monkeypatch.delattr(runners, "solve_here")
    ran = solve(*arguments)
    assert (ran.exit_code, ran.stdout) == (2, "")
    assert words in ran.stderr


def test_a_fault_names_its_file_and_cell():
    Path("stops.csv").write_text("name,x,y\na,1,2\nb,3,four\nc,5,6\n")
    assert "stops.csv, line 3, column 3: " in solve("stops.csv").stderr


def test_the_service_s_refusal_and_its_absence_are_told_apart(service):
    refused = solve(ROUND, "--url", service.url, "--time-limit", "1e6")
    assert (refused.exit_code, "TOURFLOW_MAX_TIME_LIMIT" in refused.stderr) == (2, True)
    absent = solve(ROUND, "--url", f"http://127.0.0.1:{free_port()}")
    assert (absent.exit_code, "No answer from" in absent.stderr) == (1, True)


def test_compiling_is_announced(monkeypatch):
    monkeypatch.setattr(runners, "COMPILE_NOTICE_SECONDS", 0)
    monkeypatch.setattr(runners, "warm", lambda *_: time.sleep(0.5))
    assert "Compiling" in solve(PRODUCTION).stderr


def test_names_stay_text_on_the_terminal_and_in_the_plot():
    names = ["<script>&", "\x1b]0;title\x07", "[bold]Köln"]
    ran = solve("--plot", "tour.svg", instance={"matrix": [[0, 3, 4], [3, 0, 5], [4, 5, 0]], "names": names})
    assert "\x1b" not in ran.stdout and "[bold]Köln" in ran.stdout
    labels = {each.text for each in ElementTree.parse("tour.svg").iter(f"{SVG}text")}
    assert {"<script>&", r"\x1b]0;title\x07", "[bold]Köln"} <= labels


def test_the_plot_draws_the_tour_to_scale_with_north_up():
    solve("--plot", "tour.svg", instance={"coordinates": [[0, 0], [4, 0], [0, 3]], "start": 0})
    line = next(ElementTree.parse("tour.svg").iter(f"{SVG}path")).get("d")
    points = np.array(re.findall(r"([\d.]+),([\d.]+)", line), dtype=float)
    steps = (points - points[0]) * (1, -1)
    assert sorted(np.round(4 * steps / steps.max(), 2).tolist()) == [[0, 0], [0, 0], [0, 3], [4, 0]]


@pytest.mark.parametrize(
    ("instance", "label"),
    [
        (Path(FREIGHT).read_text(), "Felixstowe → London"),
        (Path(PRODUCTION).read_text(), "chairs"),
        ({"matrix": [[0]], "names": ["alone"]}, "alone"),
        ({"supply": [1], "demand": [0], "costs": [[1]]}, "The flows"),
    ],
    ids=["flows", "values", "one city", "nothing shipped"],
)
def test_every_kind_of_answer_is_plotted(instance, label):
    picture = solve("--plot", "-", instance=instance).stdout
    assert label in {each.text for each in ElementTree.fromstring(picture).iter(f"{SVG}text")}
    assert "nan" not in picture


def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(where, tmp_path):
    cities = tmp_path / "cities.json"
    cities.write_text(json.dumps({"coordinates": np.random.default_rng(0).random((3000, 2)).tolist()}))
    screen, terminal = pty.openpty()
    command = [*TOURFLOW, "solve", cities, *where, "--time-limit", "200", "--json"]
    settings = environment() | {"TERM": "xterm", "COLUMNS": "100", "TTY_INTERACTIVE": "1"}
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal, cwd=ROOT, env=settings) as process:
        os.close(terminal)
        shown = b""
        while not re.search(rb"/200 s  best [\d.]+  bound \S+  gap ", shown):
            assert select.select([screen], [], [], 120)[0], shown
            shown += os.read(screen, 4096)
        process.send_signal(signal.SIGINT)
        result = json.loads(process.communicate(timeout=60)[0])
    os.close(screen)
    assert (process.returncode, result["status"], result["stop_reason"]) == (0, "feasible", "cancelled")
    assert sorted(result["solution"]["tour"]) == list(range(3000))
