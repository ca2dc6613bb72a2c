"""The small inputs that trip other solvers, judged by code that shares nothing with Tourflow."""

import subprocess
import sys

import pytest

from tests.shared_data import SHARED

JUDGE = SHARED / "check_service.py"
OPEN = ("routing/", "files/", "models/")  # the open cases that hold


@pytest.mark.skipif(not JUDGE.is_file(), reason="../shared is absent")
@pytest.mark.parametrize(("folder", "only"), [("cases", ""), *(("open-cases", only) for only in OPEN)])
def test_every_case_holds(service, folder, only):
    command = [sys.executable, JUDGE, service.url, "--cases", SHARED / folder, "--only", only]
    judged = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert judged.returncode == 0, judged.stdout + judged.stderr
