"""Every kernel, compiled with numba's checks of its indices."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.solvers.processes import PAIRS, run_workload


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
