"""The small inputs that trip other solvers, judged as the service's answers are."""

import runpy

import pytest

from solvers import InvalidInput, TransportationProblem, solve
from tests.shared_data import SHARED, cases
from tests.solvers.files.reading import read

CASES = cases("cases", "transportation") + cases("open-cases", "networks")
CASES += [case for kind in ("lanes", "guard-lanes", "dimacs") for case in cases("open-cases", "files", f"files/{kind}")]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case_holds(case):
    judge = runpy.run_path(str(SHARED / "check_service.py"))["judge"]

    def answer(url, body):
        try:
            problem = read(body, "transportation") if isinstance(body, bytes) else TransportationProblem.create(**body)
            return 200, {"state": "completed", "result": solve(problem).to_json()}
        except InvalidInput as error:
            return 422, str(error)

    judge.__globals__["call"] = answer
    judge("", case)
