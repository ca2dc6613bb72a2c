import pytest

from solvers import solve
from solvers.core.errors import InvalidInput
from solvers.integer.model.problem import IntegerProblem
from tests.shared_data import cases

CASES = [*cases("cases", "integer"), *cases("open-cases", "files", "integer/"), *cases("open-cases", "models")]


@pytest.mark.parametrize("method", ["auto", "branch-and-cut"])
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_small_awkward_models(case, method):
    expect = case["expect"]
    if "http" in expect:
        with pytest.raises(InvalidInput) as refusal:
            IntegerProblem.create(**case["body"])
        text = str(refusal.value)
    else:
        body = {key: value for key, value in case["body"].items() if key != "options"}
        start = case["body"].get("options", {}).get("initial_solution")
        result = solve(IntegerProblem.create(**body), method=method, initial_solution=start)
        assert result.status in expect["status"]
        assert result.objective == (expect.get("objective") and pytest.approx(expect["objective"], rel=1e-12, abs=0))
        text = result.explanation
    assert all(word in text for word in expect.get("mentions", ()))
