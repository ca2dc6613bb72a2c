"""What holds for the kernels of every method. Each check needs a process in which nothing has run yet."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from solvers.driver.registry import METHODS

PAIRS = [f"{name}:{kind}" for name, method in METHODS.items() for kind in method.engines]


def python(*arguments, **environment):
    ran = subprocess.run(
        [sys.executable, *arguments],
        cwd=Path(__file__).parents[2],
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=850,
    )
    assert ran.returncode == 0, ran.stderr[-3000:]
    return ran.stdout


def run_workload(pairs, **environment):
    return json.loads(python("-m", "tests.solvers.workload", *pairs, **environment))


def test_declarations_and_problems_need_no_numba():
    script = """
import sys, solvers.driver.registry
from tests.solvers.workload import INSTANCES
assert all(next(instances()) for instances in INSTANCES.values())
print("numba" in sys.modules)
"""
    assert python("-c", script).strip() == "False"


@pytest.mark.parametrize("pair", PAIRS)
def test_no_job_compiles_or_loads_a_kernel_after_warming(pair):
    assert run_workload([pair])["late"] == []


@pytest.mark.timeout(900)
def test_no_kernel_indexes_out_of_bounds(tmp_path):
    # Unoptimised code compiles far sooner, and makes the same checks.
    checked = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "TOURFLOW_CACHE_DIR": str(tmp_path)}
    tours = [pair for pair in PAIRS if pair.endswith(":tsp")]
    halves = tours, [pair for pair in PAIRS if pair not in tours]
    with ThreadPoolExecutor(2) as pool:
        reports = list(pool.map(lambda pairs: run_workload(pairs, **checked)["signatures"], halves))
    assert all(reports)
    unreached = {name for report in reports for name in report if not any(each.get(name) for each in reports)}
    assert not unreached
