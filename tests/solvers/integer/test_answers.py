"""What comes with an answer: prices, the rows' figures, conflicts, and repaired starts."""

import os

import numpy as np
import pytest

from solvers import IntegerProblem, render_solution, solve
from solvers.integer.model.check import checked_reduced_costs
from tests.solvers.integer.models import enumerated_optimum, model, random_body

SEEDS = range(int(os.environ.get("SEEDS", 12)))
REAL, STEP = ("continuous", 0, None), 1e-4
PLANT = model(
    {"open": ("binary", 0, 1), "made": REAL, "bought": REAL},
    {"open": 10, "made": 1, "bought": 4},
    [
        ("need", {"made": 1, "bought": 1}, 9, None),
        ("room", {"made": 1, "open": -7}, None, 0),
        ("idle", {"bought": 1}, None, 5),
    ],
)


@pytest.mark.parametrize("method", ["auto", "scip"])
def test_a_dual_is_the_change_of_the_optimum(method):
    for seed in SEEDS:
        body = random_body(2 * seed, types=("continuous",), scale=10.0 ** (seed % 5 * 3 - 6))
        result = solve(IntegerProblem.create(**body), method=method)
        for row, dual in zip(body["constraints"], result.solution["duals"] if result.solution else (), strict=False):
            slopes = []
            for step in (-STEP, STEP):  # at a degenerate optimum, a dual lies between the slopes to either side
                moved = row | {side: row[side] + step for side in ("lower", "upper") if side in row}
                rows = [moved if each is row else each for each in body["constraints"]]
                other = solve(IntegerProblem.create(**body | {"constraints": rows})).objective
                slopes.append(
                    (np.inf if body["sense"] == "min" else -np.inf) * step
                    if other is None
                    else (other - result.objective) / step
                )
            noise = 1e-6 * abs(body["objective"]["constant"])
            assert min(slopes) - noise <= dual <= max(slopes) + noise, seed


def test_a_mixed_model_is_priced_on_request():
    assert "duals" not in solve(PLANT).solution
    result = solve(PLANT, duals=True)
    assert result.solution == {
        "values": {"open": 1, "made": 7, "bought": 2},
        "activities": [9, 0, 2],
        "slacks": [0, 0, 3],
        "duals": [4, -3, 0],
        "reduced_costs": {"open": -11, "made": 0, "bought": 0},
    }
    assert render_solution(PLANT, result.to_json(), "rows.csv").decode().split() == [
        "constraint,lower,upper,activity,slack,price",
        *("need,9,,9,0,4", "room,,0,0,0,-3", "idle,,5,2,3,0"),
    ]
    assert "quadratic" in solve(model({"x": REAL}, quadratic=[["x", "x", 1]]), duals=True).warnings[0]


@pytest.mark.parametrize(("dual", "passes"), [(2, True), (1.9, False), (2.1, False), (-2, False)])
def test_only_optimal_duals_pass_the_check(dual, passes):
    problem = model({"x": REAL}, {"x": 2}, [("r", {"x": 1}, 3, None)])
    assert (checked_reduced_costs(problem, np.array([3.0]), np.array([float(dual)])) is not None) == passes


@pytest.mark.parametrize("kind", ["continuous", "integer"])
def test_a_long_conflict_leads_with_the_row_that_ties_it_together(kind):
    variables = {f"x{j}": (kind, 0, None) for j in range(66)}
    rows = [(f"order{j}", {name: 1}, 1, None) for j, name in enumerate(variables)]
    result = solve(model(variables, {}, [*rows, ("capacity", dict.fromkeys(variables, 1), None, 65.5)]))
    assert result.conflict["constraints"] == [*(row[0] for row in rows), "capacity"]
    assert "Constraints: capacity, order0," in result.explanation
    assert result.explanation.endswith("the upper limit of capacity must rise by 0.5, to 66.")


def test_any_start_of_a_feasible_model_is_completed_or_repaired():
    for seed in SEEDS:
        body, random = (
            random_body(seed, types=("integer", "semiinteger", "binary"), quadratic=seed % 3 == 0),
            np.random.default_rng(seed),
        )
        start = {each["name"]: float(random.normal(0, 3)) for each in body["variables"] if random.random() < 0.7}
        result = solve(IntegerProblem.create(**body), initial_solution={"values": start})
        assert result.objective == pytest.approx(enumerated_optimum(body)), seed
        assert result.objective is None or result.convergence.trace[0]["engine"] == "start", seed


def test_a_repair_changes_only_what_it_must_and_says_so():
    variables = {f"x{j}": ("integer", 0, 9) for j in range(200)}
    rows = [(f"r{j}", {f"x{j}": 1, f"x{j + 100}": 1}, 4, None) for j in range(100)]
    problem, start = model(variables, dict.fromkeys(variables, 1), rows), dict.fromkeys(variables, 3)
    for change, objective, warned in (({"x0": 3.0000000001}, 600, False), ({"x0": 0, "x100": 0}, 598, True)):
        result = solve(problem, method="highs", initial_solution={"values": start | change})
        assert result.convergence.trace[0]["objective"] == objective
        assert any("repaired" in each for each in result.warnings) == warned
