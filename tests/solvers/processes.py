"""Running the workload in a process in which nothing has run yet."""

import json
import os
import subprocess
import sys
from pathlib import Path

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
