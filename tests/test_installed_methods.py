"""The manual's method, installed as a package of its own."""

import os
import subprocess
import sys
import tomllib

import pytest

from tests.service.running import ROOT, Service
from tests.test_docs import blocks_of
from tourflow import ApiError, Client

FAULTY = {"missing": "no_such_module:METHOD", "wrong": "two_opt:solve", "zz-again": "two_opt:METHOD"}


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    """Lays the package out as pip would, on the path of child processes."""
    code, project = (block.text for block in blocks_of(ROOT / "docs" / "adding-a-method.md"))
    (tmp_path / "two_opt.py").write_text(code)
    ((group, entries),) = tomllib.loads(project)["project"]["entry-points"].items()
    (metadata := tmp_path / "two_opt-1.0.dist-info").mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: two-opt\nVersion: 1.0\n")
    lines = [f"[{group}]", *(f"{name} = {value}" for name, value in (entries | FAULTY).items())]
    (metadata / "entry_points.txt").write_text("\n".join(lines))
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)


def test_it_runs_in_the_service(tmp_path):
    crossed = {"coordinates": [[0, 0], [4, 3], [0, 3], [4, 0]]}
    with Service(tmp_path, workers=1) as service:
        client = Client(service.url)
        result = client.solve("tsp", crossed, method="two-opt", parameters={"longest": 3}, iteration_limit=50).result
        assert (result.method, result.objective, result.stop_reason) == ("two-opt", 14, "iteration_limit")
        with pytest.raises(ApiError, match="longest must be a whole number, at least 2"):
            client.submit("tsp", crossed, method="two-opt", parameters={"longest": 1})
        assert "two-opt" in service.get("/openapi.json").text


def test_it_may_be_imported_before_the_library_and_faulty_ones_are_left_out():
    code = "import two_opt, solvers; print(solvers.METHODS['two-opt'] is two_opt.METHOD, [*solvers.METHODS][0])"
    ran = subprocess.run([sys.executable, "-c", code], cwd=ROOT, capture_output=True, text=True, timeout=60)
    assert ran.stdout == "True auto\n"
    assert [name for name in ("two-opt", *FAULTY) if f"The method {name} =" in ran.stderr] == list(FAULTY)
