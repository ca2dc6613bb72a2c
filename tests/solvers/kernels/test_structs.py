import os
import subprocess
import sys

import numpy as np
import pytest

from solvers.kernels.points import point_set

PAST_THE_END = """
import numpy as np
from solvers.kernels.jit import kernel
from solvers.kernels.points import point_set
print(kernel(lambda places: places.points[18])(point_set(np.zeros((6, 2)), "euclidean")[0]))
"""


def test_a_field_refuses_an_array_that_kernels_would_misread():
    places, _ = point_set(np.zeros((6, 2)), "euclidean")
    for wrong in (np.zeros((6, 3), np.float32), np.zeros((3, 6)).T):
        with pytest.raises(TypeError, match="points"):
            places.points = wrong


def test_bounds_checks_reach_the_arrays_of_a_struct(tmp_path, pytestconfig):
    environment = os.environ | {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "0", "TOURFLOW_CACHE_DIR": str(tmp_path)}
    command = [sys.executable, "-c", PAST_THE_END]
    ran = subprocess.run(command, cwd=pytestconfig.rootpath, env=environment, capture_output=True, timeout=120)
    assert b"IndexError" in ran.stderr
