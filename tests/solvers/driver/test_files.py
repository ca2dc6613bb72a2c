import gzip
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from solvers import file_parameters, read_file
from solvers.core.errors import TooLarge, Unreadable
from solvers.core.limits import Limits
from solvers.core.options import Options
from tests.solvers.files import samples
from tests.solvers.files.generated import GENERATORS
from tests.solvers.files.reading import content, read, refusal
from tests.solvers.files.samples import TEXTS

KINDS = ("tsp", "transportation", "integer")
LANES = {"lanes": samples.LANES, "supply": samples.SUPPLY, "demand": samples.DEMAND}


def zipped(name):
    saved = io.BytesIO()
    with zipfile.ZipFile(saved, "w") as archive:
        archive.writestr(name, "")
    return saved.getvalue()


@pytest.mark.parametrize("name", TEXTS)
def test_a_file_of_another_type_names_the_right_route(name):
    right = read(TEXTS[name]).kind
    for kind in set(KINDS) - {right}:
        assert f"/v1/{right}" in refusal(TEXTS[name], kind).detail


@pytest.mark.parametrize("name", TEXTS)
def test_read_file_takes_the_format_gzipped_and_the_same_instance_as_json(name, tmp_path):
    path = tmp_path / "instance"
    path.write_bytes(gzip.compress(TEXTS[name].encode()))
    fields = content(read_file(path))
    path.write_text(json.dumps(fields))
    assert content(read_file(path)) == fields == content(read(TEXTS[name]))


def test_json_faults_keep_their_pointer():
    fault = refusal({"a.json": '{"matrix": [[0]], "nmaes": []}'})
    assert (fault.file, fault.pointer) == ("a.json", "/nmaes") and "Did you mean 'names'?" in fault.detail


@pytest.mark.parametrize(
    ("data", "words"),
    [
        ("", "empty"),
        (" \r\n", "empty"),
        (",,\n,,\n", "empty"),
        ("Dear Sir\n", "no format"),
        (samples.STOPS.replace("\n", ""), "curl -d"),
        (bytes(range(256)), "binary"),
        (b"%PDF-1.7", "PDF"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", ".xls"),
        (zipped("content.xml"), ".ods"),
        (zipped("stops.csv"), "zip archive"),
        ("<!DOCTYPE html><html>", "HTML"),
        ("@stops.csv", "--data-binary"),
        ("/* a plan */\nmax: 3x + 2y;\nc1: x + y <= 4;\n", "lp_solve"),
        ("QPLIB_1\nQBB\nmaximize\n3\n", "QPLIB"),
    ],
)
def test_what_is_no_instance_is_refused_by_name(data, words):
    assert words in refusal(data, error=Unreadable).detail


@pytest.mark.parametrize(
    ("text", "parameters"),
    [
        (samples.MPS, {"start": "0"}),
        (samples.MPS, {"separator": "comma"}),
        (samples.ATSP, {"metric": "euclidean"}),
        (samples.TSPLIB, {"sense": "max"}),
        (samples.DISTANCES, {"columns": "name=1"}),
        (samples.GSET, {"problem_number": 1}),
        (samples.TABLEAU, {"sense": "most"}),
        (samples.TABLEAU, {"sence": "max"}),
        (samples.GEOJSON, {"format": "stops"}),
        ('{"matrix": [[0]]}', {"start": "0"}),
    ],
)
def test_a_parameter_that_does_not_apply_is_refused(text, parameters):
    assert [refusal(text, **parameters).parameter] == list(parameters)


def test_no_parameter_shares_a_name_with_an_option():
    assert {parameter.name for parameter in file_parameters()}.isdisjoint({*vars(Options()), "wait", "url"})


@pytest.mark.parametrize(
    ("data", "limit"),
    [
        *((TEXTS[name], "cities") for name in ("stops", "geojson", "tsplib", "distances", "tableau")),
        *((TEXTS[name], "cells") for name in ("atsp", "distances", "tableau")),
        *((TEXTS[name], "variables") for name in ("mps", "lp", "qubo", "gset", "orlib")),
        *((TEXTS[name], "non_zeros") for name in ("mps", "lp", "qubo", "gset", "orlib")),
        *((TEXTS[name], "name_length") for name in ("stops", "geojson", "distances", "tableau", "mps", "lp")),
        *((LANES, limit) for limit in ("cities", "cells", "name_length", "body_bytes")),
    ],
)
def test_every_format_keeps_to_the_limits(data, limit):
    assert f"TOURFLOW_MAX_{limit.upper()}" in refusal(data, limits=Limits(**{limit: 1}), error=TooLarge).detail


@pytest.mark.parametrize(
    ("name", "limit", "size"), [("mps", "variables", 500), ("lp", "variables", 500), ("stops", "cities", 5000)]
)
def test_a_file_may_reach_a_limit_and_one_far_past_it_is_refused_before_it_is_parsed(name, limit, size):
    (data,) = GENERATORS[name](5000)
    assert read(data, limits=Limits(**{limit: size})).n == size
    broken = data.replace(b" r1", b" r1 r1 r1", 1).replace(b"Stop 1,", b"Stop 1,no", 1)
    assert "limit" not in refusal(broken).detail
    assert "limit" in refusal(broken, limits=Limits(**{limit: size // 2}), error=TooLarge).detail


def test_only_tables_come_as_several_files():
    assert refusal({"a.csv": samples.STOPS, "b.tsp": samples.TSPLIB}).file == "b.tsp"
    assert "Send one" in refusal({"a.csv": samples.STOPS, "b.csv": samples.POINTS}).detail


def test_the_readers_import_no_solver():
    code = "import sys, solvers; sys.exit(any(m in sys.modules for m in ('numba', 'highspy', 'pyscipopt')))"
    assert subprocess.run([sys.executable, "-c", code], timeout=60).returncode == 0


def test_the_manual_lists_every_parameter_and_each_limit_with_its_default():
    manual = (Path(__file__).parents[3] / "docs" / "files.md").read_text(encoding="utf-8")
    assert [parameter.name for parameter in file_parameters() if f"`{parameter.name}`" not in manual] == []
    rows = [f"`TOURFLOW_MAX_{name.upper()}` | {default:,.0f} |" for name, default in vars(Limits()).items()]
    assert [row for row in rows if row not in manual] == []
