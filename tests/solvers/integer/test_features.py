"""Indicators, quadratic rows, special ordered sets, further objectives and alternatives, against enumeration."""

import os

import numpy as np
import pytest

from solvers import IntegerProblem, InvalidInput, TspProblem, solve
from solvers.integer import reformulation
from tests.service.instances import stored_and_read
from tests.solvers.integer.models import enumerated_optimum, evaluated, feasible_points, random_body

SEEDS = range(int(os.environ.get("SEEDS", 12)))
FEATURES = ["when", "quadratic", "sos", "when quadratic sos"]


def body_with(features, seed, **shape):
    body, random = (
        random_body(seed, **{"rows": 2, "types": ("integer", "semiinteger")} | shape),
        np.random.default_rng(seed),
    )
    names = [each["name"] for each in body["variables"]]
    for each in body["variables"]:
        each |= {"lower": min(each["lower"], 2), "upper": max(each["upper"], 0)} if each["type"] == "integer" else {}
    body["variables"] += [{"name": name, "type": "binary"} for name in "yz"]
    body["objective"]["linear"] |= {"y": int(random.integers(-9, 9)), "z": int(random.integers(-9, 9))}
    for i, row in enumerate(random_body(seed + 10**6, rows=3, n=len(names))["constraints"]):
        if "when" in features and (i or "quadratic" not in features):
            row["when"] = {"variable": str(random.choice(["y", "z"])), "equals": int(random.integers(2))}
            row["terms"] |= {"y": 2} if seed % 3 == 0 else {}
        if "quadratic" in features and i < 2:
            row["quadratic"] = [[*random.choice(names, 2).tolist(), int(random.integers(-3, 4))] for _ in range(2)]
        if "when" in row or "quadratic" in row:
            body["constraints"].append(row | {"name": f"s{i}"})
    if "sos" in features:
        for each in body["variables"][: len(names)]:
            each["lower"] = min(each["lower"], 0) if each["type"] == "integer" else each["lower"]
        orders = (random.permutation([*names, "y"])[: random.integers(1, 6)].tolist() for _ in range(2))
        body["sos"] = [{"type": int(random.integers(1, 3)), "variables": order} for order in orders]
    return body


def verdict(optimum):
    return ("infeasible", None) if optimum is None else ("optimal", pytest.approx(optimum, rel=1e-9, abs=1e-9))


def solved(body, **options):
    result = solve(IntegerProblem.create(**body), **options)
    return result.status, result.objective


@pytest.mark.parametrize(
    ("features", "method"),
    [
        *((features, "auto") for features in FEATURES),
        *(("when sos", method) for method in ("highs", "scip", "cp-sat")),
    ],
)
def test_each_feature_gives_the_enumerated_verdict(features, method):
    for seed in SEEDS:
        body = body_with(features, seed, quadratic=method == "auto" and seed % 4 == 3, n=4)
        assert solved(body, method=method) == verdict(enumerated_optimum(body)), seed


def test_so_do_indicators_that_get_no_big_m(monkeypatch):
    monkeypatch.setattr(reformulation, "MAX_BIG_M", 0)
    for seed in SEEDS:
        body = body_with("when sos", seed)
        assert solved(body) == verdict(enumerated_optimum(body)), seed


def test_local_search_finds_the_optimum_under_indicators_and_sets():
    for seed in SEEDS:
        body = body_with("when sos", seed, types=("integer",))
        assert solved(body, method="local-search", iteration_limit=20_000)[1] == verdict(enumerated_optimum(body))[1]


def unbounded_variables(rows, linear, **rest):
    variables = [
        {"name": "x", "type": "continuous"},
        {"name": "w", "type": "continuous"},
        {"name": "y", "type": "binary"},
    ]
    constraints = [
        {"name": f"r{i}", "terms": terms, "upper": upper, "when": when and {"variable": "y", "equals": when[0]}}
        for i, (terms, upper, *when) in enumerate(rows)
    ]
    for row in constraints:
        row["when"] = row["when"] or None
    return {"sense": "max", "variables": variables, "objective": {"linear": linear}, "constraints": constraints, **rest}


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (unbounded_variables([({"x": 1}, 5e9, 1), ({"x": 1}, 3, 0)], {"x": 1, "y": -7}), ("optimal", 5e9 - 7)),
        (unbounded_variables([({"x": 1}, 0, 0), ({"x": -1}, -4e8)], {"x": -1, "y": -7}), ("optimal", -4e8 - 7)),
        (unbounded_variables([({"x": 1}, 3, 0)], {"x": 1, "y": -1e6}), ("unbounded", None)),
        (unbounded_variables([({"x": 1}, 3, 1)], {"x": 1, "y": 1e6}), ("unbounded", None)),
        (unbounded_variables([({"x": 1}, 3, 1), ({"w": 1}, -1, 0)], {"x": 1}), ("optimal", 3)),
        (unbounded_variables([({"x": 1}, -1, 1), ({"w": 1}, -1, 0)], {"x": 1}), ("infeasible", None)),
        (
            unbounded_variables([({"x": 1, "w": -1}, 2)], {"x": 1}, sos=[{"type": 1, "variables": ["x", "w"]}]),
            ("optimal", 2),
        ),
        (
            unbounded_variables([({"x": 1}, 2)], {"x": 9, "w": 1}, sos=[{"type": 1, "variables": ["x", "w"]}]),
            ("unbounded", None),
        ),
    ],
)
def test_conditions_on_variables_without_bounds(body, expected):
    assert solved(body) == expected


def test_a_variable_of_a_quadratic_row_lies_exactly_on_a_linear_limit():
    body = unbounded_variables([({"x": 1}, 2, 1)], {"x": 1, "y": 5})
    body["constraints"].append({"quadratic": [["x", "x", 1]], "upper": 36})
    assert solve(IntegerProblem.create(**body)).objective == 7


def test_a_piecewise_cost_is_bounded_by_its_rows_and_so_fits_highs():
    weights = {f"w{k}": point for k, point in enumerate([(0, 0), (4, 8), (6, 9), (10, 10)])}
    body = {
        "variables": [{"name": name, "type": "continuous"} for name in weights],
        "objective": {"linear": {name: cost for name, (_, cost) in weights.items()}},
        "constraints": [
            {"terms": dict.fromkeys(weights, 1), "lower": 1, "upper": 1},
            {"terms": {name: amount for name, (amount, _) in weights.items()}, "lower": 5},
        ],
        "sos": [{"type": 2, "variables": list(weights)}],
    }
    assert solved(body, method="highs") == ("optimal", 8.5)


@pytest.mark.parametrize(("sense", "limit", "optimum"), [("max", {"upper": 2}, 2), ("min", {"lower": 2}, 2**0.5)])
def test_a_disc_and_its_outside(sense, limit, optimum):
    body = {
        "sense": sense,
        "variables": [{"name": name, "type": "continuous"} for name in "xy"],
        "objective": {"linear": {"x": 1, "y": 1}},
        "constraints": [{"quadratic": [["x", "x", 1], ["y", "y", 1]], **limit}],
    }
    assert solved(body) == ("optimal", pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("features", FEATURES)
def test_a_conflict_holds_all_that_is_needed(features):
    bodies = (body_with(features, seed, rows=4, n=3) for seed in range(3 * len(SEEDS)))
    for body in [each for each in bodies if enumerated_optimum(each) is None][: len(SEEDS) // 3]:
        conflict = solve(IntegerProblem.create(**body)).conflict
        body["constraints"] = [row for row in body["constraints"] if row["name"] in conflict["constraints"]]
        body["sos"] = [body["sos"][k] for k in conflict["sos"]]
        for each in body["variables"]:
            if each["name"] not in conflict["bounds"] and each["type"] != "binary":
                each |= {"lower": -9, "upper": 9}
        assert enumerated_optimum(body) is None


@pytest.mark.parametrize("quadratic", [False, True])
def test_further_objectives_are_lexicographic(quadratic):
    for seed in SEEDS:
        body, random = body_with("when", 2 * seed + 1, quadratic=quadratic, n=4), np.random.default_rng(seed)
        body["objective"]["linear"] = {"v0": 1, "y": 1}
        body["objective"]["quadratic"] = body["objective"]["quadratic"][:1]
        body["then"] = [
            {"sense": sense, "linear": {name: int(random.integers(-2, 3)) for name in names}, "constant": 3}
            for sense, names in (("max", ["v1", "z"]), ("min", ["v1", "v2", "v3"]))
        ]
        x, result = feasible_points(body), solve(IntegerProblem.create(**body))
        first = evaluated(x, **body["objective"])
        second, third = (evaluated(x, each["linear"], constant=3) for each in body["then"])
        for best in np.lexsort((third, -second, first if body["sense"] == "min" else -first))[:1]:
            assert (result.status, result.objective) == verdict(first[best]), seed
            assert result.solution["then"] == [second[best], third[best]], seed


def test_a_further_objective_may_be_unbounded_or_unproven():
    body = unbounded_variables([({"x": 1}, 3)], {"x": 1}, then=[{"sense": "max", "linear": {"w": 1}}])
    assert "further objective 0" in solve(IntegerProblem.create(**body)).explanation
    body = random_body(1, rows=0, n=30, types=("binary",))
    weights = {each["name"]: 1000 + 2 * j * j for j, each in enumerate(body["variables"])}
    body |= {
        "objective": None,
        "constraints": [{"terms": weights, "upper": 20_001}],
        "then": [{"sense": "max", "linear": weights}],
    }
    result = solve(IntegerProblem.create(**body), method="local-search", iteration_limit=50)
    assert (result.status, result.gap) == ("feasible", 0)
    assert "not proven" in result.warnings[0]


def test_alternatives_are_the_next_best():
    for seed in SEEDS:
        body = body_with("sos" if seed % 2 else "", seed, n=3, quadratic=seed % 4 == 0)
        result = solve(IntegerProblem.create(**body), solutions=4)
        values = sorted(evaluated(feasible_points(body), **body["objective"]), reverse=body["sense"] == "max")
        assert [each["objective"] for each in result.alternatives] == pytest.approx(values[:4]), seed
        assert len({str(each["solution"]) for each in result.alternatives}) == len(result.alternatives)
        assert not values or result.alternatives[0]["solution"] == result.solution


def test_features_survive_json_and_storage():
    body = body_with("when quadratic sos", 1) | {"then": [{"sense": "max", "linear": {"y": 2}}]}
    problem = IntegerProblem.create(**body)
    stored = stored_and_read(problem)
    assert stored.to_json() == problem.to_json() == IntegerProblem.create(**problem.to_json()).to_json()
    assert enumerated_optimum(body) == solve(stored).objective


def test_the_check_agrees_with_enumeration():
    for seed in SEEDS:
        body = body_with("when quadratic sos", seed, n=2, rows=0)
        problem, everything = IntegerProblem.create(**body), feasible_points(body | {"constraints": [], "sos": []})
        passed = [x.tolist() for x in np.column_stack(list(everything.values())) if problem.check(x).feasible]
        assert passed == np.column_stack(list(feasible_points(body).values())).tolist()


@pytest.mark.parametrize(
    ("change", "pointer", "words"),
    [
        (
            {"constraints": [{"terms": {}, "when": {"variable": "x", "equals": 1}}]},
            "/constraints/0/when/variable",
            "binary",
        ),
        (
            {"constraints": [{"terms": {}, "when": {"variable": "y", "equals": 2}}]},
            "/constraints/0/when/equals",
            "0 or 1",
        ),
        ({"constraints": [{"terms": {}, "when": "y"}]}, "/constraints/0/when", "object"),
        ({"constraints": [{"terms": {}}, {"upper": 1}]}, "/constraints/1/terms", "required"),
        (
            {"constraints": [{"quadratic": [["x", "x", 1]]}, {"quadratic": [["x", "q", 1]]}]},
            "/constraints/1/quadratic/0/1",
            "'q'",
        ),
        ({"sos": [{"type": 3, "variables": []}]}, "/sos/0/type", "1 or 2"),
        ({"sos": [{"type": 1, "variables": ["x", "w", "x"]}]}, "/sos/0/variables/2", "already"),
        ({"then": [{"linear": {"q": 1}}]}, "/then/0/linear/q", "'q'"),
        ({"then": [{"linear": {}, "sense": "up"}]}, "/then/0/sense", "min, max"),
    ],
)
def test_faults_name_their_place(change, pointer, words):
    with pytest.raises(InvalidInput) as refusal:
        IntegerProblem.create(**unbounded_variables([], {}) | change)
    assert refusal.value.faults[0].pointer == pointer
    assert words in refusal.value.faults[0].detail


@pytest.mark.parametrize(
    ("body", "method", "words"),
    [
        (body_with("quadratic", 1, types=("integer",)), "highs", "quadratic constraints, and 's0'"),
        (body_with("quadratic", 1, types=("integer",)), "local-search", "quadratic constraints"),
        (body_with("", 1, quadratic=True), "highs", "quadratic objective"),
        (unbounded_variables([({"x": 1}, 3, 0)], {}), "highs", "indicator constraints only"),
        (unbounded_variables([], {}, sos=[{"type": 1, "variables": ["x", "w"]}]), "highs", "special ordered sets"),
    ],
)
def test_a_method_names_the_feature_that_it_cannot_take(body, method, words):
    with pytest.raises(InvalidInput, match=words):
        solve(IntegerProblem.create(**body), method=method)


def test_other_types_refuse_the_integer_options():
    with pytest.raises(InvalidInput, match="integer problems only"):
        solve(TspProblem.create(coordinates=[[0, 0], [1, 1], [2, 0]]), solutions=2)
