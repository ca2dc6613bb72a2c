"""The small inputs that trip other solvers, judged as the service's answers are."""

import runpy

import pytest

from solvers import InvalidInput, TransportationProblem, solve
from tests.shared_data import SHARED, cases

CASES = cases("cases", "transportation") + cases("open-cases", "networks")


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
