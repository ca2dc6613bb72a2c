import os
import re
import subprocess
import sys

import pytest

from service.web import STATIC
from tests.service.running import ROOT


def test_the_page_and_its_modules_come_with_a_strict_policy(service):
    for path, media_type in (("/", "text/html"), ("/static/js/main.js", "text/javascript")):
        headers = service.get(path).headers
        policy = headers["Content-Security-Policy"]
        assert headers["Content-Type"].startswith(media_type)
        assert "default-src 'none'" in policy and "frame-ancestors 'none'" in policy
        assert not re.search(r"unsafe|\*|http|data:", policy)


def test_no_file_names_another_host():
    texts = {path.name: path.read_text() for path in STATIC.rglob("*") if path.is_file()}
    assert "index.html" in texts
    assert [name for name, text in texts.items() if re.search(r"https?://(?!www\.w3\.org/2000/svg)", text)] == []


def test_nothing_outside_the_folder_is_served(service):
    assert service.get("/static/..%2f__init__.py").status_code == 404


@pytest.mark.parametrize(("ci", "status"), [("", 0), ("true", 1)])
def test_without_chromium_the_tests_end_by_saying_so_and_fail_in_ci(ci, status):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "tests/service/web/test_routes.py"]
    run = subprocess.run(command, cwd=ROOT, env=os.environ | {"PATH": "", "CI": ci}, capture_output=True, text=True)
    assert run.returncode == status
    assert "apt install chromium" in (run.stdout if ci else run.stdout.splitlines()[-1])
