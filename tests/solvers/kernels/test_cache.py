"""A kernel is compiled again exactly when its machine code could differ."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import solvers

SOURCES = {
    "errors": 'MESSAGE = "Too large."\nLIMIT = 100\n',
    "callee": """
from typing import NamedTuple
from solvers.errors import LIMIT, MESSAGE
from solvers.kernels.jit import hot
from solvers.kernels.structs import struct
class Pair(NamedTuple):
    first: int
    second: int
@struct
class Box:
    left: int
    right: int
STEP = 10
@hot
def inner():
    return LIMIT + 1
""",
    "caller": """
from solvers import callee
from solvers.kernels.intrinsics import count_bits
from solvers.kernels.jit import kernel
def refuse():
    raise ValueError("No tour.")
@kernel
def outer(pair, box):
    return callee.inner() + callee.STEP + later(pair.first) + box.left + count_bits(8)
@kernel
def later(value):
    return value
""",
}
PROGRAM = """
from solvers.callee import Box, Pair
from solvers.caller import outer
print(outer(Pair(first=1000, second=2000), Box(left=10000, right=20000)), len(outer.stats.cache_hits))
"""
ANSWER = 11112


def run(root, cache, **environment):
    """The kernel's answer, and whether it came from the cache."""
    environment = os.environ | {"TOURFLOW_CACHE_DIR": str(cache), "PYTHONPATH": str(root)} | environment
    printed = subprocess.check_output([sys.executable, "-B", "-c", PROGRAM], cwd=root, env=environment, timeout=120)
    answer, hits = map(int, printed.split())
    return answer, hits > 0


@pytest.fixture(scope="module")
def compiled(tmp_path_factory):
    root = tmp_path_factory.mktemp("compiled")
    shutil.copytree(Path(solvers.__file__).with_name("kernels"), root / "solvers" / "kernels")
    for name, source in {"__init__": "", **SOURCES}.items():
        (root / "solvers" / f"{name}.py").write_text(source)
    assert run(root, root / "cache") == (ANSWER, False)
    return root


def run_edited(compiled, root, *edits):
    shutil.copytree(compiled, root, dirs_exist_ok=True)
    for name, old, new in edits:
        path = root / "solvers" / f"{name}.py"
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))
    return run(root, root / "cache")


def test_editing_messages_comments_and_python_code_compiles_nothing(compiled, tmp_path):
    edits = (
        ("errors", "Too large.", "Far too large."),
        ("caller", '"No tour.")', '"There is no tour.")\n\n# Every line below has moved.'),
        ("callee", "def inner():", 'def inner():\n    """A docstring."""'),
    )
    assert run_edited(compiled, tmp_path, *edits) == (ANSWER, True)


@pytest.mark.parametrize(
    ("edit", "change"),
    [
        pytest.param(("callee", "LIMIT + 1", "LIMIT + 2"), 1, id="a callee in another file"),
        pytest.param(("caller", "return value", "return -value"), -2000, id="a callee defined later"),
        pytest.param(("errors", "100", "200"), 100, id="an imported constant"),
        pytest.param(("callee", "STEP = 10", "STEP = 20"), 10, id="a constant read through its module"),
        pytest.param(("callee", "first: int\n    second", "second: int\n    first"), 0, id="a named tuple's fields"),
        pytest.param(("callee", "left: int\n    right", "right: int\n    left"), 0, id="a struct's fields"),
        pytest.param(("kernels/intrinsics", "ctpop(arguments[0])", "neg(arguments[0])"), -9, id="an intrinsic"),
        pytest.param(("kernels/jit", '"numpy"', '"python"'), 0, id="an option"),
    ],
)
def test_editing_what_the_machine_code_depends_on_compiles_again(compiled, tmp_path, edit, change):
    assert run_edited(compiled, tmp_path, edit) == (ANSWER + change, False)


def test_code_with_bounds_checks_is_kept_apart(compiled):
    assert run(compiled, compiled / "cache", NUMBA_BOUNDSCHECK="1") == (ANSWER, False)
    assert run(compiled, compiled / "cache") == (ANSWER, True)


def test_kernels_run_without_a_writable_cache(compiled):
    assert run(compiled, compiled / "solvers" / "errors.py") == (ANSWER, False)
