"""When the kernels of every method are compiled and loaded."""

import pytest

from tests.solvers.processes import PAIRS, python, run_workload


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
