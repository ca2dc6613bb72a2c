"""The small inputs that trip other solvers, judged as the service's answers are."""

import json
import runpy

import pytest

from solvers import InvalidInput, TransportationProblem, solve
from tests.shared_data import SHARED

_PATH = SHARED / "cases" / "transportation.json"
CASES = json.loads(_PATH.read_text()) if _PATH.is_file() else []


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case_holds(case):
    judge = runpy.run_path(str(SHARED / "check_service.py"))["judge"]

    def answer(url, body):
        try:
            return 200, {"state": "completed", "result": solve(TransportationProblem.create(**body)).to_json()}
        except InvalidInput as error:
            return 422, str(error)

    judge.__globals__["call"] = answer
    judge("", case)
