"""Runs the manual's examples against a real service, each page from top to bottom.

A `python` block runs, and so does an `sh` block that calls curl or `tourflow solve`. A comment on
the line before a block changes that: `<!-- not run -->`, `<!-- fails -->` for an example of an
error, and `<!-- file: NAME -->` to save the block for those that follow.
"""

import doctest
import os
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
import tomllib
from dataclasses import dataclass

import pytest

from solvers import InvalidInput
from tests.service.running import ROOT, environment
from tourflow import ClientError

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")), *ROOT.glob("examples/*.md")]
BLOCK = re.compile(r"(?:<!-- *([^\n]*?) *-->\s*\n)?^( *)```(\w*)\n(.*?)^\2```$", re.MULTILINE | re.DOTALL)
CALL = re.compile(r"(^|\| |=\$\()(curl|(uv run )?tourflow solve) ", re.MULTILINE)
LOCAL_SERVICE = re.compile(r"(http://)?(127\.0\.0\.1|localhost):8000")

# An HTTP error fails curl, but a reader such as `head` that leaves early fails nothing.
PRELUDE = f"""
set -euao pipefail
curl() {{ command curl --fail-with-body --noproxy '*' "$@" || [ $? = 23 ]; }}
tourflow() {{ {shlex.quote(sys.executable)} -m service "$@"; }}
uv() {{ [ "$1" = run ] && shift && "$@"; }}
"""


@dataclass(frozen=True)
class Block:
    place: str
    marker: str
    language: str
    text: str

    @property
    def runs(self):
        wanted = self.language == "python" or (self.language in ("sh", "bash") and CALL.search(self.text))
        return bool(wanted) and self.marker in ("", "fails")


def blocks_of(page):
    text = page.read_text()
    for match in BLOCK.finditer(text):
        line = text.count("\n", 0, match.start(3)) + 1
        yield Block(f"{page.name}:{line}", match[1] or "", match[3], textwrap.dedent(match[4]))


class Reader:
    """Follows one page in the current folder, keeping its shell's and its Python's variables."""

    def __init__(self, url):
        self.url = url
        self.variables = environment() | {"PYTHONPATH": str(ROOT)}
        self.variables.pop("TOURFLOW_URL", None)
        self.names = {"__name__": "example"}

    def follow(self, block):
        if block.marker.startswith("file:"):
            with open(block.marker.removeprefix("file:").strip(), "w") as file:
                file.write(block.text)
        elif block.runs:
            assert "://" not in LOCAL_SERVICE.sub("", block.text), f"{block.place} names another host"
            text = LOCAL_SERVICE.sub(self.url, block.text)
            failure = self._python(text, block.place) if block.language == "python" else self._shell(text)
            assert bool(failure) == (block.marker == "fails"), f"{block.place}\n{block.text}\n{failure or 'succeeded'}"

    def _shell(self, text):
        script = f"{PRELUDE}{text}\nenv -0 > .variables"
        ran = subprocess.run(
            ["bash", "-c", script], env=self.variables, capture_output=True, stdin=subprocess.DEVNULL, timeout=300
        )
        if ran.returncode:
            return f"exit code {ran.returncode}\n{(ran.stdout + ran.stderr).decode(errors='replace')[-2000:]}"
        with open(".variables") as file:
            self.variables = dict(entry.split("=", 1) for entry in file.read().split("\0") if entry)
        return None

    def _python(self, text, place):
        if ">>>" in text:
            test = doctest.DocTestParser().get_doctest(text, self.names, place, place, 0)
            report = []
            doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(test, out=report.append, clear_globs=False)
            self.names = test.globs
            return "".join(report)
        try:
            exec(compile(text, place, "exec"), self.names)
        except (ClientError, InvalidInput) as error:
            return repr(error)
        return None


@pytest.fixture
def reader(service, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TOURFLOW_URL", service.url)
    return Reader(service.url)


def name_of(page):
    return os.path.relpath(page, ROOT)


@pytest.mark.parametrize("page", [page for page in PAGES if any(block.runs for block in blocks_of(page))], ids=name_of)
def test_the_examples_run(page, reader):
    for block in blocks_of(page):
        reader.follow(block)


@pytest.mark.parametrize(
    ("language", "text"),
    [("sh", "curl -s http://127.0.0.1:8000/v1/tsp -d '{}' | cat"), ("python", ">>> 1 + 1\n3\n")],
)
def test_a_broken_example_is_noticed(reader, language, text):
    with pytest.raises(AssertionError, match=r"exit code|Expected"):
        reader.follow(Block("here", "", language, text))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text()), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_the_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text()))
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors_of(target), f"{path}#{anchor}"


def test_every_page_is_linked_from_another():
    links = {
        (page.parent / path).resolve() for page in PAGES for path in re.findall(r"\]\(([^)#]+\.md)", page.read_text())
    }
    assert [name_of(page) for page in PAGES if page not in links] == ["README.md"]


def test_every_dependency_has_its_licence_listed():
    required = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    listed = set(re.findall(r"[\w-]+", (ROOT / "docs" / "licences.md").read_text()))
    assert {re.match(r"[\w-]+", each)[0] for each in required} - listed == set()
