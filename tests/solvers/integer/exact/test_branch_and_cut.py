import itertools
import threading

import numpy as np
import pytest

from benchmarks.integer_families import knapsack, quadratic_assignment
from solvers import solve
from solvers.core.result import Status
from solvers.formats import read_file
from solvers.integer.exact import highs_engine
from solvers.integer.reporter import EngineResult
from tests.shared_data import DATA, optima
from tests.solvers.integer.models import model

WHOLE, FREE, REAL = ("integer", 0, None), ("integer", None, None), ("continuous", 0, None)
QUICK = {"bell5", "egout", "enigma", "flugpl", "gen", "gt2", "khb05250", "lseu", "p0033", "p0548", "rgn", "sp150x300d"}
FILES = [("mip-formats", row) for row in optima("mip-formats")]
FILES += [("mip", row) for row in optima("mip") if row["name"] in QUICK]  # the benchmark proves the rest


def exact(problem, **options):
    return solve(problem, method="branch-and-cut", **options)


@pytest.mark.parametrize(("folder", "row"), FILES, ids=[row["name"] for _, row in FILES])
def test_public_instances(folder, row):
    result = solve(read_file(DATA / folder / row["file"]), time_limit=300)
    assert result.status == row["status"]
    assert result.objective == (pytest.approx(float(row["value"]), rel=1e-6) if row["value"] else None)


@pytest.mark.parametrize(
    ("variables", "linear", "rows", "quadratic", "optimum"),
    [
        ({"x": ("semicontinuous", 5, 1e9)}, {"x": -1}, [], [], -1e9),
        ({"x": ("semicontinuous", None, -2.5)}, {"x": -1}, [("r", {"x": 1}, None, -1)], [], 2.5),
        ({"x": ("semiinteger", 2.5, None)}, {"x": 1}, [("r", {"x": 1}, 1e6 + 0.5, None)], [], 1e6 + 1),
        ({"x": ("semiinteger", 2.2, 2.8)}, {"x": -1}, [], [], 0),
        ({"x": WHOLE}, {"x": -1}, [("tiny", {"x": 1e-12}, None, 3e-12)], [], -3),
        ({"x": WHOLE}, {"x": -1}, [("huge", {"x": 1e17}, None, 3e17)], [], -3),
        ({"x": WHOLE, "y": WHOLE}, {"x": 1e-9, "y": 2e-9}, [("r", {"x": 1, "y": 3}, 7, None)], [], 5e-9),
        ({"x": FREE, "y": WHOLE}, {"x": -7.3, "y": -2001}, [], [["x", "x", 1], ["y", "y", 1]], -1001013.2),
        ({"x": FREE, "y": FREE}, {"x": -7.3, "y": 2001}, [], [["x", "x", 1], ["y", "y", 1], ["x", "y", 1]], -1339553.6),
        (
            {"x": REAL, "y": REAL},
            {"x": -3},
            [("r", {"x": 1, "y": -1}, None, 1)],
            [["x", "x", 1], ["y", "y", 1]],
            -2.125,
        ),
        ({"x": REAL, "y": REAL}, {}, [("r", {"x": 1, "y": 1}, 3, None)], [["x", "y", 1]], 0),
    ],
)
def test_awkward_optima(variables, linear, rows, quadratic, optimum):
    result = exact(model(variables, linear, rows, quadratic))
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, rel=1e-9, abs=1e-15))


@pytest.mark.parametrize(
    ("variables", "linear", "quadratic", "moves"),
    [
        ({"x": WHOLE, "y": ("integer", 0, 3)}, {"x": -1, "y": -1}, [], "as x rises."),
        ({"x": ("semicontinuous", None, -5)}, {"x": 1}, [], "as x falls."),
        ({"x": WHOLE}, {"x": 5}, [["x", "x", -1]], "as x rises."),
        ({"x": WHOLE, "y": ("integer", 0, 3)}, {"x": 1}, [["x", "y", -1]], "as x rises."),
        ({"x": REAL, "y": ("continuous", None, 0)}, {}, [["x", "y", 1]], "as x rises, y falls."),
        ({"x": FREE, "y": FREE}, {"y": -1}, [["x", "x", 1], ["y", "y", 1], ["x", "y", -2]], "as x rises, y rises."),
        ({f"x{j}": REAL for j in range(30)}, {f"x{j}": -1 - j for j in range(30)}, [], "as x29 rises."),
    ],
)
def test_unbounded_models_name_the_variables_of_a_ray(variables, linear, quadratic, moves):
    result = exact(model(variables, linear, [], quadratic))
    assert result.status == "unbounded"
    assert result.explanation.endswith(moves)


@pytest.mark.parametrize("quadratic", [[], [["z", "z", -1]]])
@pytest.mark.parametrize(
    ("x", "rows", "ending"),
    [
        (WHOLE, [("odd", {"x": 2, "y": -2}, 1, 1)], "Constraints: odd. Whole numbers: x, y."),
        (("integer", 0, 4), [("many", {"x": 1}, 5, None)], "Constraints: many. Bounds: x <= 4."),
        (("semicontinuous", 5, 9), [("few", {"x": 1}, 1, 3)], "few. Bounds: x is 0 or at least 5 and at most 9."),
        (("integer", 1.2, 1.8), [], "x has no value: no whole number is at least 1.2 and at most 1.8."),
        (WHOLE, [("crossed", {"x": 1}, 2, 1)], "crossed cannot hold: no number is at least 2 and at most 1."),
        (WHOLE, [("empty", {}, 1, None)], "Constraints: empty."),
    ],
)
def test_infeasible_models_name_only_the_conflict_though_z_is_unbounded(x, rows, ending, quadratic):
    rows = [("idle", {"y": 1, "z": 1}, 1, None), *rows]
    result = exact(model({"x": x, "y": WHOLE, "z": REAL}, {"z": -1}, rows, quadratic))
    assert result.status == "infeasible"
    assert result.explanation.partition(" For these to hold")[0].endswith(ending)


def test_a_leak_that_survives_the_tight_tolerance_is_branched_away(monkeypatch):
    search = highs_engine.search

    def leaky(form, reporter, callbacks, *, tight):
        if form.lower[0] < form.upper[0]:
            return EngineResult(Status.OPTIMAL, np.array([5e-12, 5, 0]), form.value(np.array([5e-12, 5, 0])))
        return search(form, reporter, callbacks, tight=tight)

    monkeypatch.setattr(highs_engine, "search", leaky)
    rows = [("need", {"made": 1, "bought": 1}, 5, None), ("link", {"made": 1, "open": -1e12}, None, 0)]
    variables = {"open": ("binary", 0, 1), "made": REAL, "bought": REAL}
    result = exact(model(variables, {"open": 100, "made": 1, "bought": 50}, rows))
    assert (result.status, result.objective, result.convergence.details["tightened"]) == ("optimal", 105, True)


@pytest.mark.parametrize("problem", [knapsack(0, 60, 8), quadratic_assignment(0, 6)], ids=["HiGHS", "SCIP"])
class TestBudget:
    def test_a_node_limit_gives_the_same_answer_and_a_closing_trace(self, problem):
        result, again = (exact(problem, iteration_limit=3) for _ in range(2))
        assert (result.status, result.stop_reason) == ("feasible", "iteration_limit")
        assert result.solution == again.solution
        bounds = [problem.sign * point["bound"] for point in result.convergence.trace if point["bound"] is not None]
        assert len(bounds) > 1
        assert all(a <= b for a, b in itertools.pairwise([*bounds, problem.sign * result.objective]))

    def test_target_gap(self, problem):
        result = exact(problem, target_gap=0.99)
        assert result.stop_reason == "target_gap"
        assert result.gap <= 0.99

    def test_cancelling_keeps_the_initial_solution(self, problem):
        start = solve(problem, method="local-search", iteration_limit=200)
        cancel = threading.Event()
        cancel.set()
        result = exact(problem, cancel=cancel, initial_solution=start.solution)
        assert (result.stop_reason, result.objective) == ("cancelled", start.objective)


def test_an_initial_solution_that_leans_on_the_checks_tolerance_does_not_fail_the_job():
    problem = model({"x": WHOLE}, {"x": 1}, [("cap", {"x": 1}, None, 1e7)], sense="max")
    assert exact(problem, initial_solution={"values": {"x": 10_000_005}}).objective == 10_000_005
