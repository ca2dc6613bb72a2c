"""Small files of the kinds that people really have, each with its optimum."""

from urllib.parse import parse_qsl

import pytest

from solvers import solve
from tests.shared_data import cases
from tests.solvers.files.reading import read, refusal

OF_NETWORKS = ("files/lanes-", "files/dimacs-")  # the tests of networks run these
CASES = [case for case in cases("open-cases", "files", "files/") if not case["name"].startswith(OF_NETWORKS)]


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    expect, parameters = case["expect"], dict(parse_qsl(case.get("query", "")))
    if "http" in expect:
        detail = refusal(case["text"], case["route"], **parameters).detail
        assert all(word in detail for word in expect["mentions"])
        return
    for kind in (case["route"], None):
        result = solve(read(case["text"], kind, **parameters))
        assert (result.status, result.objective) == ("optimal", pytest.approx(expect["objective"], rel=1e-9))
