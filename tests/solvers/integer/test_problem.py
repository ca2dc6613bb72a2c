import numpy as np
import orjson
import pytest

from solvers.core.errors import InvalidInput
from solvers.integer.model.problem import IntegerProblem
from tests.solvers.integer.models import model, random_body

X = {"name": "x", "type": "integer"}
Y = {"name": "y/z", "type": "binary"}


def row(**fields):
    return {"constraints": [{"terms": {"x": 1}}, {"terms": {"x": 1}, **fields}]}


@pytest.mark.parametrize(
    ("fields", "pointer", "words"),
    [
        ({"variables": []}, "/variables", "at least one"),
        ({"variables": [X, 3]}, "/variables/1", "Expected an object"),
        ({"variables": [X, {"name": "y"}]}, "/variables/1/type", "required"),
        ({"variables": [X, Y | {"uper": 1}]}, "/variables/1/uper", "Did you mean 'upper'"),
        ({"variables": [X, Y | {"type": ["binary"]}]}, "/variables/1/type", "a list"),
        ({"variables": [X, Y | {"name": ""}]}, "/variables/1/name", "one character"),
        ({"variables": [X, Y, X]}, "/variables/2/name", "variable 0"),
        ({"variables": [X, Y | {"upper": True}]}, "/variables/1/upper", "true"),
        ({"variables": [X, Y | {"upper": float("nan")}]}, "/variables/1/upper", "nan"),
        ({"variables": [Y, X | {"lower": 1e25}]}, "/variables/1/lower", "'x'"),
        ({"objective": {"linear": {"x": 1, "y/z": "2"}}}, "/objective/linear/y~1z", "Expected a number"),
        ({"objective": {"linear": {"x": 10**400}}}, "/objective/linear/x", "finite"),
        ({"objective": {"linear": {"x": None}}}, "/objective/linear/x", "null"),
        ({"objective": {"quadratic": [["x", "x", 1], ["x", 1]]}}, "/objective/quadratic/1", "two names"),
        ({"objective": {"quadratic": [["x", "x", 1], ["x", [], 1]]}}, "/objective/quadratic/1/1", "a list"),
        ({"objective": {"quadratic": ["xx1"]}}, "/objective/quadratic/0", "Expected a list"),
        (row(terms=[1]), "/constraints/1/terms", "Expected an object"),
        (row(terms={"x": 1, "y/Z": 1}), "/constraints/1/terms/y~1Z", "Did you mean 'y/z'"),
        (row(name=4), "/constraints/1/name", "string"),
        (row(name="wide", terms={"x": 1e12, "y/z": 1e-15}), "/constraints/1", "'wide', the coefficient 1e-15 of 'y/z'"),
    ],
)
def test_a_fault_is_named_with_its_place(fields, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        IntegerProblem.create(**{"variables": [X, Y], **fields})
    assert refusal.value.faults[0].pointer == pointer
    assert words in refusal.value.faults[0].detail


def test_missing_and_null_bounds():
    problem = IntegerProblem.create(variables=[X, X | {"name": "free", "lower": None}, Y | {"upper": 7}])
    assert (problem.lower.tolist(), problem.upper.tolist()) == ([0, -np.inf, 0], [np.inf, np.inf, 1])


def test_a_huge_bound_counts_as_infinite_with_a_warning():
    problem = model({"x": ("integer", 0, 1e30)})
    assert problem.upper[0] == np.inf
    assert "'x'" in problem.warnings[0]


def test_json_gives_the_same_model_again():
    problem = IntegerProblem.create(**random_body(4, quadratic=True))
    again = IntegerProblem.create(**orjson.loads(orjson.dumps(problem.to_json())))
    assert all(np.array_equal(value, getattr(again, name)) for name, value in vars(problem).items())


def test_whole_values_are_written_as_integers():
    problem = model(dict.fromkeys("abc", ("continuous", None, None)))
    written = problem.write_solution(np.array([3.0, 0.5, 1e19]))
    assert orjson.dumps(written) == b'{"values":{"a":3,"b":0.5,"c":1e+19},"activities":[],"slacks":[]}'


@pytest.mark.parametrize(
    ("x", "violation"),
    [
        ([1, 0], None),
        ([1, 3.0000001], None),
        ([1.0000001, 0], "k is 1.0000001, which is not whole."),
        ([1, 1], "s is 1, below its lower bound 2."),
        ([2, 3], "cap is 5, above its upper bound 4."),
    ],
)
def test_the_check(x, violation):
    variables = {"k": ("integer", 0, 5), "s": ("semicontinuous", 2, 9)}
    verdict = model(variables, {"k": 2}, [("cap", {"k": 1, "s": 1}, None, 4)], [["k", "s", 3]]).check(
        np.array(x, float)
    )
    assert verdict.violations == ([violation] if violation else [])
    assert verdict.objective == pytest.approx(2 * x[0] + 3 * x[0] * x[1])
